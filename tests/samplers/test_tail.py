"""tail_sample, and its strata."""

import math
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import exactmc
from exactmc._contract.sources import Crowding, Normals, Strata, Stratified
from exactmc._numpy.runtime.series import exp_series
from exactmc._runtime.backend import kernels
from exactmc._runtime.pieces import filled
from exactmc._samplers.tails.profit_strata import (
    aimed_rows,
    fill_probabilities,
    profit_probabilities,
)
from exactmc._tall.t_series import t_quantile, t_ratio
from helpers import assert_weighted_moments, has_low_levels, may_bend_tails, peak_memory, random_cov

MEAN, COV, HOLDINGS = np.arange(5.0) / 10, random_cov(5), np.array([3, -1, 0, 2, 0.5])


def sample(m=8192, mean=MEAN, cov=COV, portfolio=HOLDINGS, rng=1, **options):
    return exactmc.tail_sample(mean, cov, m, portfolio=portfolio, rng=rng, **options)


def unit_law(df):
    return stats.norm() if df is None else stats.t(df, scale=math.sqrt((df - 2) / df))


def distance(values, probabilities, law):
    """Kolmogorov's, from the weighted values to the law."""
    order = np.argsort(values)
    return np.abs(np.cumsum(probabilities[order]) - law.cdf(values[order])).max()


def first_column(source):
    values = np.empty((source.strata.m, 1))
    kernels().map_rows(source, 0, np.ones((1, 1)), np.zeros(1), 1, values)
    return values[:, 0]


def test_the_normal_quantile_is_right_to_rounding(backend):
    for least in (1e-56, 1e-40, 1e-25, 1e-14, 1e-11, 1e-8, 1e-5, 0.01, 0.5, 1 - 1e-9):
        crowding = Crowding(np.array([0, 0.5, 1]), np.array([0, least, 1]))
        strata = Strata(crowding, 2000)
        values = first_column(Stratified(strata, np.empty((2, 0)), None, None, Normals(0, 0)))
        p = filled(partial(fill_probabilities, strata), range(2000))
        middles = least * (np.arange(1000) + 0.5) / 1000
        assert np.allclose(values[:1000], special.ndtri(middles), rtol=2e-14, atol=1e-15)
        assert np.allclose(p[:1000], least / 1000, rtol=1e-11, atol=0)


@pytest.mark.parametrize("df", [2.001, 3, 4.5, 30, 1e5, 1e12])
def test_the_t_score_has_the_normal_scores_probability(df):
    z = -np.linspace(0.01, 15.9, 300)
    found = special.ndtri(special.stdtr(df, z * exp_series(t_ratio(df), z)))
    assert np.allclose(found, z, rtol=1e-10, atol=0)


@pytest.mark.parametrize("df", [2.001, 3, 30, 1000])
def test_a_rough_quantile_from_scipy_is_refined(monkeypatch, df):
    t, own_quantile = -np.geomspace(0.1, 15, 50), special.stdtrit
    monkeypatch.setattr(special, "stdtrit", lambda *args: own_quantile(*args) * (1 + 1e-8))
    assert np.allclose(t_quantile(df, special.stdtr(df, t)), t, rtol=1e-12, atol=0)


@pytest.mark.any_simd
@pytest.mark.parametrize("df", [None, 3, 1e12])
@pytest.mark.parametrize("level", [None, 0.99, 0.02])
@pytest.mark.parametrize(("exact", "power"), [(True, 2), (False, 1)])
def test_a_stratum_has_its_middle_or_a_mean_at_the_ends(backend, level, df, exact, power):
    values = first_column(aimed_rows("random", 1001, 1, level, df, exact, 0))
    p = filled(profit_probabilities(1001, level), range(1001))
    law = stats.t(df) if df == 3 else stats.norm()
    edges = law.ppf(np.minimum(np.r_[0, np.cumsum(p[:-1]), 1], 1))
    for k in (0, 1, 31, 969, 999, 1000):
        moment = integrate.quad(lambda x: abs(x) ** power * law.pdf(x), edges[k], edges[k + 1])[0]
        expected = math.copysign((moment / p[k]) ** (1 / power), k - 500)
        assert values[k] == pytest.approx(expected, rel=1e-6)
    assert np.allclose(law.cdf(values[32:-32]), (np.cumsum(p) - p / 2)[32:-32], rtol=0, atol=1e-8)


@has_low_levels
@may_bend_tails
@pytest.mark.parametrize("design", ["sobol", "random"])
@pytest.mark.parametrize("df", [None, 2.5])
@pytest.mark.parametrize("level", [0.99, None, 0.3, 1 - 1e-9])
@pytest.mark.parametrize("m", [6, 13, 1000])
def test_the_weighted_moments_are_exact(backend, m, level, df, design):
    x, p = result = sample(m, level=level, df=df, design=design)
    assert result._fields == ("scenarios", "probabilities")
    assert_weighted_moments(x, p, MEAN, COV)
    assert abs(math.fsum(p) - 1) < 1e-15
    assert 0 < p.min() <= p.max() <= 2 / m + 1e-15
    assert level is not None or np.all(p == 1 / m)
    assert np.all(np.diff(x @ HOLDINGS) > 0)


@may_bend_tails
@pytest.mark.any_simd
@pytest.mark.parametrize(
    "cov",
    [
        np.array([[4.0]]),
        np.eye(3),
        0.5 + 0.5 * np.eye(70),
        random_cov(6, rank=1),
        random_cov(6, rank=3),
        np.diag([0, 1e-20, 1e20]),
        random_cov(610),
    ],
    ids=lambda cov: str(len(cov)),
)
def test_any_covariance_is_met(backend, cov):
    x, p = sample(1300, 0, cov, 1, df=4)
    assert_weighted_moments(x, p, 0, cov)
    assert np.linalg.matrix_rank(x, tol=1e-12 * np.abs(x).max()) <= exactmc.factor(cov).rank


@pytest.mark.any_simd
@pytest.mark.parametrize("design", ["sobol", "random"])
@pytest.mark.parametrize("df", [None, 3, 4])
def test_a_linear_portfolios_risk_is_the_closed_form(backend, df, design):
    x, p = sample(df=df, design=design)
    law, standardised = unit_law(df), (x - MEAN) @ HOLDINGS / math.sqrt(HOLDINGS @ COV @ HOLDINGS)
    var = law.ppf(0.99)
    shortfall = integrate.quad(lambda loss: loss * law.pdf(loss), var, np.inf)[0] / 0.01
    assert exactmc.value_at_risk(standardised, probabilities=p) == pytest.approx(var, rel=5e-4)
    found = exactmc.expected_shortfall(standardised, probabilities=p)
    assert found == pytest.approx(shortfall, rel=5e-4)


@pytest.mark.any_simd
@pytest.mark.parametrize("design", ["sobol", "random"])
@pytest.mark.parametrize("df", [None, 6])
def test_the_whole_law_is_right(backend, df, design):
    m = 2**16
    x, p = sample(m, df=df, design=design)
    allowed = 2.7 * math.sqrt(2 / m)  # Kolmogorov's limit at 1e-6, for half the rows
    for other in (*np.eye(5), -HOLDINGS):
        standardised = (x - MEAN) @ other / math.sqrt(other @ COV @ other)
        assert distance(standardised, p, unit_law(df)) < allowed
    assert distance(standardised, np.full(m, 1 / m), unit_law(df)) > 10 * allowed

    def radius_distance(rows):
        squares = np.sum(rows @ np.linalg.inv(COV) * rows, axis=1)
        law = stats.chi2(5) if df is None else stats.f(5, df, scale=5 * (df - 2) / df)
        return distance(squares, p, law)

    assert radius_distance(x - MEAN) < allowed
    if df is not None:  # The rest of a row must grow with the portfolio's profit.
        explained = np.outer((x - MEAN) @ HOLDINGS, COV @ HOLDINGS) / (HOLDINGS @ COV @ HOLDINGS)
        rest = (x - MEAN - explained)[np.random.default_rng(0).choice(m, m, p=p)]
        assert radius_distance(explained + rest) > allowed


@pytest.mark.native
@pytest.mark.parametrize("options", [{}, {"df": 3}, {"df": 4, "design": "random", "level": None}])
@pytest.mark.parametrize("cov", [COV, np.eye(5), 0.5 + 0.5 * np.eye(5)])
def test_the_backends_agree(on_both_backends, cov, options):
    native, fallback = on_both_backends(lambda: np.column_stack(sample(5001, 0, cov, 1, **options)))
    assert np.allclose(native[:, :-1], fallback[:, :-1], rtol=1e-11, atol=1e-11)
    assert np.allclose(native[:, -1], fallback[:, -1], rtol=1e-10, atol=0)


@pytest.mark.native
def test_threads_change_no_bit_and_little_memory_is_needed():
    alone, together = sample(200_000, df=4, workers=1), sample(200_000, df=4, workers=3)
    assert all(map(np.array_equal, alone, together))
    assert peak_memory(lambda: sample(200_000)) < 8 * 200_000 * 7.2


def test_the_portfolios_size_does_not_matter():
    for size in (1e-300, 7, 1e300):
        assert np.allclose(sample(99, portfolio=size * HOLDINGS)[0], sample(99)[0], atol=1e-12)


def test_labels_are_matched():
    names = list("abcde")
    cov, holdings = pd.DataFrame(COV, names, names), pd.Series(HOLDINGS, names)
    x, p = sample(99, pd.Series(MEAN, names)[::-1], cov, holdings[::-1])
    assert list(x.columns) == names
    assert p.index.equals(x.index)
    assert np.array_equal(x, sample(99)[0])
    assert list(sample(99, portfolio=holdings).scenarios.columns) == names
    with pytest.raises(ValueError, match="portfolio must have the labels of cov, but lacks 'e'"):
        sample(99, cov=cov, portfolio=holdings.rename({"e": "z"}))


@pytest.mark.parametrize(
    ("mean", "cov", "portfolio"),
    [
        (0, COV, 0),
        (0, np.zeros((2, 2)), 1),
        (0, np.diag([1.0, 0]), [0, 5]),
        (0.01, np.diag([1, 1e-36]), [0, 5]),
        (0, np.outer([0.1, 0.3], [0.1, 0.3]), [3, -1]),
        (0, random_cov(6, rank=5), np.linalg.eigh(random_cov(6, rank=5))[1][:, 0]),
    ],
)
def test_a_portfolio_with_no_variance_is_refused(mean, cov, portfolio):
    with pytest.raises(ValueError, match="portfolio must have some variance"):
        sample(99, mean, cov, portfolio)


def test_a_close_hedge_is_not_refused():
    cov = np.array([[1, 1 - 1e-10], [1 - 1e-10, 1]])
    x, p = sample(8192, 0, cov, [1, -1])
    var = exactmc.value_at_risk(x @ [1, -1], probabilities=p)
    assert var == pytest.approx(2.3263 * math.sqrt(2e-10), rel=1e-3)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"m": 5}, exactmc.InfeasibleError, "m must be at least 6"),
        ({"m": 10**15}, MemoryError, None),
        ({"level": 1}, ValueError, "level must be above 0 and below 1"),
        ({"level": np.nan}, ValueError, "level must be above 0 and below 1"),
        ({"level": "high"}, TypeError, "level must be a real number"),
        ({"df": 2}, ValueError, "df must be finite and above 2"),
        ({"design": "halton"}, ValueError, "design must be one of"),
        ({"portfolio": [1, 2]}, ValueError, r"portfolio must have shape \(5,\)"),
        ({"portfolio": np.nan}, ValueError, "portfolio must be finite"),
        ({"workers": 0}, ValueError, "workers must be at least 1"),
    ],
)
def test_bad_input_is_refused_before_the_seed_is_used(options, error, message):
    rng = np.random.default_rng(0)
    with pytest.raises(error, match=message):
        sample(rng=rng, **options)
    assert rng.random() == np.random.default_rng(0).random()
