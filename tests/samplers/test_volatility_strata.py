"""tail_sample with portfolio=None: a t whose rows crowd into volatile scenarios."""

import math

import numpy as np
import pytest
from scipy import stats

import exactmc
from helpers import (
    assert_weighted_moments,
    has_law,
    may_bend_tails,
    peak_memory,
    random_cov,
    risk,
    stock_model,
    true_risk,
)


def sample(cov, m, df=4, mean=0, rng=1, **options):
    return exactmc.tail_sample(mean, cov, m, portfolio=None, df=df, rng=rng, **options)


@may_bend_tails
@pytest.mark.parametrize("design", ["sobol", "random"])
@pytest.mark.parametrize("df", [2.001, 2.5, 4, 1e15])
@pytest.mark.parametrize("m", [6, 64, 65, 1000])
@pytest.mark.parametrize("cov", [random_cov(5), stock_model(5, 2)[0]], ids=["dense", "factors"])
def test_the_weighted_moments_are_exact(backend, cov, m, df, design):
    mean = np.arange(5.0)
    x, p = sample(cov, m, df, mean, design=design)
    assert_weighted_moments(x, p, mean, exactmc.factor(cov).cov)
    assert abs(math.fsum(p) - 1) < 1e-15
    assert p.min() > 0


@pytest.mark.any_simd
@pytest.mark.parametrize("design", ["sobol", "random"])
@pytest.mark.parametrize(
    ("cov", "m"),
    [
        (np.zeros((2, 2)), 1),
        (exactmc.factor_model(np.zeros((3, 1))), 99),
        (random_cov(6, rank=3), 4),
        (np.diag([0, 1e-20, 1e20]), 99),
        (stock_model(90)[0], 91),
        (stock_model(90)[0], 96),
        (exactmc.factor_model(random_cov(90)[:, :7]), 70),
    ],
)
def test_any_covariance_is_met_from_one_row_above_its_rank(backend, cov, m, design):
    x, p = sample(cov, m, design=design)
    assert_weighted_moments(x, p, 0, exactmc.factor(cov).cov)


def test_each_hadamard_block_is_a_whole_sample(backend):
    model, m = stock_model(7)[0], 3 * 8192 + 2
    x, p = sample(model, m, design="random")
    for block in np.array_split(np.arange(m), 3):
        assert p[block].sum() == pytest.approx(len(block) / m, rel=1e-14)
        assert_weighted_moments(x[block], p[block], 0, model.cov)


@pytest.mark.any_simd
@pytest.mark.parametrize("df", [2.5, 4, 30])
def test_each_stratum_holds_the_same_variance(backend, df):
    m = 1000
    p = sample(1, m, df).probabilities
    variance_shares = stats.chi2(df - 2).cdf(stats.chi2(df).ppf(np.cumsum(p)[:-1]))
    is_pooled = np.cumsum(p)[:-1] < 1e-5
    assert np.allclose(variance_shares[~is_pooled], np.arange(1, m)[~is_pooled] / m, atol=2e-6)
    assert np.allclose(p[:-1][is_pooled], p[0], rtol=1e-10)
    assert df > 2.5 or is_pooled.sum() > 100


@pytest.mark.any_simd
@pytest.mark.parametrize("df", [2.5, 3, 4, 8])
@pytest.mark.parametrize("kind", ["sobol", "random", "hadamard"])
def test_the_tails_are_right_with_hardly_more_rows_than_variables(backend, kind, df):
    n, m = 500, 520
    cov = exactmc.factor_model(np.zeros((n, 1)), None, 1) if kind == "hadamard" else np.eye(n)
    x, p = sample(cov, m, df, design="sobol" if kind == "sobol" else "random", size=3)
    assert np.allclose(risk(x, p, axis=1).mean(axis=(1, 2)), true_risk(df), rtol=0.02)


@pytest.mark.any_simd
@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("design", ["sobol", "random"])
@pytest.mark.parametrize("cov", [random_cov(6), stock_model(6, 2)[0]], ids=["dense", "factors"])
def test_the_whole_law_is_the_ts(backend, cov, design, exact):
    df, m = 5, 2**16
    x, p = sample(cov, m, df, design=design, exact=exact)
    squares = np.sum(x @ np.linalg.inv(exactmc.factor(cov).cov) * x, axis=1)
    law = stats.f(6, df, scale=6 * (df - 2) / df)
    drawn = np.random.default_rng(0).choice(m, 3000, p=p)
    assert has_law(squares[drawn], law)
    assert not has_law(squares[:: m // 3000], law)
    assert p[squares > law.isf(0.001)].sum() == pytest.approx(0.001, rel=0.12)


@pytest.mark.any_simd
@pytest.mark.parametrize("df", [2.01, 2.1])
def test_the_pool_does_not_overstate_shortfall_near_two(df):
    x, p = sample(np.eye(8), 100_000, df)
    assert np.allclose(risk(x, p).mean(axis=1), true_risk(df), rtol=0.02)


@pytest.mark.any_simd
def test_a_hedged_book_gains_greatly(backend):
    """Its loss is the squared Mahalanobis length, whose law is an F."""
    n, df, m, seeds = 20, 6, 4096, 30
    law = stats.f(n, df, scale=n * (df - 2) / df)
    var = law.isf(0.01)
    truth = np.array([var, law.expect(lb=var) / 0.01])[:, None]
    x, p = sample(np.eye(n), m, df, size=seeds)
    ours = risk(-np.sum(x**2, axis=2), p, axis=1) / truth - 1
    plain = risk(-law.rvs((10 * seeds, m), np.random.default_rng(0)), axis=1) / truth - 1
    assert np.all(np.mean(plain**2, axis=1) > [8, 100] * np.mean(ours**2, axis=1))


@pytest.mark.native
@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("design", ["sobol", "random"])
@pytest.mark.parametrize("cov", [random_cov(5), stock_model(21)[0]], ids=["dense", "factors"])
def test_backends_and_threads_agree(on_both_backends, cov, design, exact):
    def table(workers=None):
        return np.column_stack(sample(cov, 17_001, 3, design=design, exact=exact, workers=workers))

    native, fallback = on_both_backends(table)
    assert np.allclose(native[:, :-1], fallback[:, :-1], rtol=1e-9, atol=1e-9)
    assert np.allclose(native[:, -1], fallback[:, -1], rtol=1e-10, atol=0)
    assert np.array_equal(table(1), table(3))


@pytest.mark.native
def test_a_factor_model_needs_no_square_array():
    n, m = 2000, 2100
    model, out = stock_model(n)[0], np.empty((m, n))
    assert peak_memory(lambda: sample(model, m, design="random", out=out)) < n * n


@pytest.mark.parametrize(
    ("options", "message", "advice"),
    [
        ({"df": None}, 'exact_normal with design="sobol"', exactmc.exact_normal),
        ({"df": None, "exact": False}, 'exact_normal with design="sobol"', exactmc.exact_normal),
        ({"level": None}, 'multivariate_t with design="sobol"', exactmc.multivariate_t),
    ],
)
def test_what_has_no_volatile_scenarios_is_refused(options, message, advice):
    with pytest.raises(ValueError, match=message):
        sample(np.eye(2), 99, **options)
    df = {} if advice is exactmc.exact_normal else {"df": 4}
    assert advice(0, np.eye(2), m=99, design="sobol", **df).shape == (99, 2)
