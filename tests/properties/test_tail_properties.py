"""Tail samples and the measures of risk, on awkward input."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from outcomes import agreed, agreed_or_refused
from strategies import degrees_of_freedom, designs, probabilities, quick, seeds, tables, targets

import exactmc
from helpers import assert_weighted_moments, has_low_levels, may_bend_tails

pytestmark = pytest.mark.native
levels = st.one_of(st.sampled_from([1e-9, 0.5, 0.9, 0.99, 1 - 1e-9]), st.floats(0.001, 0.999))


@has_low_levels
@may_bend_tails
@quick
@given(
    targets(),
    st.integers(1, 600),
    st.one_of(st.none(), levels),
    st.one_of(st.none(), degrees_of_freedom),
    designs,
    seeds,
)
def test_tail_sample(target, m, level, df, design, seed):
    mean, cov, sd = target
    checked, holdings = exactmc.factor(cov), np.random.default_rng(seed).normal(size=len(sd)) / sd
    options = {"portfolio": holdings, "level": level, "df": df, "design": design, "rng": seed}

    def table():
        return np.column_stack(exactmc.tail_sample(mean, cov, m, **options))

    both = agreed_or_refused(table, np.append(sd, 1e-6), 1e-6)
    assert (both is None) == (m <= checked.rank)
    if both is not None:
        x, p = both[:, :-1], both[:, -1]
        assert_weighted_moments(x, p, mean, checked.cov)
        assert abs(p.sum() - 1) <= 1e-14
        assert 0 < p.min() <= p.max() <= 2 / m * (1 + 1e-12)
        assert level is not None or np.all(p == 1 / m)
        assert np.all(np.diff(x @ holdings) > 0)


@has_low_levels
@may_bend_tails
@quick
@given(targets(), st.integers(1, 300), levels, degrees_of_freedom, designs, seeds)
def test_unaimed_tail_sample(target, m, level, df, design, seed):
    mean, cov, sd = target
    options = {"portfolio": None, "level": level, "df": df, "design": design, "rng": seed}

    def weighted_rows():
        x, p = exactmc.tail_sample(mean, cov, m, **options)
        assert_weighted_moments(x, p, mean, exactmc.factor(cov).cov)
        return np.sqrt(p)[:, None] * (x - mean)

    assert (agreed_or_refused(weighted_rows, sd, 1e-6) is None) == (m <= exactmc.factor(cov).rank)


@quick
@given(targets(), st.integers(1, 300), st.one_of(st.none(), degrees_of_freedom), designs, seeds)
def test_inexact_tail_sample(target, m, df, design, seed):
    mean, cov, sd = target
    holdings = np.random.default_rng(seed).normal(size=len(sd)) / sd
    options = {"portfolio": holdings, "df": df, "exact": False, "design": design, "rng": seed}
    x = agreed(lambda: exactmc.tail_sample(mean, cov, m, **options).scenarios, sd, 1e-6)
    assert np.all(np.diff(x @ holdings) > 0)
    pieces = exactmc.stream.tail_sample(mean, cov, m, chunk=64, **options)
    assert np.all(np.abs(np.vstack([piece.scenarios for piece in pieces]) - x) <= 1e-6 * sd)


@has_low_levels
@quick
@given(tables(), st.data(), levels, st.sampled_from([0, 1, -1]))
def test_risk_is_as_defined(table, data, level, axis):
    profits = np.moveaxis(np.array(table, float), axis, 0)
    m, tail = len(profits), 1 - level
    given_p = data.draw(st.one_of(st.none(), probabilities(m)))
    p = np.full(m, 1 / m) if given_p is None else np.array(given_p)
    options = {"probabilities": given_p, "axis": axis}
    scale = np.abs(profits).max(axis=0)
    var = agreed(lambda: exactmc.value_at_risk(table, level, **options), tolerance=0)
    shortfall = agreed(lambda: exactmc.expected_shortfall(table, level, **options), scale, 1e-12)

    for k, losses in enumerate(-profits.T):
        exceeded = (losses > losses[:, None]) @ p
        assert var[k] == losses[(exceeded <= tail + min(1e-12, 1e-4 * tail)) & (p > 0)].min()
        # Rockafellar and Uryasev's form, whose minimum needs no rule for the boundary.
        bounds = losses + np.maximum(losses - losses[:, None], 0) @ p / tail
        assert abs(shortfall[k] - bounds.min()) <= 1e-11 * scale[k]


@has_low_levels
@quick
@given(st.integers(1000, 30_000), st.sampled_from([1, 30, 10**6]), st.data(), levels, seeds)
def test_risk_of_a_long_series_is_that_of_a_sort(m, values, data, level, seed):
    """Long enough to be bracketed from a sample of it, which order and ties may mislead."""
    profit = np.random.default_rng(seed).integers(-values, values, m).astype(float)
    profit = data.draw(st.sampled_from([profit, np.sort(profit), np.sort(profit)[::-1]]))
    given_p = data.draw(st.one_of(st.none(), probabilities(m)))
    p, tail = np.full(m, 1 / m) if given_p is None else np.array(given_p), 1 - level
    var = agreed(lambda: exactmc.value_at_risk(profit, level, probabilities=given_p), tolerance=0)
    assert p[profit < -var].sum() <= tail + 2e-12
    assert p[profit <= -var].sum() > tail
    shortfall = agreed(
        lambda: exactmc.expected_shortfall(profit, level, probabilities=given_p), values
    )
    assert abs(shortfall - var - np.maximum(-profit - var, 0) @ p / tail) <= 1e-11 * values
