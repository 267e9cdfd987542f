"""NORTA's set-up: from a target correlation to the normal one."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import exactmc
from exactmc import InfeasibleError, Norta, RepairWarning, correlation_bounds
from helpers import LI_HAMMOND
from scores import matched


def by_orthants(a, b, rho, ranks=False):
    """The correlation of two sets of observations, by Plackett's integral of the normal density."""
    parts = []
    for x in (a, b):
        x = stats.rankdata(x) if ranks else np.asarray(x)
        values, counts = np.unique(x, return_counts=True)
        parts += [np.diff(values) / x.std(), special.ndtri(np.cumsum(counts)[:-1] / len(x))]
    jumps_a, s, jumps_b, t = parts

    def slope(angle):
        exponent = (s[:, None] ** 2 - 2 * np.sin(angle) * np.outer(s, t) + t**2) / np.cos(
            angle
        ) ** 2
        return jumps_a @ np.exp(-exponent / 2) @ jumps_b / (2 * np.pi)

    return integrate.quad(slope, 0, np.arcsin(rho), epsabs=1e-10, limit=300)[0]


@pytest.mark.parametrize(("s", "t"), [(0.1, 0.5), (1, 1), (2, 0.7), (2, 2)])
@pytest.mark.parametrize("rho", [-0.99, -0.5, 0, 0.3, 0.9, 1])
def test_lognormals(s, t, rho):
    target = np.expm1(rho * s * t) / np.sqrt(np.expm1(s * s) * np.expm1(t * t))
    assert matched(stats.lognorm(s), stats.lognorm(t, 5, 3), target) == pytest.approx(rho, abs=1e-7)


def test_closed_form_bounds():
    expon, root = stats.expon(), np.sqrt(3) / 2
    assert correlation_bounds(expon, stats.uniform()) == pytest.approx((-root, root), abs=1e-9)
    assert correlation_bounds(expon, expon) == pytest.approx((1 - np.pi**2 / 6, 1), abs=1e-9)
    assert correlation_bounds(expon, stats.cauchy(), kind="kendall") == (-1, 1)
    coin, rare = stats.bernoulli(0.5), stats.bernoulli(0.1)
    assert correlation_bounds(coin, rare) == pytest.approx((-1 / 3, 1 / 3), abs=1e-12)
    assert correlation_bounds(coin, expon, kind="spearman") == pytest.approx(
        (-root, root), abs=1e-9
    )
    assert correlation_bounds(coin, stats.laplace())[1] == pytest.approx(np.sqrt(0.5), abs=1e-7)
    assert correlation_bounds(stats.t(2.2), stats.t(2.2))[1] == pytest.approx(1)


@pytest.mark.parametrize(
    "law",
    [
        stats.t(3),
        stats.t(2.3),
        stats.gamma(0.1),
        stats.beta(0.5, 0.5),
        stats.triang(0.2),
        stats.pareto(2.5),
    ],
    ids=lambda law: f"{law.dist.name}{law.args}",
)
def test_a_marginal_with_a_normal_one_is_linear(law):
    def term(z):
        return z * stats.norm.pdf(z) * (law.isf(special.ndtr(-z)) - law.ppf(special.ndtr(-z)))

    slope = integrate.quad(term, 0, 14, epsabs=1e-11, limit=200)[0] / law.std()
    assert matched(law, stats.norm(), -0.7 * slope) == pytest.approx(-0.7, abs=1e-7)


@pytest.mark.parametrize("target", [-1, -0.999999, -0.9, -0.2, 0.5, 0.7, 0.99, 0.9999, 1])
def test_two_coins(target):
    rho = matched(stats.bernoulli(0.5), stats.bernoulli(0.5), target)
    assert 2 / np.pi * np.arcsin(rho) == pytest.approx(target, abs=1e-7)


@pytest.mark.parametrize("kind", ["pearson", "spearman"])
@pytest.mark.parametrize("rho", [-0.9999, -0.95, -0.4, 0.85, 0.92, 0.99, 0.99999])
def test_observations_with_ties(kind, rho):
    rng = np.random.default_rng(0)
    a, b = rng.poisson(2, 50), rng.standard_t(3, 300).round(1)
    target = by_orthants(a, b, rho, kind == "spearman")
    found = matched(a, b, target, kind=kind)
    assert by_orthants(a, b, found, kind == "spearman") == pytest.approx(target, abs=1e-7)


def test_published_matches(data):
    for row in pd.read_csv(data / "norta_pearson_matches.csv").itertuples():
        a, b = (eval(text, {"beta": stats.beta, "binom": stats.binom}) for text in row[1:3])
        assert matched(a, b, row.pearson) == pytest.approx(row.normal_by_quadrature, abs=1e-5)


def test_rank_targets_of_continuous_marginals():
    a, b = stats.cauchy(), np.random.default_rng(1).random(30)
    assert matched(a, b, 0.6, kind="spearman") == pytest.approx(2 * np.sin(np.pi / 10), abs=1e-15)
    assert matched(a, b, 0.6, kind="kendall") == pytest.approx(np.sin(0.3 * np.pi), abs=1e-15)
    assert matched(stats.uniform(), stats.uniform(), 0.6) == pytest.approx(2 * np.sin(np.pi / 10))
    for tied in (stats.poisson(3), [1, 1, 2]):
        with pytest.raises(ValueError, match=r"marginals\[1\] has atoms or ties"):
            matched(a, tied, 0.1, kind="kendall")


@pytest.mark.parametrize(("m", "zeros"), [(30, 2), (1000, 2), (1000, 70), (5000, 350)])
def test_kendalls_kind_takes_ties_that_are_too_few_to_matter(m, zeros):
    x = exactmc.exact_normal(0, [[1, 0.8], [0.8, 1]], m, rng=0)
    for column in x.T:
        column[np.argsort(np.abs(column))[:zeros]] = 0
    model = exactmc.Norta.from_data(x, kind="kendall")
    tau = stats.kendalltau(*x.T).statistic
    assert model.normal_corr[0, 1] == pytest.approx(np.sin(np.pi / 2 * tau))
    drawn = model.sample(2**17, design="sobol", rng=0)
    assert stats.kendalltau(*drawn.T).statistic == pytest.approx(tau, abs=0.003 + 1 / m)

    x[: m // 10 + 2, 1] = 0
    with pytest.raises(ValueError, match="column 1 has atoms or ties"):
        exactmc.Norta.from_data(x, kind="kendall")


def test_a_pair_out_of_range_is_named():
    laws = {"claim": stats.expon(), "delay": stats.uniform()}
    message = (
        r"\['claim'\] and .*\['delay'\] .* from -0.866025\d to 0.866025\d, but corr asks for 0.9"
    )
    with pytest.raises(InfeasibleError, match=message):
        Norta(laws, [[1, 0.9], [0.9, 1]])
    for a, b in itertools.combinations(
        [*laws.values(), stats.poisson(1), [0, 1, 5], stats.laplace()], 2
    ):
        for bound, rho in zip(correlation_bounds(a, b), (-1, 1), strict=True):
            assert matched(a, b, bound) == rho
            if abs(bound) < 0.999:
                with pytest.raises(InfeasibleError, match="can only have"):
                    matched(a, b, bound * (1 + 1e-5))


@pytest.mark.parametrize("law", [stats.nbinom(0.1, 1e-5), stats.betabinom(10**6, 0.1, 5)])
def test_a_discrete_tail_too_long_to_list(law):
    edges = stats.norm.pdf(stats.norm.isf(np.cumsum(law.pmf(np.arange(4e6, 0, -1)))))
    assert correlation_bounds(law, stats.norm())[1] == pytest.approx(
        edges.sum() / law.std(), abs=1e-6
    )


def test_a_shifted_copy_can_be_perfectly_correlated():
    for family, shape in ((stats.zipf, 3.2), (stats.t, 2.01)):
        assert matched(family(shape), family(shape, loc=1), 1) == 1


class ZeroInflated(stats.rv_continuous):
    def _ppf(self, u):
        return np.maximum(u - 0.6, 0)


def test_an_atom_in_a_continuous_law_gets_its_mid_rank():
    observed = ZeroInflated(a=0).ppf((np.arange(5000) + 0.5) / 5000)
    found, expected = (
        matched(x, stats.norm(), 0.6, kind="spearman") for x in (ZeroInflated(a=0), observed)
    )
    assert found == pytest.approx(expected, abs=1e-5)
    assert found > 0.68


class Lomax(stats.rv_continuous):
    """SciPy's integral gives it a finite variance."""

    def _cdf(self, x):
        return 1 - (1 + x) ** -2

    def _ppf(self, u):
        return (1 - u) ** -0.5 - 1


@pytest.mark.parametrize(
    "law", [stats.t(2), stats.cauchy(), stats.pareto(1.9), stats.zipf(2.9), Lomax(a=0)]
)
def test_an_infinite_variance_suggests_ranks(law):
    with pytest.raises(InfeasibleError, match=r"marginals\[0\] has no finite variance.*spearman"):
        matched(law, stats.norm(), 0.1)
    assert matched(law, stats.norm(), 0.1, kind="spearman") > 0.1


@pytest.mark.parametrize("corr", [2 * np.eye(3), 1.6 * np.eye(3) - 0.6, 1.1 - 0.1 * np.eye(3)])
def test_an_invalid_target_points_to_the_repair(corr):
    with pytest.raises(ValueError, match="nearest_correlation"):
        Norta([stats.norm()] * 3, corr)


@pytest.mark.parametrize("repair", ["fro", "l1", "max"])
def test_li_and_hammond(backend, repair):
    uniforms = [stats.uniform()] * 3
    with pytest.raises(InfeasibleError, match=r"corr is a valid.*eigenvalue -0\.009204"):
        Norta(uniforms, LI_HAMMOND, repair=None)
    with pytest.warns(RepairWarning) as caught:
        model = Norta(uniforms, LI_HAMMOND, repair=repair)
    change = np.abs(model.achieved_corr - LI_HAMMOND).max()
    assert model.repaired
    assert 0.004 < change < 0.012
    assert f"largest change is {change:.3g}" in str(caught[0].message)
    assert caught[0].filename == __file__
    assert np.allclose(model.achieved_corr, 6 / np.pi * np.arcsin(model.normal_corr / 2), 0, 1e-9)
    scores = special.ndtri(model.transform(exactmc.exact_normal(0, np.eye(3), 99, rng=0)))
    assert np.allclose(np.cov(scores.T), model.normal_corr, rtol=0, atol=1e-7)


def test_a_singular_target_that_converts_needs_no_repair():
    corr = np.corrcoef(np.random.default_rng(2).standard_normal((6, 4)))
    model = Norta([stats.norm(k, 1 + k) for k in range(6)], corr, repair=None)
    assert not model.repaired
    assert np.allclose(model.normal_corr, corr, rtol=0, atol=1e-9)


def test_each_distinct_marginal_is_expanded_once(monkeypatch):
    calls, ppf = [], type(stats.gamma)._ppf
    monkeypatch.setattr(type(stats.gamma), "_ppf", lambda *args: calls.append(1) or ppf(*args))
    Norta([stats.gamma(2)], 1)
    once = len(calls)
    Norta([stats.gamma(2) for _ in range(30)], np.eye(30))
    assert len(calls) == 2 * once > 0
