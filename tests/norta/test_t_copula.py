"""Norta with df: its correlations against other methods, and its law against SciPy's."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import exactmc
from exactmc import InfeasibleError, Norta, RepairWarning
from exactmc._contract.norta import QuantileTable
from exactmc._contract.sources import ArrayRows
from exactmc._matching.t_scores import normal_to_t, t_to_normal
from exactmc._runtime.backend import kernels
from helpers import LEVEL, LI_HAMMOND, has_law
from scores import matched

CORR = np.array([[1, 0.5, -0.3], [0.5, 1, 0], [-0.3, 0, 1]])
LAWS = [stats.gamma(2), stats.poisson(3), [0, 1, 1, 5]]


def by_polar_quadrature(a, b, rho, df):
    """The t scores are r (cos u, cos(u - angle)), for a uniform u and r^2 / 2 of the F law."""
    u, logs = np.arange(0.5, 256) * np.pi / 128, np.arange(-18, 4.2, 0.25)
    exponentials = np.exp(logs)
    r = np.sqrt(df * np.expm1(2 * exponentials / df))

    def standardised(law, angle):
        t = np.outer(r, np.cos(u - angle))
        tail = special.stdtr(df, -np.abs(t))
        return (np.where(t > 0, law.isf(tail), law.ppf(tail)) - law.mean()) / law.std()

    products = standardised(a, 0) * standardised(b, np.arccos(rho))
    return 0.25 * exponentials * np.exp(-exponentials) @ products.mean(axis=1)


def by_orthants(a, b, rho, df):
    """For counts: from the bound, by the slope in rho of each pair of steps' joint chance."""
    p, q = (law.sf(np.arange(law.isf(1e-12))) for law in (a, b))
    way, q = np.sign(rho), q if rho > 0 else 1 - q
    s, t = stats.t.isf(p, df)[:, None], stats.t.isf(q, df)

    def slope(log_angle):
        angle = np.exp(log_angle)
        form = ((s - t) ** 2 + 4 * s * t * np.sin(angle / 2) ** 2) / np.sin(angle) ** 2
        return angle * np.sum((1 + form / df) ** (-df / 2)) / (2 * np.pi)

    lost = integrate.quad(slope, -25, np.log(np.arccos(abs(rho))), limit=200)[0]
    return way * (np.sum(np.minimum.outer(p, q) - np.outer(p, q)) - lost) / a.std() / b.std()


def test_known_values():
    a, b = stats.expon(), stats.lognorm(0.7)
    assert matched(a, b, 0.4690202, 4, "spearman") == pytest.approx(0.5, abs=2e-7)
    assert matched(a, b, 0.0510576, 4) == pytest.approx(0, abs=2e-7)
    assert matched(a, b, 0.4853353, 4) == pytest.approx(0.5, abs=2e-7)
    assert matched(a, b, 1 / 3, 4, "kendall") == pytest.approx(0.5, abs=1e-15)


@pytest.mark.parametrize("df", [2.5, 4, 1e6, 1e300])
def test_t_marginals_of_the_copulas_df_need_no_matching(df):
    loadings = np.array([1, 0.9999, -0.96, 0.4])
    corr = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    law = stats.t(df, 3, 2) if df < 1e9 else stats.norm()
    assert np.abs(Norta([law] * 4, corr, df=df).normal_corr - corr).max() < 2e-7


@pytest.mark.parametrize(
    ("a", "b", "kind", "df", "rho"),
    [
        (stats.lognorm(2), stats.pareto(4), "pearson", 10, 0.6),
        (stats.expon(), stats.lognorm(0.7), "pearson", 4, -0.97),
        (stats.uniform(), stats.uniform(), "spearman", 3, 0.99),
    ],
)
def test_continuous_pairs(a, b, kind, df, rho):
    target = by_polar_quadrature(a, b, rho, df)
    assert by_polar_quadrature(a, b, matched(a, b, target, df, kind), df) == pytest.approx(
        target, abs=1e-6
    )


@pytest.mark.parametrize(
    ("a", "b", "df", "rho"),
    [
        (stats.bernoulli(0.5), stats.bernoulli(0.5), 2.01, 0.87),
        (stats.bernoulli(1e-6), stats.bernoulli(2e-6), 30, 0.95),
        (stats.bernoulli(0.3), stats.bernoulli(0.3003), 8, 1 - 1e-6),
        (stats.poisson(3), stats.binom(10, 0.3), 4, -0.98),
        (stats.poisson(3), stats.bernoulli(0.02), 4, 0.01),
    ],
)
def test_discrete_pairs(a, b, df, rho):
    target = by_orthants(a, b, rho, df)
    assert by_orthants(a, b, matched(a, b, target, df), df) == pytest.approx(target, abs=3e-6)


@pytest.mark.parametrize(
    ("p", "q", "df", "target"),
    [(1e-3, 1e-3, 30, 0), (1e-4, 1e-3, 30, -2e-4), (0.01, 0.01, 30, -0.01)],
)
def test_rare_events_whose_curve_is_flat_toward_its_bound(p, q, df, target):
    a, b = stats.bernoulli(p), stats.bernoulli(q)
    rho = matched(a, b, target, df)
    assert -0.8 < rho < 0
    assert by_orthants(a, b, rho, df) == pytest.approx(target, abs=1e-6)


def test_the_gaussian_copula_finds_such_a_root_too():
    a, b = stats.bernoulli(0.02), stats.bernoulli(0.05)
    assert by_orthants(a, b, matched(a, b, -0.0324, None), 1e8) == pytest.approx(-0.0324, abs=1e-6)


def test_the_bounds_are_those_of_any_copula():
    a, b = stats.expon(), stats.poisson(2)
    low, high = exactmc.correlation_bounds(a, b)
    assert [matched(a, b, bound, 8) for bound in (low, high)] == [-1, 1]
    assert [matched(a, a, bound, 8, "spearman") for bound in (-1, 1)] == [-1, 1]
    with pytest.raises(InfeasibleError, match=f"from {low:.7g} to {high:.7g}"):
        matched(a, b, high + 1e-3, 8)


def test_a_repair_reports_the_t_copulas_correlations():
    laws = [stats.uniform()] * 3
    with pytest.warns(RepairWarning, match="largest change"):
        model = Norta(laws, LI_HAMMOND, kind="spearman", df=5)
    assert model.repaired
    expected = by_polar_quadrature(*laws[:2], model.normal_corr[1, 2], 5)
    assert model.achieved_corr[1, 2] == pytest.approx(expected, abs=1e-6)
    with pytest.raises(InfeasibleError, match="eigenvalue"):
        Norta(laws, LI_HAMMOND, kind="spearman", repair=None, df=5)


def test_variance_beyond_reach_is_reported():
    with pytest.warns(RepairWarning, match=r"marginals\[1\] has a share .* of its variance"):
        matched(stats.norm(), stats.pareto(2.01), 0.01, 1000)
    assert abs(matched(stats.norm(), stats.pareto(2.01), 0.5, 1000, "spearman") - 0.5176) < 1e-3


@pytest.mark.parametrize("df", [2.0001, 4, 30, 1e12])
def test_t_scores_become_normal_ones_and_back(backend, df):
    z = np.linspace(-7.9, 7.9, 1001)
    t = normal_to_t(df)(z)
    assert np.allclose(special.stdtr(df, -np.abs(t)), special.ndtr(-np.abs(z)), rtol=1e-9, atol=0)
    cells = np.zeros((64, 8))
    cells[:, 0], cells[:, 1] = np.arange(-7.875, 8, 0.25), 0.25
    identity, out = QuantileTable(cells.ravel(), 64, 0, -9, 9), np.empty((1003, 1))
    scores = ArrayRows(np.r_[t, -1e100, 1e100][:, None])
    kernels().norta_rows(scores, 0, 0, np.ones((1, 1)), t_to_normal(df), [identity], 1, out)
    assert np.abs(out[:, 0] - np.r_[z, -8, 8]).max() < 1e-10


@pytest.mark.any_simd
def test_the_joint_tails_are_scipys(backend):
    df, m, laws = 4, 200_000, [stats.expon(), stats.norm(), stats.uniform()]
    tau, level = 2 / np.pi * np.arcsin(CORR), 0.02
    ways = np.array([[1, 1, 1], [-1, -1, -1], [1, -1, 1], [-1, -1, 1]])
    edge = np.full(3, stats.t.ppf(level, df))
    chances = [
        stats.multivariate_t.cdf(
            edge, shape=CORR * np.outer(way, way), df=df, random_state=0, maxpts=20_000
        )
        for way in ways
    ]

    def has_joint_tails(x):
        u = np.column_stack([law.cdf(column) for law, column in zip(laws, x.T, strict=True)])
        assert has_law(u, stats.uniform())
        counts = [np.all(way * (u - 0.5) < level - 0.5, axis=1).sum() for way in ways]
        return all(
            stats.binomtest(k, m, p).pvalue > LEVEL for k, p in zip(counts, chances, strict=True)
        )

    assert has_joint_tails(Norta(laws, tau, kind="kendall", df=df).sample(m, rng=0))
    for wrong in (None, 8):
        assert not has_joint_tails(Norta(laws, tau, kind="kendall", df=wrong).sample(m, rng=0))


@pytest.mark.parametrize("kind", ["pearson", "spearman"])
def test_a_model_of_data_has_its_correlations(kind):
    rng = np.random.default_rng(0)
    draws = np.exp(0.7 * rng.multivariate_normal(np.zeros(3), CORR, 500))
    history = pd.DataFrame(draws, columns=list("abc")).round({"b": 0}).assign(cash=1.0)
    x = Norta.from_data(history, kind=kind, df=3).sample(400_000, rng=0)
    assert np.nanmax(np.abs(x.corr(kind) - history.corr(kind))) < 0.01
    assert np.all(x.cash == 1)


@pytest.mark.native
def test_the_backends_agree(on_both_backends):
    native, fallback = on_both_backends(lambda: Norta(LAWS, CORR, df=2.5).sample(5001, rng=1))
    assert np.abs(native - fallback).max() < 1e-10


@pytest.mark.any_simd
def test_threads_pieces_and_pickles_give_the_same_rows(backend):
    model = Norta(LAWS, CORR, df=4)
    x = model.sample(30_001, rng=1, workers=3)
    for other in (
        pickle.loads(pickle.dumps(model)).sample(30_001, rng=1, workers=1),
        np.vstack(list(exactmc.stream.norta(model, 30_001, chunk=7001, rng=1))),
        exactmc.dask.norta(model, 30_001, chunk=9001, rng=1).compute(),
    ):
        assert np.abs(other - x).max() <= (0 if backend == "native" else 1e-12)


def test_it_has_no_transform():
    model = Norta(LAWS, CORR, df=4)
    assert "df=4" in repr(model)
    with pytest.raises(ValueError, match="transform needs a Gaussian copula"):
        model.transform(np.zeros((2, 3)))


@pytest.mark.parametrize("df", [2, 0, -1, np.nan, np.inf, "4"])
def test_a_bad_df(df):
    with pytest.raises((TypeError, ValueError), match="df must be"):
        Norta(LAWS, CORR, df=df)
    with pytest.raises((TypeError, ValueError), match="df must be"):
        Norta.from_data(np.eye(3), df=df)
