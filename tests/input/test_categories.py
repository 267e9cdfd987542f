"""Ordered categories."""

import dask.dataframe
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import stats

import exactmc as mc

pytestmark = pytest.mark.any_simd

M, CORR = 20_000, [[1, 0.7], [0.7, 1]]
CODES = np.random.default_rng(0).choice(3, M, p=[0.2, 0.3, 0.5])
ORDERS = {
    "falling": [3, 2, 1],
    "mixed": [2.5, 10, -1],
    "text": ["low", "medium", "high"],
    "intervals": pd.interval_range(0, 3),
}


def frame_of(categories, ordered=True):
    grade = pd.Categorical.from_codes(CODES, categories, ordered=ordered)
    return pd.DataFrame({"grade": grade, "x": CODES + np.random.default_rng(1).random(M)})


def assert_is_decoded(found, codes, frame):
    """The same sample as from the codes, with each code's category in its place."""
    dtype = frame["grade"].dtype
    expected = pd.Series(pd.Categorical.from_codes(codes["grade"].astype(int), dtype=dtype))
    if pd.api.types.is_numeric_dtype(dtype.categories):
        expected = expected.astype(float)
    pd.testing.assert_frame_equal(found, codes.assign(grade=expected))


@pytest.mark.parametrize("order", ORDERS)
def test_the_declared_order_is_used(backend, order):
    frame = frame_of(ORDERS[order])
    coded, corr = frame.assign(grade=CODES), pd.DataFrame(CORR, ["x", "grade"], ["x", "grade"])
    assert abs(mc.iman_conover(coded, corr, rng=1).corr("spearman").iloc[0, 1] - 0.7) < 0.02
    normals = np.random.default_rng(2).standard_normal((50, 2))
    for call in [
        lambda x: mc.iman_conover(x, corr, rng=1),
        lambda x: mc.Norta(x, corr, kind="spearman").sample(50, rng=1),
        lambda x: mc.Norta([x["x"].to_numpy(), x["grade"].array], corr).transform(normals),
        lambda x: mc.Norta.from_data(x).sample(50, rng=1),
        lambda x: pd.concat(mc.stream.norta(mc.Norta.from_data(x), 50, chunk=20, rng=1)),
    ]:
        assert_is_decoded(call(frame), call(coded), frame)
    bounds = mc.correlation_bounds(frame["grade"], stats.expon())
    assert bounds == mc.correlation_bounds(CODES, stats.expon())
    pd.testing.assert_frame_equal(frame, frame_of(ORDERS[order]))


@pytest.mark.parametrize(
    "held",
    [
        pa.Table.from_pandas,
        pa.RecordBatch.from_pandas,
        lambda frame: pa.Table.from_pandas(frame).to_pandas(types_mapper=pd.ArrowDtype),
        lambda frame: dask.dataframe.from_pandas(frame, npartitions=2),
    ],
    ids=["arrow", "arrow batch", "arrow in pandas", "dask"],
)
def test_other_libraries_keep_the_order_too(held):
    frame = frame_of(ORDERS["falling"])
    for call in [
        lambda x: mc.iman_conover(x, CORR, rng=1),
        lambda x: mc.Norta.from_data(x).sample(50, rng=1),
        lambda x: mc.Norta([x["grade"], x["x"]], CORR).sample(50, rng=1),
    ]:
        assert np.array_equal(call(held(frame)), call(frame))


def test_a_categorical_in_xarray():
    frame = frame_of(ORDERS["falling"])
    if (grade := frame.to_xarray()["grade"]).dtype != frame["grade"].dtype:
        pytest.skip("this xarray drops the categories")
    assert np.array_equal(*(mc.Norta([x], 1).sample(50, rng=1) for x in (grade, frame["grade"])))


@pytest.mark.parametrize(("categories", "ordered"), [([1, 2, 10], True), ([10, 2, 1], False)])
def test_numbers_with_no_order_but_their_own_are_numbers(categories, ordered):
    frame, corr = frame_of(categories, ordered), [[1, 0.4], [0.4, 1]]
    first, second = (mc.Norta(x, corr).sample(500, rng=1) for x in (frame, frame.astype(float)))
    pd.testing.assert_frame_equal(first, second)


def test_text_needs_a_frame():
    grade = frame_of(ORDERS["text"])["grade"].array
    assert mc.Norta([stats.norm(), grade], CORR).sample(5)[1].dtype == grade.dtype
    model = mc.Norta({"x": stats.norm(), "grade": grade}, CORR)
    assert model.sample(5)["grade"].dtype == grade.dtype
    for call in (lambda: model.sample(5, out=np.empty((5, 2))), lambda: mc.dask.norta(model, 5)):
        with pytest.raises(TypeError, match="categories of column 'grade' are not"):
            call()


def test_text_without_an_order_and_missing_values_are_refused():
    with pytest.raises(TypeError, match=r"samples\[0, 'grade'\] is 'high'"):
        mc.iman_conover(frame_of(ORDERS["text"], ordered=False), CORR)
    frame = frame_of(ORDERS["text"])
    frame.loc[7, "grade"] = None
    with pytest.raises(ValueError, match=r"x\[7, 'grade'\] is nan"):
        mc.Norta.from_data(frame)
    with pytest.raises(ValueError, match=r"marginals\['grade'\]\[7\] is nan"):
        mc.Norta(frame, CORR)
