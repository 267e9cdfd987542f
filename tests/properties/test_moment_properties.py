"""Higher moments and their measures, on awkward input."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from outcomes import assert_skewness, outcome, stack, standard
from scipy import stats
from strategies import quick, roots, seeds, tables, targets

import exactmc
from helpers import assert_moments

pytestmark = pytest.mark.native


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
    tau, met = size * np.cos(np.arange(len(sd))), exactmc.factor(cov).cov
    draws = np.random.default_rng(seed).standard_t(6, (m, len(sd)))
    calls = {
        "exact_kollo": lambda: exactmc.exact_kollo(mean, cov, tau, m, root=root, rng=seed),
        "hpsw": lambda: exactmc.hpsw(mean, cov, tau / 3, m, root=root, rng=seed),
        "impose_moments": lambda: exactmc.impose_moments(draws, mean, cov, tau, root=root),
    }
    for x in stack(outcome(calls[name], sd, 1e-7)):
        assert_moments(x, mean, met, tolerance=1e-11 if name == "hpsw" else 1e-12)
        assert_skewness(x, tau / 3 if name == "hpsw" else tau, met, sd, root)


@quick
@given(tables(), roots)
def test_measures(x, root):
    l_matrix = outcome(lambda: exactmc.data_l_matrix(x))
    tau = outcome(lambda: exactmc.kollo_skewness(x, root=root))
    assert (tau is None) == (l_matrix is None)
    if tau is not None:
        y = standard(np.array(x, dtype=float), "cholesky")
        assert np.allclose(l_matrix * np.sqrt(len(y)), y, rtol=0, atol=1e-8)
        assert np.allclose(outcome(lambda: exactmc.coskewness(x, root=root)).sum(axis=(0, 1)), tau)
        assert np.isclose(exactmc.mardia_skewness(x), np.mean((y @ y.T) ** 3))
        assert np.isclose(exactmc.mardia_kurtosis(x), np.mean(np.sum(y * y, axis=1) ** 2))
