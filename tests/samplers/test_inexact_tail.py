"""tail_sample with exact=False, which whitens nothing."""

import math

import numpy as np
import pytest
from scipy import stats

import exactmc
from helpers import has_law, has_mean, peak_memory, random_cov, risk, stock_model, true_risk


def sample(cov, m, portfolio=1, mean=0, rng=1, **options):
    return exactmc.tail_sample(mean, cov, m, portfolio=portfolio, exact=False, rng=rng, **options)


def portfolio_sd(loadings, specific, holdings):
    return math.sqrt(np.sum((holdings @ loadings) ** 2) + specific @ holdings**2)


@pytest.mark.parametrize("design", ["sobol", "random"])
@pytest.mark.parametrize("df", [None, 2.5, 4])
@pytest.mark.parametrize("is_hedged", [False, True])
def test_a_linear_book_has_the_closed_form_with_more_assets_than_rows(
    backend, is_hedged, df, design
):
    n, m = 4200, 4096
    if exactmc.config()["backend"] == "numpy":
        n = 300  # The fallback's normals are slow.
    model, loadings, specific = stock_model(n)
    holdings = np.cos(np.arange(n))
    if is_hedged:  # All its risk is then specific.
        holdings -= loadings @ np.linalg.lstsq(loadings, holdings, rcond=None)[0]
    x, p = sample(model, m, holdings, df=df, design=design)
    profit = x @ holdings / portfolio_sd(loadings, specific, holdings)
    assert np.all(np.diff(profit) > 0)
    assert np.allclose(risk(profit, p), true_risk(df), rtol=1e-3)
    assert np.allclose(risk(-profit, p), true_risk(df), rtol=2e-3)


MODELS = {
    "dense": random_cov(6),
    "factors": stock_model(6, 2)[0],
    "no factors": exactmc.factor_model(np.zeros((6, 1)), None, np.arange(1, 7)),
    "some bare": exactmc.factor_model(stock_model(6, 3)[1], None, [0, 0, 1, 2, 0, 3]),
}


@pytest.mark.any_simd
@pytest.mark.parametrize("design", ["sobol", "random"])
@pytest.mark.parametrize("df", [None, 9])
@pytest.mark.parametrize("portfolio", [[1, -2, 0, 1, 0, 3], [1, 1, 0, 0, 0, 0]])
@pytest.mark.parametrize("cov", MODELS.values(), ids=MODELS)
def test_the_whole_law_is_right(backend, cov, portfolio, df, design):
    mean, matrix = np.arange(6.0), exactmc.factor(cov).cov
    x, p = sample(cov, 1024, portfolio, mean, df=df, design=design, size=64)
    z = (x - mean) @ np.linalg.inv(np.linalg.cholesky(matrix)).T
    products = np.einsum("i,sij,sik->sjk", p, z, z)
    # The strata's own variance is the same in every item, and falls a little short.
    assert np.allclose(products.mean(axis=0), np.eye(6), atol=0.03)
    law = stats.chi2(6) if df is None else stats.f(6, df, scale=6 * (df - 2) / df)
    rng = np.random.default_rng(0)
    drawn = z[rng.integers(64, size=4000), rng.choice(1024, 4000, p=p)]
    assert has_law(np.sum(drawn**2, axis=1), law)


@pytest.mark.any_simd
@pytest.mark.parametrize("df", [None, 6])
def test_a_short_gamma_book_is_precise_and_unbiased_at_width(backend, df):
    """Given the volatility and the profit, the loss is a chi-square, so its law is an integral."""
    n, m, gamma, seeds = 600, 1024, 0.002, 16
    model = exactmc.factor_model(np.zeros((n, 1)), None, 1)
    holdings = np.full(n, n**-0.5)
    x, p = sample(model, m, holdings, df=df, size=seeds)
    found = risk(x @ holdings - gamma * np.sum(x**2, axis=2), p, axis=1)

    points = stats.qmc.Sobol(3, seed=0).random(2**18)
    z, others = stats.norm.ppf(points[:, 0]), stats.chi2.ppf(points[:, 2], n - 1)
    variances = 1 if df is None else (df - 2) / stats.chi2.ppf(points[:, 1], df)
    truth = risk(np.sqrt(variances) * z - gamma * variances * (z**2 + others))
    errors = found / truth[:, None] - 1
    assert np.abs(np.median(errors, axis=1)).max() < (0.002 if df is None else 0.03)
    assert stats.iqr(errors, axis=1).max() < (0.007 if df is None else 0.08)


@pytest.mark.any_simd
def test_unaimed_rows_have_the_covariance_on_average(backend):
    model = stock_model(6, 2)[0]
    x, p = sample(model, 200, None, df=3, size=2000)
    assert has_mean(np.einsum("i,sij,sik->sjk", p, x, x), model.cov)
    assert not has_mean(np.einsum("i,sij,sik->sjk", p, x, x), 1.02 * model.cov)


@pytest.mark.parametrize("portfolio", [1, None])
@pytest.mark.parametrize("m", [1, 2, 3, 5])
def test_any_number_of_rows_serves(backend, m, portfolio):
    x, p = sample(stock_model(9)[0], m, portfolio, df=5)
    assert x.shape == (m, 9)
    assert np.isfinite(x).all()
    assert math.fsum(p) == pytest.approx(1, abs=1e-15)


def test_the_refusal_of_too_few_rows_names_this_call():
    with pytest.raises(exactmc.InfeasibleError, match="tail_sample with exact=False takes any m"):
        exactmc.tail_sample(0, np.eye(9), 5, portfolio=1)
    with pytest.raises(ValueError, match="m must be at least 1, got 0"):
        sample(np.eye(9), 0)
    with pytest.raises(TypeError, match="exact must be True or False"):
        exactmc.tail_sample(0, 1, 5, portfolio=1, exact="no")


def test_a_portfolio_that_a_factor_model_hedges_is_refused():
    model = exactmc.factor_model([[1], [1], [2]], None, [0, 0, 1])
    with pytest.raises(ValueError, match="portfolio must have some variance"):
        sample(model, 99, [1, -1, 0])


@pytest.mark.native
@pytest.mark.parametrize("design", ["sobol", "random"])
@pytest.mark.parametrize("df", [None, 4])
@pytest.mark.parametrize("n", [7, 401])
def test_backends_and_threads_agree(on_both_backends, n, df, design):
    model, holdings = stock_model(n)[0], np.cos(np.arange(n))

    def rows(workers=None):
        return sample(model, 1001, holdings, df=df, design=design, size=2, workers=workers)[0]

    native, fallback = on_both_backends(rows)
    assert np.allclose(native, fallback, rtol=1e-10, atol=1e-10)
    assert np.array_equal(rows(1), rows(3))


@pytest.mark.parametrize("design", ["sobol", "random"])
@pytest.mark.parametrize("portfolio", [1, None])
@pytest.mark.parametrize("n", [500, 20_000])
def test_a_factor_model_needs_no_square_array(n, portfolio, design):
    model = stock_model(n)[0]
    sample(model, 8, portfolio, df=4, design=design)  # This leaves its tables in their caches.
    model = stock_model(n)[0]
    assert peak_memory(lambda: sample(model, 8, portfolio, df=4, design=design)) < 1000 * n
