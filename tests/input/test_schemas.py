"""A table's columns are judged by their types, and pandas's stored index is no variable."""

import decimal

import dask.dataframe as dd
import narwhals as nw
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet
import pytest

import exactmc as mc
from helpers import printed

pytestmark = pytest.mark.any_simd

DAYS = pd.date_range("2024-01-01", periods=300)
RETURNS = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 2)), columns=["a", "b"])
CORR = np.array([[1, 0.5], [0.5, 1]])
MODEL = mc.Norta.from_data(RETURNS)
CALLS = {
    "exact_bootstrap": lambda x: mc.exact_bootstrap(x, 3000, rng=0),
    "stream": lambda x: next(iter(mc.stream.exact_bootstrap(x, 3000, rng=0))),
    "impose_moments": lambda x: mc.impose_moments(x, 1),
    "from_data": lambda x: mc.Norta.from_data(x).sample(9, rng=0),
    "marginals": lambda x: mc.Norta(x, CORR).sample(9, rng=0),
    "transform": MODEL.transform,
    "kollo_skewness": mc.kollo_skewness,
    "mardia_kurtosis": mc.mardia_kurtosis,
    "value_at_risk": mc.value_at_risk,
    "match_correlation": lambda x: mc.match_correlation(x, CORR, rng=0),
    "iman_conover": lambda x: mc.iman_conover(x, CORR, rng=0),
    "data_l_matrix": mc.data_l_matrix,
    "hpsw": lambda x: mc.hpsw(0, CORR, 0, 50, fill=x, rng=0),
}
OTHER_TYPES = {
    "date": pa.array(DAYS.date),
    "datetime": pa.array(DAYS).cast(pa.timestamp("us", "UTC")),
    "duration": pa.array(DAYS - DAYS[0]),
    "time": pa.array(DAYS.time),
    "text": pa.array(DAYS.strftime("%j")),
    "categories": pa.array(DAYS.day_name()).dictionary_encode(),
    "struct": pa.StructArray.from_arrays([pa.array(DAYS.date)], ["day"]),
}


def arrow_with(column):
    return pa.table({"when": column, "a": RETURNS["a"].to_numpy()})


@pytest.mark.parametrize("library", [pa.table, pl.from_arrow], ids=["arrow", "polars"])
@pytest.mark.parametrize("kind", OTHER_TYPES)
@pytest.mark.parametrize("call", CALLS)
def test_a_column_of_another_type_is_refused_by_name(call, kind, library):
    with pytest.raises(TypeError, match="must hold real numbers, but its column 'when' has the"):
        CALLS[call](library(arrow_with(OTHER_TYPES[kind])))


@pytest.mark.parametrize(
    "column",
    [
        pa.array(pd.Series(DAYS.to_period("D"))),
        pa.chunked_array([OTHER_TYPES["date"]]),
        pl.Series(OTHER_TYPES["duration"]),
        pl.from_arrow(arrow_with(OTHER_TYPES["date"])).to_struct(),
        np.array([np.timedelta64(1, "D"), 1.5], dtype=object),
        [np.ones(300), DAYS.as_unit("ns").to_numpy()],
    ],
    ids=["periods", "dates", "durations", "struct", "objects", "a list of arrays"],
)
def test_a_lone_column_of_another_type_is_refused(column):
    with pytest.raises(TypeError, match="profit must hold real numbers"):
        mc.value_at_risk(column, axis=0)


def test_periods_are_refused_where_pandas_is_not_loaded(tmp_path):
    RETURNS.assign(month=DAYS.to_period("M")).to_parquet(tmp_path / "x")
    code = f"""
        import exactmc, pyarrow.parquet
        try:
            exactmc.Norta.from_data(pyarrow.parquet.ParquetFile({str(tmp_path / "x")!r}).read())
        except TypeError as error:
            print(error)
    """
    assert "column 'month' has the type pandas.period" in printed(code)


@pytest.mark.parametrize("library", [pa.table, pl.from_arrow], ids=["arrow", "polars"])
def test_every_type_of_number_is_taken(library):
    table = pa.table(
        {
            "small": pa.array([1, 2], pa.uint8()),
            "single": pa.array([0.5, 1.5], pa.float32()),
            "decimal": [decimal.Decimal("0.25"), decimal.Decimal("1.25")],
            "flag": [False, True],
            "coded": pa.array([3.0, 4.0]).dictionary_encode(),
        }
    )
    assert mc.value_at_risk(library(table)).tolist() == [-1, -0.5, -0.25, 0, -3]


INDEXES = {
    "dates": DAYS,
    "named numbers": pd.Index(np.arange(300) ** 2, name="id"),
    "two levels": pd.MultiIndex.from_arrays([DAYS.year, DAYS.day_name()], names=["year", None]),
}


@pytest.mark.parametrize("library", [pa.Table, pa.RecordBatch])
@pytest.mark.parametrize("index", INDEXES)
@pytest.mark.parametrize("call", CALLS)
def test_a_stored_index_is_no_variable(call, index, library):
    found = CALLS[call](library.from_pandas(RETURNS.set_axis(INDEXES[index])))
    assert np.array_equal(found, CALLS[call](RETURNS))


@pytest.mark.parametrize("call", CALLS)
def test_nor_is_it_one_once_polars_has_read_it(call, tmp_path):
    RETURNS.set_axis(np.arange(300) ** 2).to_parquet(tmp_path / "x")
    assert np.array_equal(CALLS[call](pl.read_parquet(tmp_path / "x")), CALLS[call](RETURNS))


def test_a_stored_index_labels_the_rows():
    cov = RETURNS.cov()
    assert np.array_equal(mc.factor(pa.Table.from_pandas(cov[::-1])).cov, cov)

    loadings = pa.Table.from_pandas(pd.DataFrame({"market": [1.0, 2]}, ["a", "b"]))
    model = mc.factor_model(loadings, specific_variance=pd.Series({"b": 10, "a": 20}))
    assert np.allclose(model.cov, [[21, 2], [2, 14]])

    profit = RETURNS.set_axis(DAYS)
    p = pd.Series(np.arange(300) / np.arange(300).sum(), DAYS)
    found = mc.expected_shortfall(pa.Table.from_pandas(profit), probabilities=p[::-1])
    assert np.array_equal(found, mc.expected_shortfall(profit, probabilities=p))


def test_out_has_no_column_for_a_stored_index():
    names = [f"x{k}" for k in range(120)]
    cov = pa.Table.from_pandas(pd.DataFrame(np.eye(120), names, names))
    out = np.empty((200, 120))
    assert mc.exact_normal(0, cov, 200, out=out) is out


KEEPERS_OF_AN_INDEX = {
    "arrow": pa.Table.from_pandas,
    "dask": lambda frame: dd.from_pandas(frame, 2, sort=False),
    "narwhals of pandas": nw.from_native,
    "narwhals of arrow": lambda frame: nw.from_native(pa.Table.from_pandas(frame)),
}
ROW_LABELS = {
    "names": pd.Index(list("wxyz")),
    "a range": pd.RangeIndex(1, 5),
    "periods": DAYS[:4].to_period("D"),
    "two levels": pd.MultiIndex.from_arrays([DAYS[:4], [5, 6, 7, 8]]),
}


@pytest.mark.parametrize("labels", ROW_LABELS)
@pytest.mark.parametrize("library", KEEPERS_OF_AN_INDEX)
def test_rows_are_matched_by_an_index_that_another_library_keeps(library, labels):
    if (library, labels) == ("dask", "two levels"):
        pytest.skip("Dask takes no such index")
    keep = KEEPERS_OF_AN_INDEX[library]
    profit = pd.DataFrame({"profit": [-10.0, -1, 0, 1]}, ROW_LABELS[labels])
    p = pd.DataFrame({"p": [0.01, 0.09, 0.4, 0.5]}, ROW_LABELS[labels])
    assert mc.expected_shortfall(keep(profit[::-1]), 0.9, probabilities=p) == pytest.approx([1.9])
    found = mc.expected_shortfall(profit["profit"], 0.9, probabilities=keep(p[::-1]))
    assert found == pytest.approx(1.9)


@pytest.mark.parametrize(
    "keep",
    [KEEPERS_OF_AN_INDEX["dask"], lambda s: nw.from_native(s, series_only=True), lambda s: [s]],
    ids=["dask", "narwhals", "a list"],
)
def test_so_is_a_series(keep):
    x = mc.exact_normal(keep(pd.Series({"b": 2.0, "a": 1.0})), RETURNS.cov(), 9)
    assert x.mean().to_dict() == pytest.approx({"a": 1, "b": 2})


def test_default_numbers_that_were_stored_name_nothing():
    cov = RETURNS.cov().reset_index(drop=True)
    assert np.array_equal(mc.factor(pa.Table.from_pandas(cov, preserve_index=True)).cov, cov)


def test_narwhals_is_judged_by_what_it_wraps():
    coded = RETURNS.assign(grade=pd.Categorical([1, 2, 3] * 100))
    assert mc.value_at_risk(nw.from_native(coded))[2] == -1
    with pytest.raises(TypeError, match="column 'when' has the type Date"):
        mc.value_at_risk(nw.from_native(pl.from_arrow(arrow_with(OTHER_TYPES["date"]))))
