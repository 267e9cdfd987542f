"""NORTA and reordering, on awkward input."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from outcomes import outcome
from scipy import stats
from strategies import quick, seeds, tables

import exactmc

pytestmark = pytest.mark.native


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


@quick
@given(
    st.lists(marginals(), min_size=1, max_size=4),
    st.sampled_from(["pearson", "spearman"]),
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
    x = outcome(lambda: model.sample(50, rng=seed), np.abs(model.sample(99, rng=0)).max(axis=0))
    for law, column in zip(laws, x.T, strict=True):
        low, high = law.support() if hasattr(law, "support") else law[[0, -1]]
        assert low <= column.min() <= column.max() <= high


@quick
@given(tables(), st.sampled_from([1e-9, 1]), seeds)
@pytest.mark.any_simd
def test_reordering(x, eta, seed):
    corr = exactmc.random_correlation(np.shape(x)[1], eta=eta, rng=seed)
    with warnings.catch_warnings(action="ignore", category=exactmc.RepairWarning):
        y = outcome(lambda: exactmc.iman_conover(x, corr, rng=seed), tolerance=0)
    assert (
        np.array_equal(np.sort(y, axis=0), np.sort(x, axis=0))
        if y is not None
        else len(x) <= len(corr)
    )


@quick
@given(tables(), st.sampled_from([1e-9, 1]), st.sampled_from(["spearman", "pearson"]), seeds)
@pytest.mark.any_simd
def test_a_match_is_met_or_reported(x, eta, kind, seed):
    corr = exactmc.random_correlation(np.shape(x)[1], eta=eta, rng=seed)
    with warnings.catch_warnings(
        record=True, action="always", category=exactmc.RepairWarning
    ) as caught:
        y = exactmc.match_correlation(x, corr, kind=kind, rng=seed)
    assert np.array_equal(np.sort(y, axis=0), np.sort(x, axis=0))
    varying = y.min(axis=0) < y.max(axis=0)
    if varying.any():
        y = y[:, varying].astype(float)
        scaled = stats.rankdata(y, axis=0) if kind == "spearman" else (y - y[0]) / np.ptp(y, axis=0)
        miss = np.abs(np.corrcoef(scaled.T) - corr[np.ix_(varying, varying)]).max()
        assert bool(caught) == (miss > 1 / len(y)) or abs(miss - 1 / len(y)) < 1e-9
