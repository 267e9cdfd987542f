"""Plain Student t rows."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import exactmc
from helpers import has_law, has_mean, peak_memory, random_cov, risk, stock_model, true_risk


def radius_law(n, df):
    return stats.f(n, df, scale=n * (df - 2) / df)


@pytest.mark.any_simd
@pytest.mark.parametrize("design", ["random", "sobol"])
@pytest.mark.parametrize("df", [2.5, 6])
@pytest.mark.parametrize(
    "cov", [random_cov(4), stock_model(7, 2)[0], stock_model(520)[0]], ids=["dense", "7", "520"]
)
def test_every_variable_of_a_row_shares_its_chi_square(backend, cov, df, design):
    matrix = exactmc.factor(cov).cov
    n, mean = len(matrix), np.cos(np.arange(len(matrix)))
    x = exactmc.multivariate_t(mean, cov, df, 4000, design=design, rng=1) - mean
    squares = np.sum(x @ np.linalg.inv(matrix) * x, axis=1)
    assert has_law(squares, radius_law(n, df))
    assert not has_law(squares, radius_law(n, 2 * df))
    unit = stats.t(df, scale=math.sqrt((df - 2) / df))
    assert has_law(x[:, :4] / np.sqrt(matrix.diagonal()[:4]), unit)


@pytest.mark.any_simd
def test_the_tails_are_right_with_more_variables_than_rows(backend):
    model = exactmc.factor_model(np.zeros((600, 1)), None, 1)
    x = exactmc.multivariate_t(0, model, 4, 512, design="sobol", size=12, rng=1)
    assert np.allclose(risk(x.ravel()), true_risk(4), rtol=0.03)


@pytest.mark.any_simd
def test_cov_is_the_covariance(backend):
    model = stock_model(4, 2)[0]
    x = exactmc.multivariate_t(0, model, 12, 200_000, rng=1)
    products = x[:, :, None] * x[:, None]
    assert has_mean(products, model.cov)
    assert not has_mean(products, model.cov * 12 / 10)


@pytest.mark.parametrize("design", ["random", "sobol"])
@pytest.mark.parametrize("cov", [random_cov(4), stock_model(520)[0]], ids=["dense", "factors"])
def test_a_row_is_the_same_however_it_is_delivered(backend, cov, design):
    options = {"design": design, "rng": 1}
    x = exactmc.multivariate_t(1, cov, 4, 700, **options)
    pieces = exactmc.stream.multivariate_t(1, cov, 4, 700, chunk=97, **options)
    others = [
        exactmc.multivariate_t(1, cov, 4, 2000, **options)[:700],
        exactmc.multivariate_t(1, cov, 4, 700, size=2, workers=1, **options)[0],
        np.vstack(list(pieces)),
        exactmc.dask.multivariate_t(1, cov, 4, 700, chunk=250, **options).compute(),
    ]
    assert all(np.allclose(other, x, rtol=1e-12, atol=1e-12) for other in others)


@pytest.mark.native
@pytest.mark.parametrize("design", ["random", "sobol"])
@pytest.mark.parametrize("n", [7, 521])
def test_the_backends_agree(on_both_backends, n, design):
    model = stock_model(n)[0]
    native, fallback = on_both_backends(
        lambda: exactmc.multivariate_t(1, model, 3, 501, design=design, size=2, rng=1)
    )
    assert np.allclose(native, fallback, rtol=1e-11, atol=1e-11)


@pytest.mark.parametrize("design", ["random", "sobol"])
def test_a_factor_model_needs_no_square_array(design):
    model = stock_model(20_000)[0]
    assert peak_memory(lambda: exactmc.multivariate_t(0, model, 4, 8, design=design)) < 2e7


def test_labels_are_matched_and_bad_input_is_refused():
    cov = pd.DataFrame(np.diag([1.0, 0]), list("ab"), list("ab"))
    x = exactmc.multivariate_t(pd.Series({"b": 7, "a": 0}), cov, 4, 5)
    assert list(x.columns) == ["a", "b"]
    assert np.all(x["b"] == 7)
    assert exactmc.multivariate_t(0, 1, 4, 0).shape == (0, 1)
    with pytest.raises(ValueError, match="df must be finite and above 2"):
        exactmc.multivariate_t(0, 1, 2, 5)
    with pytest.raises(ValueError, match="design must be one of"):
        exactmc.multivariate_t(0, 1, 4, 5, design="balanced")
    with pytest.raises(exactmc.InfeasibleError, match="multivariate_t takes any m"):
        exactmc.exact_t(0, np.eye(9), 4, 5)
