"""`match_correlation` gives each column back as it came."""

from decimal import Decimal

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import stats

from exactmc import match_correlation

RNG, M = np.random.default_rng(0), 600
FRAME = pd.DataFrame(
    {
        "event": RNG.random(M) < 0.4,
        "id": 2**62 + np.arange(M),  # float64 cannot tell these apart
        "loss": RNG.lognormal(size=M).astype(np.float32),
        "count": RNG.integers(100, size=M, dtype=np.uint8),
    },
    index=np.arange(M) + 7,
)
CORR = 0.3 + 0.7 * np.eye(4)


def assert_reordered(y, x, corr=CORR):
    """For DataFrames."""
    for name, column in x.items():
        pd.testing.assert_series_equal(
            y[name].sort_values(ignore_index=True), column.sort_values(ignore_index=True)
        )
    assert y.index.equals(pd.RangeIndex(M))
    numbers = [c.cat.codes if c.dtype == "category" else c for _, c in y.items()]
    assert np.abs(np.corrcoef([stats.rankdata(c.tolist()) for c in numbers]) - corr).max() < 1 / M


@pytest.mark.parametrize("dtype", ["?", "i1", "u2", "i8", "u8", "f2", "f4", ">f8", "g", "O"])
@pytest.mark.parametrize("kind", ["spearman", "pearson"])
def test_arrays(dtype, kind):
    x = np.column_stack([np.arange(M) % (2 if dtype == "?" else 100)] * 2).astype(dtype)
    y = match_correlation(np.asfortranarray(x), [[1, 0.2], [0.2, 1]], kind=kind, rng=1)
    assert (y.dtype, y.flags.c_contiguous) == (x.dtype, True)
    assert np.array_equal(np.sort(y, axis=0), np.sort(x, axis=0))
    assert np.corrcoef(y.T.astype(float))[0, 1] == pytest.approx(0.2, abs=1e-4)


def test_large_integers_keep_their_differences():
    x = np.column_stack([-(2**62) + np.arange(M), 2**62 + np.arange(M)])
    y = match_correlation(x, [[1, 0.2], [0.2, 1]], kind="pearson", rng=1)
    assert np.corrcoef((y - x[0]).T)[0, 1] == pytest.approx(0.2, abs=1e-4)


def test_pandas_and_dask():
    assert_reordered(match_correlation(FRAME, CORR, rng=1), FRAME)
    assert_reordered(match_correlation(dd.from_pandas(FRAME, 3), CORR, rng=1), FRAME)


def test_pandas_own_types():
    grades = ["low", "mid", "high", "unseen"]
    x = pd.DataFrame(
        {
            "grade": pd.Categorical.from_codes(np.arange(M) % 3, grades, ordered=True),
            "falling": pd.Categorical.from_codes(np.arange(M) % 50, range(50, 0, -1), ordered=True),
            "nullable": pd.array(np.arange(M), "Int16"),
            "price": [Decimal(k) / 100 for k in range(M)],
        }
    )
    assert_reordered(match_correlation(x, CORR, rng=1), x)


@pytest.mark.parametrize(
    "convert", [pl.from_pandas, pa.Table.from_pandas, pa.RecordBatch.from_pandas]
)
def test_other_tables_come_back_as_their_kind_or_with_the_labels_of_corr(convert):
    table = convert(FRAME.reset_index(drop=True))
    y = match_correlation(table, CORR, rng=1)
    assert type(y) is type(table)
    assert_reordered(y.to_pandas(), FRAME)

    names = ["loss", "count", "id", "event"]
    corr = pd.DataFrame(CORR * np.outer([1, -1, 1, 1], [1, -1, 1, 1]), names, names)
    y = match_correlation(table, corr, rng=1)
    assert list(y) == names
    assert_reordered(y, FRAME, corr.to_numpy())
    with pytest.raises(ValueError, match=r"must have the labels of corr, but lacks 'key'"):
        match_correlation(table, corr.rename(index={"id": "key"}, columns={"id": "key"}))
