"""Vectors, probabilities and numbers in the shapes and types that people have them in."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from scipy import sparse, stats

import exactmc as mc

pytestmark = pytest.mark.any_simd

NAMES = list("abcd")
FACTORS = ["market", "size"]
LOADINGS = pd.DataFrame([[1, 0], [0.5, 2], [0, 1], [1, 1]], NAMES, FACTORS)
FACTOR_VARIANCES = pd.Series([4.0, 9.0], FACTORS)
SPECIFIC = pd.Series([1.0, 2, 3, 4], NAMES)
COV = (LOADINGS * FACTOR_VARIANCES) @ LOADINGS.T + np.diag(SPECIFIC)
SHAPES = {
    "an array's column": lambda series: series.to_numpy()[:, None],
    "an array's row": lambda series: series.to_numpy()[None],
    "a column, in another order": lambda series: series[::-1].to_frame("value"),
    "a row, in another order": lambda series: series[::-1].to_frame().T,
    "polars's column": lambda series: pl.DataFrame({"value": series.to_numpy()}),
    "polars's row": lambda series: pl.DataFrame(series[::-1].to_dict()),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_table_of_one_column_or_row_is_a_vector(shape):
    p = SPECIFIC / 10
    for call, series in [
        (lambda v: mc.exact_normal(v, COV, 9, rng=0), SPECIFIC),
        (lambda v: mc.tail_sample(0, COV, 200, portfolio=v, rng=0).scenarios, SPECIFIC),
        (lambda v: mc.factor_model(LOADINGS, None, v).cov, SPECIFIC),
        (lambda v: mc.factor_model(LOADINGS, v).cov, FACTOR_VARIANCES),
        (lambda v: mc.expected_shortfall(-SPECIFIC, 0.5, probabilities=v), p),
        (lambda v: mc.impose_moments(LOADINGS, 1, probabilities=v), p),
    ]:
        assert np.array_equal(call(SHAPES[shape](series)), call(series))


def test_a_table_of_one_entry_is_not_spread_over_the_variables():
    with pytest.raises(ValueError, match=r"mean must have shape \(2,\)"):
        mc.exact_normal([[1]], np.eye(2), 9)


@pytest.mark.parametrize("m", [3, 1000, 1_000_003])
def test_float32_probabilities(backend, m):
    rng = np.random.default_rng(m)
    profit = rng.standard_normal(m)
    weights = rng.exponential(size=m).astype(np.float32)
    exact = weights.astype(float) / weights.astype(float).sum()
    p = weights / weights.sum()
    found = mc.expected_shortfall(profit, probabilities=p)
    assert found == pytest.approx(mc.expected_shortfall(profit, probabilities=exact), rel=1e-6)
    assert np.average(mc.impose_moments(profit, 1, probabilities=p), weights=p) == pytest.approx(1)
    with pytest.raises(ValueError, match=r"within 4e-6, .* by their sum, in float64"):
        mc.value_at_risk(profit, probabilities=p * np.float32(1.0001))


@pytest.mark.parametrize("percent", range(1, 50))
def test_float32_probabilities_keep_a_var_on_its_side_of_the_boundary(backend, percent):
    p = np.array([percent / 100, 1 - percent / 100], np.float32)
    assert mc.value_at_risk([-10, -1], 1 - percent / 100, probabilities=p) == 1
    assert mc.value_at_risk([-10, -1], 1.00001 - percent / 100, probabilities=p) == 10


@pytest.mark.parametrize("variances", [[4, 9], FACTOR_VARIANCES[::-1], pl.Series([4, 9])])
def test_a_vector_of_factor_variances(variances):
    assert np.allclose(mc.factor_model(LOADINGS, variances, SPECIFIC).cov, COV, rtol=1e-14)


DIAGONAL = pd.DataFrame(np.diag(SPECIFIC), NAMES, NAMES)


@pytest.mark.parametrize(
    "matrix",
    [np.diag(SPECIFIC), DIAGONAL.iloc[::-1, [1, 0, 3, 2]], sparse.diags(SPECIFIC.to_numpy())],
    ids=["array", "DataFrame", "sparse"],
)
def test_a_diagonal_matrix_of_specific_variances(matrix):
    assert np.allclose(mc.factor_model(LOADINGS, FACTOR_VARIANCES, matrix).cov, COV, rtol=1e-14)


@pytest.mark.parametrize("kind", [np.array, sparse.csr_matrix])
def test_correlated_specific_risks_are_refused(kind):
    with pytest.raises(ValueError, match=r"diagonal matrix, but specific_variance\[0, 1\] is 0.5"):
        mc.factor_model(LOADINGS, None, kind(np.eye(4) + 0.5 * np.eye(4, k=1)))


def test_a_sparse_diagonal_is_not_made_dense():
    n = 1_000_000
    assert mc.factor_model(np.ones(n), 1, sparse.identity(n)).rank == n


@pytest.mark.parametrize(
    "kind",
    [
        sparse.csr_matrix,
        sparse.csc_array,
        sparse.coo_array,
        lambda b: b.astype(pd.SparseDtype(float, 0)),
    ],
)
def test_sparse_loadings(kind):
    model = mc.factor_model(kind(LOADINGS), sparse.diags([4.0, 9.0]), SPECIFIC)
    assert np.allclose(model.cov, COV, rtol=1e-14)


HELD = pd.Series({"d": 2.0, "b": -1.0})


@pytest.mark.parametrize("held", [HELD, HELD.to_frame(), xr.DataArray(HELD)])
@pytest.mark.parametrize(
    "cov",
    [COV, mc.factor_model(LOADINGS, FACTOR_VARIANCES, SPECIFIC), pl.DataFrame(COV.to_dict("list"))],
    ids=["pandas", "factor model", "polars"],
)
def test_a_portfolio_may_name_only_what_it_holds(cov, held):
    found = mc.tail_sample(0, cov, 200, portfolio=held, rng=0).scenarios
    whole = mc.tail_sample(0, cov, 200, portfolio=[0, -1, 0, 2], rng=0).scenarios
    assert np.array_equal(found, whole)


@pytest.mark.parametrize(
    ("cov", "held", "message"),
    [
        (COV, pd.Series({"d": 1, "z": 1}), "portfolio must have only labels of cov, but has 'z'"),
        (COV, pd.Series([1, 2], ["d", "d"]), "portfolio must have unique labels, but repeats 'd'"),
        (COV.to_numpy(), HELD, r"portfolio must have shape \(4,\)"),
        (pd.DataFrame(np.eye(4)), pd.Series([1, 2]), "portfolio must have the labels of cov"),
    ],
)
def test_a_short_portfolio_must_name_its_assets(cov, held, message):
    with pytest.raises(ValueError, match=message):
        mc.tail_sample(0, cov, 200, portfolio=held)


@pytest.mark.parametrize("narrow", [np.float16, np.float32, np.longdouble])
def test_numbers_of_any_precision(narrow):
    for call, number in [
        (lambda x: mc.exact_t(0, COV, x, 500, rng=0), 4.5),
        (lambda x: mc.multivariate_t(0, COV, x, 9, rng=0), 4.5),
        (lambda x: mc.tail_sample(0, COV, 99, portfolio=None, df=x, rng=0).scenarios, 4.5),
        (lambda x: mc.Norta([stats.expon()] * 2, np.eye(2), df=x).sample(9, rng=0), 4.5),
        (lambda x: mc.random_correlation(3, eta=x, rng=0), 4.5),
        (lambda x: mc.exact_bootstrap(LOADINGS, 500, smooth=x, rng=0), 0.25),
        (lambda x: mc.hpsw(0, COV, 0, 50, fill_scale=x, rng=0), 0.25),
        (lambda x: mc.value_at_risk(SPECIFIC, x), 0.75),
    ]:
        assert np.array_equal(call(narrow(number)), call(number))


@pytest.mark.parametrize(
    "mean", [pd.DataFrame({"a": [3]}, ["mean"]), pd.DataFrame({"mean": [3]}, ["a"])]
)
def test_a_table_of_one_entry_goes_by_the_axis_that_names_it(mean):
    assert mc.exact_normal(mean, COV.loc[["a"], ["a"]], 9)["a"].mean() == pytest.approx(3)
    held = mc.tail_sample(0, COV, 200, portfolio=mean, rng=0).scenarios
    assert held.equals(mc.tail_sample(0, COV, 200, portfolio=[3, 0, 0, 0], rng=0).scenarios)


def test_sparse_samples_are_reordered_as_dense_ones():
    x = np.random.default_rng(0).normal(size=(200, 2))
    found = mc.match_correlation(sparse.csr_array(x), np.eye(2), rng=0)
    assert np.array_equal(found, mc.match_correlation(x, np.eye(2), rng=0))
