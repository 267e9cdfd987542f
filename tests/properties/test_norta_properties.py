"""NORTA and reordering, on awkward input."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from outcomes import agreed, agreed_or_refused
from scipy import stats
from strategies import (
    designs,
    quick,
    seeds,
    tables,
)

import exactmc
from helpers import critical_distance, on_both

pytestmark = pytest.mark.native
kinds = st.sampled_from(["pearson", "spearman"])


@st.composite
def marginals(draw):
    scale, shape = 10.0 ** draw(st.sampled_from([-100, 0, 100])), draw(st.floats(0.2, 20))
    continuous = [
        stats.gamma(shape, 0, scale),
        stats.t(2 + shape, scale, scale),
        stats.beta(shape, 0.5, 0, scale),
    ]
    return draw(
        st.sampled_from([*continuous, stats.poisson(shape), scale * np.array([-1, 0, 0, shape])])
    )


def sample_correlations(x, kind):
    scaled = stats.rankdata(x, axis=0) if kind == "spearman" else (x - x[0]) / np.ptp(x, axis=0)
    return np.atleast_2d(np.corrcoef(scaled.T))


def quantiles(law, u):
    return law.ppf(u) if hasattr(law, "ppf") else np.quantile(law, u, method="inverted_cdf")


def reachable_model(laws, kind, df, seed):
    """A model and its target, which is so mild that any of the marginals allow it."""
    corr = 0.15 * exactmc.random_correlation(len(laws), rng=seed) + 0.85 * np.eye(len(laws))
    return exactmc.Norta(laws, corr, kind=kind, df=df), corr


def recorded_warnings():
    return warnings.catch_warnings(record=True, action="always", category=exactmc.RepairWarning)


def assert_met_or_reported(x, corr, kind, caught):
    miss = np.abs(sample_correlations(x, kind) - corr).max()
    assert bool(caught) == (miss > 1 / len(x)) or abs(miss - 1 / len(x)) < 1e-9


@quick
@given(
    st.lists(marginals(), min_size=1, max_size=4),
    kinds,
    st.sampled_from([1e-9, 1, 20]),
    seeds,
)
@pytest.mark.any_simd
def test_norta(laws, kind, eta, seed):
    corr = exactmc.random_correlation(len(laws), eta=eta, rng=seed)
    bounds = np.array(
        [[exactmc.correlation_bounds(a, b, kind=kind) for a in laws[:2]] for b in laws[:2]]
    )
    try:
        with warnings.catch_warnings(action="ignore", category=exactmc.RepairWarning):
            model = exactmc.Norta(laws, corr, kind=kind)
    except exactmc.InfeasibleError:
        assert len(laws) > 2 or not bounds[0, 1, 0] <= corr[0, 1] <= bounds[0, 1, 1]
        return
    assert model.repaired or np.abs(model.achieved_corr - corr).max() < 1e-6
    assert np.all(
        np.abs(model.achieved_corr[:2, :2] - bounds.mean(axis=2))
        <= np.ptp(bounds, axis=2) / 2 + 1e-7
    )
    x = agreed(lambda: model.sample(50, rng=seed), np.abs(model.sample(99, rng=0)).max(axis=0))
    for law, column in zip(laws, x.T, strict=True):
        low, high = law.support() if hasattr(law, "support") else law[[0, -1]]
        assert low <= column.min() <= column.max() <= high


@quick
@given(tables(), st.sampled_from([1e-9, 1]), seeds)
@pytest.mark.any_simd
def test_reordering(x, eta, seed):
    corr = exactmc.random_correlation(np.shape(x)[1], eta=eta, rng=seed)
    with warnings.catch_warnings(action="ignore", category=exactmc.RepairWarning):
        y = agreed_or_refused(lambda: exactmc.iman_conover(x, corr, rng=seed), tolerance=0)
    assert (
        np.array_equal(np.sort(y, axis=0), np.sort(x, axis=0))
        if y is not None
        else len(x) <= len(corr)
    )


@quick
@given(tables(), st.sampled_from([1e-9, 1]), kinds, seeds)
@pytest.mark.any_simd
def test_a_match_is_met_or_reported(x, eta, kind, seed):
    corr = exactmc.random_correlation(np.shape(x)[1], eta=eta, rng=seed)
    with recorded_warnings() as caught:
        y = exactmc.match_correlation(x, corr, kind=kind, rng=seed)
    assert np.array_equal(np.sort(y, axis=0), np.sort(x, axis=0))
    varying = y.min(axis=0) < y.max(axis=0)
    if varying.any():
        among_them = corr[np.ix_(varying, varying)]
        assert_met_or_reported(y[:, varying].astype(float), among_them, kind, caught)


@settings(quick, max_examples=25)
@given(
    st.lists(marginals(), min_size=2, max_size=3),
    kinds,
    st.sampled_from([2.5, 6, 1e6]),
    designs,
    seeds,
)
@pytest.mark.any_simd
def test_a_t_copula_keeps_the_marginals_and_the_target(laws, kind, df, design, seed):
    model, corr = reachable_model(laws, kind, df, seed)
    assert np.abs(model.achieved_corr - corr).max() < 1e-5
    m, scale = 20_000, [np.abs(quantiles(law, [0.001, 0.999])).max() for law in laws]
    x = agreed(lambda: model.sample(m, design=design, rng=seed), np.array(scale), 1e-7)
    u, allowed = np.linspace(0.02, 0.98, 49), critical_distance(m, 1000)
    for law, column in zip(laws, x.T, strict=True):
        cuts, slack = quantiles(law, u), 1e-7 * np.abs(quantiles(law, u)).max()
        assert np.all(np.mean(column[:, None] <= cuts + slack, axis=0) >= u - allowed)
        assert np.all(np.mean(column[:, None] < cuts - slack, axis=0) <= u + allowed)
    if kind == "spearman":  # Pearson's has no such bound on its sampling error.
        assert np.abs(sample_correlations(x, kind) - corr).max() < 8 / np.sqrt(m)


@settings(quick, max_examples=25)
@given(
    st.lists(marginals(), min_size=2, max_size=3),
    kinds,
    st.sampled_from([None, 6]),
    st.integers(1, 300),
    seeds,
)
@pytest.mark.any_simd
def test_an_exact_sample_is_stratified_and_meets_the_target_or_warns(laws, kind, df, m, seed):
    model, corr = reachable_model(laws, kind, df, seed)

    def check():
        with recorded_warnings() as caught:
            x = model.exact_sample(m, rng=seed)
        for law, column in zip(laws, np.sort(x, axis=0).T, strict=True):
            edges = quantiles(law, np.arange(m + 1) / m)
            slack = 1e-7 * np.abs(quantiles(law, [0.001, 0.999])).max()
            assert np.all((edges[:-1] - slack <= column) & (column <= edges[1:] + slack))
        if np.ptp(x, axis=0).all():
            assert_met_or_reported(x, corr, kind, caught)
        else:
            assert caught

    on_both(check)
