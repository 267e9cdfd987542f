"""Higher moments and their measures, on awkward input."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from outcomes import agreed, agreed_or_refused, assert_skewness, skewed_tolerance, standard
from scipy import stats
from strategies import histories, probabilities, quick, roots, seeds, tables, targets

import exactmc
from helpers import assert_moments, assert_weighted_moments, may_bend_tails, on_both

pytestmark = pytest.mark.native


def ample_rows(tau):
    """Four times the rows that the mean, the covariance and this skewness's kurtosis need."""
    n = len(tau)
    least_kurtosis = 1 + tau @ tau / n**2
    return 4 * max(n + 2, 2 * least_kurtosis)


def has_full_rank(table):
    centred = table - table.mean(axis=0)
    sizes = np.abs(centred).max(axis=0)
    return sizes.all() and np.linalg.matrix_rank(centred / sizes, tol=1e-9) == table.shape[1]


@quick
@given(targets(), st.integers(30, 90), st.floats(-1, 1), st.floats(0, 4), seeds)
def test_marginal_moments(target, m, skewness, excess, seed):
    mean, cov, sd = target
    checked, shapes = (
        exactmc.factor(cov),
        {"marginal_skewness": skewness, "excess_kurtosis": excess},
    )
    try:
        x = exactmc.exact_moments(mean, cov, m, **shapes, rng=seed)
    except exactmc.ConvergenceError:
        assert np.linalg.cond(checked.cov / sd / sd[:, None]) > 20
        return
    assert_moments(x, mean, checked.cov)
    assert np.abs(stats.skew(x / sd) - skewness).max() <= 1e-10
    assert np.abs(stats.kurtosis(x / sd) - excess).max() <= 1e-10 * (excess + 3)


@may_bend_tails
@quick
@given(
    targets(),
    st.sampled_from(["exact_kollo", "hpsw", "impose_moments"]),
    st.integers(1, 90),
    st.floats(-3, 3),
    roots,
    seeds,
)
def test_skewness(target, name, m, size, root, seed):
    mean, cov, sd = target
    n, checked = len(sd), exactmc.factor(cov)
    tau = (size / 3 if name == "hpsw" else size) * np.cos(np.arange(n))
    draws = np.random.default_rng(seed).standard_t(6, (m, n))
    calls = {
        "exact_kollo": lambda: exactmc.exact_kollo(mean, cov, tau, m, root=root, rng=seed),
        "hpsw": lambda: exactmc.hpsw(mean, cov, tau, m, root=root, rng=seed),
        "impose_moments": lambda: exactmc.impose_moments(draws, mean, cov, tau, root=root),
    }
    x = agreed_or_refused(calls[name], sd, skewed_tolerance(checked.cov, sd))
    if x is None:
        assert checked.rank < n or m < ample_rows(tau)
        return
    assert_moments(x, mean, checked.cov, tolerance=1e-11 if name == "hpsw" else 1e-12)
    assert_skewness(x, tau, checked.cov, sd, root)


@quick
@given(tables(), roots)
def test_measures(x, root):
    l_matrix = agreed_or_refused(lambda: exactmc.data_l_matrix(x))
    tau = agreed_or_refused(lambda: exactmc.kollo_skewness(x, root=root))
    assert (tau is not None) == (l_matrix is not None) == has_full_rank(np.array(x, dtype=float))
    if tau is not None:
        y = standard(np.array(x, dtype=float))
        assert np.allclose(l_matrix * np.sqrt(len(y)), y, rtol=0, atol=1e-8)
        assert np.allclose(agreed(lambda: exactmc.coskewness(x, root=root)).sum(axis=(0, 1)), tau)
        assert np.isclose(exactmc.mardia_skewness(x), np.mean((y @ y.T) ** 3))
        assert np.isclose(exactmc.mardia_kurtosis(x), np.mean(np.sum(y * y, axis=1) ** 2))


@quick
@given(
    targets(),
    st.data(),
    st.sampled_from([(0.7, None), (None, 2), (-0.5, 1), (0, 0)]),
    st.booleans(),
    roots,
)
def test_imposed_marginal_moments(target, data, shape, bias, root):
    (mean, cov, sd), (skewness, excess) = target, shape
    samples, met = data.draw(histories(len(sd))), exactmc.factor(cov).cov
    options = {"marginal_skewness": skewness, "excess_kurtosis": excess, "bias": bias, "root": root}

    def attempt():
        try:
            return exactmc.impose_moments(samples, mean, cov, **options)
        except exactmc.ConvergenceError:
            assert np.linalg.cond(met / sd / sd[:, None]) > 20

    for x in on_both(attempt):  # Near the edge of what is possible, the two searches may part.
        if x is None:
            continue
        assert_moments(x, mean, met)
        if skewness is not None:
            assert np.abs(stats.skew(x / sd, bias=bias) - skewness).max() <= 1e-10
        if excess is not None:
            assert np.abs(stats.kurtosis(x / sd, bias=bias) - excess).max() <= 1e-10 * (excess + 3)


@may_bend_tails
@quick
@given(targets(), st.data(), roots)
def test_imposed_moments_with_probabilities(target, data, root):
    mean, cov, sd = target
    samples, checked = data.draw(histories(len(sd))), exactmc.factor(cov)
    p = data.draw(probabilities(len(samples)))
    # Rows of tiny probability hardly count, so rounding moves them most.
    x = agreed_or_refused(
        lambda: exactmc.impose_moments(samples, mean, cov, probabilities=p, root=root), sd, 1e-6
    )
    assert x is not None or np.sum(np.greater(p, 1e-6)) <= checked.rank
    if x is not None:
        assert_weighted_moments(x, p, mean, checked.cov)
        # The change is affine, for the rows without any probability too.
        y, moved = standard(np.array(samples, float)), (x - x.mean(axis=0)) / sd
        assert np.abs(y @ (y.T @ moved) / len(y) - moved).max() <= 1e-9 * np.abs(moved).max()
