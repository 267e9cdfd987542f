"""Each error's advice, followed to the letter. The command line's is in tests/cli."""

import re

import numpy as np
import pytest
from scipy import stats

import exactmc
from exactmc import ConvergenceError, InfeasibleError
from helpers import LI_HAMMOND, assert_moments, assert_three_moments

pytestmark = pytest.mark.any_simd

INVALID, SD = np.array([[1, 0.9, 0.2], [0.9, 1, 0.9], [0.2, 0.9, 1]]), np.array([0.01, 0.02, 0.015])
NORMALS, PAIR = [stats.norm()] * 3, [[1, 0.1], [0.1, 1]]


def advice(pattern, function, *arguments, **options):
    """The part of the call's error that matches, or its first group."""
    with pytest.raises((TypeError, ValueError, ConvergenceError)) as caught:
        function(*arguments, **options)
    found = re.search(pattern, str(caught.value))
    assert found, caught.value
    return found[found.lastindex or 0]


def test_an_indefinite_covariance():
    cov = INVALID * np.outer(SD, SD)
    repaired = eval(advice(r"exactmc\.\S+", exactmc.exact_normal, 0, cov, 100))
    x = exactmc.exact_normal(0, repaired, 100)
    assert np.allclose(x.std(axis=0, ddof=1), SD, rtol=1e-12, atol=0)
    assert np.corrcoef(x.T)[0, 1] == pytest.approx(0.7955, abs=5e-5)


@pytest.mark.parametrize("form", [np.asarray, exactmc.factor])
def test_a_singular_covariance_with_a_skewness(form):
    cov = form(exactmc.nearest_covariance(INVALID * np.outer(SD, SD)).matrix)
    repaired = eval(advice(r"exactmc\..*matrix", exactmc.exact_kollo, 0, cov, 1, 100))
    assert_three_moments(exactmc.exact_kollo(0, repaired, 1, 100), 0, repaired, 1)
    assert np.allclose(repaired, exactmc.factor(cov).cov, rtol=1e-3, atol=0)


@pytest.mark.parametrize("corr", [INVALID, np.where(INVALID == 0.9, 1.05, INVALID)])
def test_an_invalid_correlation_matrix(corr):
    repaired = eval(advice(r"exactmc\.\S+", exactmc.Norta, NORMALS, corr))
    assert np.abs(exactmc.Norta(NORMALS, repaired).achieved_corr - corr).max() < 0.25


def test_a_covariance_in_place_of_a_correlation_matrix():
    cov = LI_HAMMOND * np.outer(SD, SD)
    advice("divide each entry by its two sds", exactmc.Norta, NORMALS, cov)
    sd = np.sqrt(cov.diagonal())
    assert np.allclose(exactmc.Norta(NORMALS, cov / np.outer(sd, sd)).achieved_corr, LI_HAMMOND)


@pytest.mark.parametrize(
    ("marginals", "kind"),
    [
        ([stats.cauchy(), stats.poisson(3)], "pearson"),
        ([stats.norm(), stats.yulesimon(1.5)], "pearson"),
        ([stats.norm(), [1, 1, 2]], "kendall"),
    ],
)
def test_another_kind(marginals, kind):
    remedy = advice(r"(use |\. )(kind=.*)", exactmc.Norta, marginals, PAIR, kind=kind)
    for other in re.findall(r"'(\w+)'", remedy):
        assert np.allclose(exactmc.Norta(marginals, PAIR, kind=other).achieved_corr, PAIR)


def test_a_refused_repair():
    remedy = advice("repair=.*", exactmc.Norta, NORMALS, LI_HAMMOND, kind="spearman", repair=None)
    for norm in re.findall(r"'(\w+)'", remedy):
        with pytest.warns(exactmc.RepairWarning):
            model = exactmc.Norta(NORMALS, LI_HAMMOND, kind="spearman", repair=norm)
        assert np.abs(model.achieved_corr - LI_HAMMOND).max() < 0.02


def test_a_pairs_bounds_can_be_asked_for_as_printed():
    laws, opposed = [stats.expon(), stats.lognorm(1)], [[1, -0.9], [-0.9, 1]]
    for pattern in (r"from (\S+) to", r"to (\S+),"):
        bound = float(advice(pattern, exactmc.Norta, laws, opposed))
        assert not exactmc.Norta(laws, [[1, bound], [bound, 1]]).repaired


def test_too_few_rows():
    m = int(advice(r"at least (\d+)", exactmc.exact_normal, 0, LI_HAMMOND, 2))
    assert_moments(exactmc.exact_normal(0, LI_HAMMOND, m), 0, LI_HAMMOND)
    m = int(advice(r"= (\d+) to", exactmc.exact_kollo, 0, LI_HAMMOND, 0.1, 2))
    assert_three_moments(exactmc.exact_kollo(0, LI_HAMMOND, 0.1, m, rng=0), 0, LI_HAMMOND, 0.1)


@pytest.mark.parametrize("tau", [[6.0], [9, -9], [12, 3, 7], [-20, 4, 9, 0, 1]])
def test_too_few_rows_for_a_skewness(backend, tau):
    n, cov = len(tau), np.eye(len(tau))
    m = int(advice(r"(\d+) are ample", exactmc.exact_kollo, 0, cov, tau, n + 2))
    assert_three_moments(exactmc.exact_kollo(0, cov, tau, m, rng=0), 0, cov, tau)
    draws = np.random.default_rng(0).standard_normal((m, n))
    assert_three_moments(exactmc.impose_moments(draws, 0, cov, tau), 0, cov, tau)


def test_a_skewness_near_the_bound():
    cov, tau = np.eye(2), [12, -3]
    least = int(advice(r"at least (\d+)", exactmc.exact_kollo, 0, cov, tau, 4))
    m = int(advice(r"(\d+) is ample", exactmc.exact_kollo, 0, cov, tau, least, rng=0))
    assert_three_moments(exactmc.exact_kollo(0, cov, tau, m, rng=0), 0, cov, tau)


def test_equal_rows():
    samples = np.repeat([0.0, 1, 2], 100)
    advice("Add a little noise", exactmc.impose_moments, samples, 0, 1, 2)
    noisy = samples + 0.01 * np.random.default_rng(0).standard_normal(300)
    assert_three_moments(exactmc.impose_moments(noisy, 0, 1, 2)[:, None], 0, [[1]], 2)


@pytest.mark.parametrize(
    ("tau", "m", "options"),
    [
        ([1, 1], 200, {"fill_scale": 1.5}),
        ([8, -8], 100, {}),
        ([3], 50, {"fill_scale": 0}),
        ([9, 9, 0], 61, {"blocks": 2, "fill_scale": 0}),
    ],
)
def test_values_that_hpsw_cannot_admit(tau, m, options):
    cov, blocks = np.eye(len(tau)), options.get("blocks", 1)
    remedy = advice("Use .*", exactmc.hpsw, 0, cov, tau, m, **options, rng=0)
    if longer := re.search(r"(\d+) rows in each block", remedy):
        m = blocks * int(longer[1])
    x = exactmc.hpsw(0, cov, tau, m, fill_scale=0, blocks=blocks)
    assert_three_moments(x, 0, cov, tau, tolerance=1e-11)
    m = int(re.search(r"exact_kollo, for which (\d+)", remedy)[1])
    assert_three_moments(exactmc.exact_kollo(0, cov, tau, m, rng=0), 0, cov, tau)


@pytest.mark.parametrize("tau", [[1, 0], [8, -8]])
def test_values_that_cannot_be_completed(tau):
    rows = advice(r"Use (\d*)", exactmc.hpsw_complete, np.ones((100, 2)), tau)
    l_matrix = exactmc.hpsw_complete(np.zeros((int(rows or 100), 2)), tau)
    assert np.allclose(exactmc.kollo_skewness(l_matrix), tau)


def test_constraints_that_no_matrix_meets():
    advice("norm='max' without it", exactmc.nearest_correlation, INVALID, max_change=0.01)
    least = exactmc.nearest_correlation(INVALID, norm="max").distance
    x = exactmc.nearest_correlation(INVALID, max_change=least).matrix
    assert np.abs(x - INVALID).max() <= least + 1e-15
    with pytest.raises(InfeasibleError):
        exactmc.nearest_correlation(INVALID, max_change=0.99 * least)


@pytest.mark.parametrize("norm", ["fro", "l1"])
def test_spent_iterations(norm):
    advice("Raise max_iter or tol", exactmc.nearest_correlation, INVALID, norm=norm, max_iter=1)
    for raised in ({"max_iter": 1000}, {"max_iter": 1, "tol": 1}):
        x = exactmc.nearest_correlation(INVALID, norm=norm, **raised).matrix
        assert np.linalg.eigvalsh(x)[0] > -1e-12


@pytest.mark.parametrize(("history", "tau"), [(np.cos(np.arange(30)), -6), ([0, 1, 1], 0.1)])
def test_a_skewness_that_a_plain_bootstrap_cannot_have(history, tau):
    def streamed(*arguments, **options):
        return list(exactmc.stream.exact_bootstrap(*arguments, **options))

    options = {"smooth": 0, "skewness": tau, "rng": 0}  # Some other draws can have it.
    for draw in (exactmc.exact_bootstrap, streamed):
        rows = advice(r"smooth such as 0\.2, and (\d+)", draw, history, 100, **options)
    x = exactmc.exact_bootstrap(history, int(rows), smooth=0.2, skewness=tau, rng=0)
    assert_three_moments(x, np.mean(history), [[np.var(history, ddof=1)]], tau)


def test_a_table_in_place_of_marginals():
    table = np.random.default_rng(0).random((50, 2))
    fit = eval("exactmc." + advice(r"Norta\.\w+", exactmc.Norta, table, PAIR))
    assert np.isin(fit(table).sample(9), table).all()
