"""Data with names of its own, from any library."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from scipy import stats

import exactmc as mc
from helpers import assert_moments, printed

pytestmark = pytest.mark.any_simd

ABC, CAB = list("abc"), list("cab")
SAMPLES = pd.DataFrame(
    np.random.default_rng(0).uniform([0, 10, 20], [1, 11, 21], (500, 3)), columns=ABC
)
CORR = pd.DataFrame([[1, 0.7, 0], [0.7, 1, -0.3], [0, -0.3, 1]], CAB, CAB)
COV, MEAN = CORR * np.outer([3, 1, 2], [3, 1, 2]), pd.Series([1.0, 2, 3], ABC)
TABLES = {
    "polars": lambda frame: pl.DataFrame(frame.to_numpy(), list(map(str, frame)), orient="row"),
    "arrow": lambda frame: pa.Table.from_pandas(frame, preserve_index=False),
    "arrow batch": lambda frame: pa.RecordBatch.from_pandas(frame, preserve_index=False),
    "xarray": lambda frame: xr.DataArray(
        frame.to_numpy(), {"asset": list(frame)}, dims=("row", "asset")
    ),
}
assert_equal = pd.testing.assert_frame_equal


@pytest.fixture(params=TABLES)
def foreign(request):
    return TABLES[request.param]


def test_a_table_is_matched_by_name(backend, foreign):
    model = mc.Norta([stats.gamma(k) for k in (1, 2, 3)], CORR)
    for call, table in [
        (lambda x: mc.iman_conover(x, CORR, rng=1), SAMPLES),
        (lambda x: mc.impose_moments(x, MEAN, COV, MEAN / 9), SAMPLES),
        (lambda x: mc.impose_moments(x, MEAN[CAB]), SAMPLES),
        (lambda x: mc.hpsw(MEAN, COV, 0, 50, fill=x, rng=1), SAMPLES),
        (lambda x: mc.rom(MEAN, COV, x, rng=1), mc.data_l_matrix(SAMPLES)),
        (model.transform, SAMPLES - SAMPLES.mean()),
    ]:
        assert_equal(call(foreign(table)), call(table))
    assert mc.iman_conover(foreign(SAMPLES), CORR)["a"].max() < 1


def test_a_matrix_is_matched_by_name(backend, foreign):
    assert_equal(
        mc.exact_normal(MEAN, foreign(COV), 9, rng=1), mc.exact_normal(MEAN, COV, 9, rng=1)
    )
    expected = mc.iman_conover(SAMPLES, CORR.loc[ABC, ABC], rng=1)
    assert_equal(mc.iman_conover(SAMPLES, foreign(CORR), rng=1), expected)
    bad = CORR.where(CORR != 0, 0.9)
    fixed = (bad == 0.7).loc[ABC, ABC]
    for repair in (mc.nearest_correlation, mc.nearest_covariance):
        assert repair(bad, fixed=foreign(fixed)).matrix.loc["a", "c"] == 0.7


def test_a_result_without_labels_keeps_the_samples_order(backend, foreign):
    x = mc.iman_conover(foreign(SAMPLES), foreign(CORR), rng=1)
    assert type(x) is np.ndarray
    assert np.array_equal(x, mc.iman_conover(SAMPLES, CORR.loc[ABC, ABC], rng=1))
    for mean in (xr.DataArray(MEAN[CAB]), MEAN.to_numpy()):
        x = mc.impose_moments(foreign(SAMPLES), mean, foreign(COV))
        assert type(x) is np.ndarray
        assert_moments(x, MEAN, COV.loc[ABC, ABC])
    model = mc.Norta(dict(SAMPLES.items()), foreign(CORR))
    assert np.allclose(model.achieved_corr, CORR.loc[ABC, ABC])
    assert type(mc.kollo_skewness(foreign(SAMPLES))) is np.ndarray


def test_xarrays_vectors_and_rows_are_matched_too():
    expected = mc.exact_normal(MEAN, COV, 9, rng=1)
    assert_equal(mc.exact_normal(xr.DataArray(MEAN), COV, 9, rng=1), expected)
    x = mc.exact_normal(xr.DataArray(MEAN), xr.DataArray(COV.loc[ABC]), 9, rng=1)
    assert type(x) is np.ndarray
    assert np.array_equal(x, expected)


def test_a_tables_text_names_stand_for_numbers():
    tenors = {"a": 2, "b": 10, "c": 30}
    corr = CORR.rename(index=tenors, columns=tenors)
    assert mc.iman_conover(TABLES["polars"](SAMPLES.rename(columns=tenors)), corr)[2].max() < 1


@pytest.mark.parametrize(
    "marginals",
    [
        [SAMPLES[name] for name in ABC],
        [xr.DataArray(SAMPLES[name]) for name in ABC],
        [SAMPLES["a"], SAMPLES["b"], SAMPLES["c"].to_numpy()],
        [xr.DataArray(SAMPLES, name="returns").sel(dim_1=name) for name in ABC],
        TABLES["polars"](SAMPLES),
        TABLES["arrow"](SAMPLES),
    ],
    ids=["pandas", "xarray", "one unnamed", "slices", "polars", "arrow"],
)
def test_named_marginals(marginals):
    assert_equal(
        mc.Norta(marginals, CORR).sample(9, rng=1), mc.Norta(SAMPLES, CORR).sample(9, rng=1)
    )


def test_a_model_without_labels_still_knows_its_names(foreign):
    normals = pd.DataFrame(0.0, [0], CAB)
    for model in (
        mc.Norta.from_data(foreign(SAMPLES)),
        mc.Norta([SAMPLES[name] for name in ABC], np.eye(3)),
    ):
        assert type(model.sample(1)) is np.ndarray
        assert (model.transform(normals).iloc[0] // 10).to_dict() == {"a": 0, "b": 1, "c": 2}


def test_other_names_go_by_position_with_a_warning(foreign):
    other = SAMPLES.rename(columns={"b": "x"})
    with pytest.warns(UserWarning, match="by position.*lacks 'b' and has 'x'") as caught:
        x = mc.iman_conover(foreign(other), CORR, rng=1)
    assert [warning.filename for warning in caught] == [__file__]
    assert_equal(x, mc.iman_conover(other.to_numpy(), CORR, rng=1))
    with pytest.warns(UserWarning, match="by position"):
        model = mc.Norta([other[name] for name in other], CORR)
    assert model.sample(9)["c"].max() < 1
    with pytest.raises(ValueError, match="lacks 'c'"):
        mc.iman_conover(foreign(SAMPLES[["a", "b"]]), CORR)


def test_default_numbers_are_no_names(foreign):
    x = mc.iman_conover(foreign(SAMPLES), pd.DataFrame(CORR.to_numpy()), rng=1)
    assert np.array_equal(x, mc.iman_conover(SAMPLES.to_numpy(), CORR.to_numpy(), rng=1))


def test_a_new_function_refuses_other_names(foreign):
    fixed = foreign((CORR > 0.5).rename(columns={"b": "x"}))
    with pytest.warns(UserWarning, match="by position"):
        mc.nearest_correlation(CORR, fixed=fixed)
    with pytest.raises(ValueError, match="fixed must have the labels of a"):
        mc.nearest_covariance(COV, fixed=fixed)


def test_the_fat_tailed_samplers_match_names_or_raise(foreign):
    shapes = {"marginal_skewness": MEAN / 9, "excess_kurtosis": MEAN}
    for call in (
        lambda table: mc.exact_bootstrap(table, 50, cov=COV, rng=0),
        lambda table: mc.exact_bootstrap(table, 50, mean=MEAN[CAB], rng=0)[CAB],
        lambda table: mc.impose_moments(table, cov=COV, **shapes),
    ):
        assert_equal(call(foreign(SAMPLES)), call(SAMPLES))
        with pytest.raises(ValueError, match="must have the labels of"):
            call(foreign(SAMPLES.rename(columns={"a": "z"})))


def test_the_fat_tailed_samplers_refuse_a_vector_with_other_names():
    other = xr.DataArray([0.1, 0.2, 0.3], {"asset": list("abz")}, dims="asset")
    for call in (
        lambda: mc.exact_t(other, COV, 5, 50),
        lambda: mc.tail_sample(other, COV, 50, portfolio=1),
        lambda: mc.tail_sample(0, COV, 50, portfolio=other),
        lambda: mc.exact_t(0, COV, 5, 50, skewness=other),
        lambda: mc.exact_bootstrap(SAMPLES, 50, skewness=other),
        lambda: mc.exact_moments(0, COV, 50, marginal_skewness=other, excess_kurtosis=0),
    ):
        with pytest.raises(ValueError, match="must have the labels of"):
            call()


def test_names_are_matched_without_pandas():
    code = """
        import sys, polars as pl, exactmc
        samples = pl.DataFrame({"a": [1.0, 2, 4], "b": [3.0, 1, 2]})
        x = exactmc.impose_moments(samples, 0, pl.DataFrame({"b": [9, 0], "a": [0, 4]}))
        print(x.std(axis=0, ddof=1).round(9), {"pandas", "pyarrow", "xarray"} & set(sys.modules))
    """
    assert printed(code) == "[2. 3.] set()"


def test_a_matrix_with_names_on_one_axis():
    expected = mc.exact_normal(MEAN, COV, 9, rng=1)
    for axis in ("columns", "index"):
        cov, corr = (pd.DataFrame(a.to_numpy(), **{axis: CAB}) for a in (COV, CORR))
        assert_equal(mc.exact_normal(MEAN, cov, 9, rng=1), expected)
        assert_equal(mc.nearest_covariance(cov).matrix, COV)
        assert_equal(mc.Norta(SAMPLES, corr).achieved_corr, CORR)
    shuffled = pd.DataFrame(COV.to_numpy())[[2, 0, 1]]  # These numbers are names.
    assert_equal(mc.factor(shuffled).cov, shuffled.loc[[2, 0, 1]], check_index_type=False)


def test_scipys_covariance(backend):
    cov = COV.to_numpy()
    for given in (
        stats.Covariance.from_cholesky(np.linalg.cholesky(cov)),
        stats.Covariance.from_precision(np.linalg.inv(cov)),
        stats.Covariance.from_eigendecomposition(np.linalg.eigh(cov)),
    ):
        assert_moments(mc.exact_normal(0, given, 9), 0, cov)
        assert_moments(mc.impose_moments(SAMPLES, 0, given), 0, cov)
    assert mc.factor(stats.Covariance.from_diagonal([1, 0, 2])).rank == 2


def test_renaming_one_object_renames_no_other():
    samples, cov, mean = SAMPLES.copy(), COV.copy(), MEAN.copy()
    held, model = mc.factor(cov), mc.Norta(samples, CORR.to_numpy())
    calls = [
        lambda: mc.exact_normal(mean, cov, 9),
        lambda: mc.exact_normal(mean, np.eye(3), 9),
        lambda: next(mc.stream.exact_normal(0, held, 9)),
        lambda: mc.impose_moments(samples, 0),
        lambda: mc.impose_moments(samples["a"], 0),
        lambda: mc.kollo_skewness(samples),
        lambda: mc.nearest_covariance(cov).matrix,
        lambda: held.cov,
        lambda: model.normal_corr,
        lambda: model.sample(9),
    ]
    given = [*samples.axes, *cov.axes, mean.index]
    for axis in (axis for call in calls for axis in call().axes):
        assert axis.name is None
        axis.name = "renamed"
        assert all(other.name is None for other in given)
    cov.columns.name = samples.columns.name = "later"
    assert held.cov.columns.name is model.sample(1).columns.name is None
