"""value_at_risk and expected_shortfall."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import exactmc
from exactmc import expected_shortfall, value_at_risk
from helpers import has_low_levels

MEASURES = value_at_risk, expected_shortfall


def risk(profit, *level, **options):
    return tuple(measure(profit, *level, **options) for measure in MEASURES)


def by_sorting(profit, level, counts):
    """In integers: a scenario's probability is its count's share."""
    order = np.argsort(profit)
    losses, reached = -profit[order], np.cumsum(counts[order])
    tail = (1 - Fraction(str(level))) * int(reached[-1])
    boundary = np.searchsorted(reached, math.floor(tail), side="right")
    parts = np.diff(np.minimum(reached, float(tail)), prepend=0)
    return losses[boundary], parts @ losses / float(tail)


@has_low_levels
@pytest.mark.parametrize(
    ("losses", "probabilities", "level", "expected"),
    [
        (np.arange(1, 1001), None, 0.9, (900, 950.5)),
        (np.arange(1, 1001), np.full(1000, 0.001), 0.9, (900, 950.5)),
        (np.arange(1, 101), None, 0.99, (99, 100)),
        (np.arange(1, 11), None, 0.75, (8, (10 + 9 + 0.5 * 8) / 2.5)),  # inside a row
        ([5, 1, 5, 9, 5], None, 0.5, (5, (9 + 1.5 * 5) / 2.5)),  # inside a tie
        ([5, 1, 5, 9, 5], None, 0.2, (1, 6)),  # at a tie's end
        ([10, 4, -1], [0.02, 0.08, 0.9], 0.95, (4, 6.4)),
        ([10, 4, -1], [0.02, 0.08, 0.9], 0.9, (-1, 5.2)),
        ([10, 4, -1], [0.02, 0.08, 0.9], 0.9 + 1e-10, (4, 5.2 + 1.2e-9)),
        ([4, 10, 4, -1], [0.03, 0.02, 0.05, 0.9], 0.96, (4, 7)),
        ([99, 3, 2, 1, -99], [0, 0.5, 0, 0.5, 0], 0.5, (1, 3)),
        ([99, 3, 2, 1, -99], [0, 0.5, 0, 0.5, 0], 1 - 1e-16, (3, 3)),
        ([99, 3, 2, 1, -99], [0, 0.5, 0, 0.5, 0], 1e-300, (1, 2)),
        ([7, 1], [1e-13, 1 - 1e-13], 1 - 2.0**-50, (7, 7)),
        ([3, 1], None, 1e-300, (1, 2)),
        ([1, -1e17], None, 0.5, (-1e17, 1)),  # a huge profit, just outside the tail
        ([3, -1e20], [0.01, 0.99], 0.99, (-1e20, 3)),
        ([1e308, -1e308, -1e308], [0, 0.5, 0.5], 0.1, (-1e308, -1e308)),
        ([1e308, 1e308, 0, 0], None, 0.5, (0, 1e308)),
        (np.arange(1, 1001), None, np.float32(0.99), (990, 995.5)),
        ([-2], None, 0.99, (-2, -2)),
    ],
)
def test_hand_worked_cases(backend, losses, probabilities, level, expected):
    var, shortfall = risk(-np.array(losses), level, probabilities=probabilities)
    assert type(var) is type(shortfall) is float
    assert var == expected[0]
    assert shortfall == pytest.approx(expected[1], rel=1e-13)


@has_low_levels
@pytest.mark.parametrize("m", [7, 255, 1000, 20_011])
@pytest.mark.parametrize("weighted", [False, True])
def test_any_order_of_profits_gives_what_sorting_does(backend, m, weighted):
    rng = np.random.default_rng(m)
    noise, counts = rng.standard_t(3, m), np.ones(m, int)
    if weighted:
        counts = np.r_[1, rng.integers(0, 3, m - 1) * rng.geometric(0.01, m - 1) ** 2]
    probabilities = counts / counts.sum() if weighted else None
    size = int(4 * math.sqrt(m))  # The kernel's own sample, which these mislead.
    is_sampled = np.isin(np.arange(m), (2 * np.arange(size) + 1) * m // (2 * size))
    misleading = noise + 100 * is_sampled, noise - 100 * is_sampled
    for profit in (noise, np.sort(noise), -np.sort(noise), noise.round(), np.ones(m), *misleading):
        given = profit.copy()
        for level in (0.001, 0.5, 0.9, 0.99, 0.9999):
            var, shortfall = risk(profit, level, probabilities=probabilities)
            expected = by_sorting(profit, level, counts)
            assert var == expected[0]
            assert shortfall == pytest.approx(expected[1], rel=1e-11, abs=1e-12)
        assert np.array_equal(profit, given)


@has_low_levels
@pytest.mark.any_simd
def test_a_million_probabilities_add_up_closely_enough(backend):
    m = 10**6
    losses = np.random.default_rng(0).permutation(m) + 1
    for level in (0.1, 0.5, 0.99):
        assert value_at_risk(-losses, level, probabilities=np.full(m, 1 / m)) == round(level * m)


@pytest.mark.parametrize("shape", [(300, 19), (3, 40, 9), (2, 1, 5), (4, 6, 1)])
def test_any_axis_may_hold_the_scenarios(backend, shape):
    rng = np.random.default_rng(0)
    profit = rng.normal(size=shape)
    for axis in range(-1, len(shape)):
        counts = rng.integers(1, 9, shape[axis])
        expected = np.moveaxis(np.apply_along_axis(by_sorting, axis, profit, 0.9, counts), axis, 0)
        found = risk(profit, 0.9, probabilities=counts / counts.sum(), axis=axis)
        assert np.shape(found) == expected.shape
        assert np.allclose(found, expected, rtol=1e-12)
    assert value_at_risk(np.zeros((5, 0)), axis=0).shape == (0,)


def test_labels():
    frame = pd.DataFrame({"a": [-10, -4, 1], "b": [2, -3, 0]}, index=list("xyz"))
    p = pd.Series({"z": 0.9, "x": 0.02, "y": 0.08})
    assert value_at_risk(frame, 0.95, probabilities=p).to_dict() == {"a": 4, "b": 3}
    assert value_at_risk(frame.T, 0.95, probabilities=p, axis=1).to_dict() == {"a": 4, "b": 3}
    assert value_at_risk(frame["a"], 0.95, probabilities=p) == 4
    assert value_at_risk(pa.table(frame.to_dict("list")), 0.95).tolist() == [10, 3]
    with pytest.raises(
        ValueError, match=r"probabilities must have the labels of profit.*lacks 'x'"
    ):
        value_at_risk(frame, probabilities=p.rename({"x": "w"}))


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"profit": [1, np.nan]}, ValueError, r"profit must be finite, but profit\[1\] is nan"),
        ({"profit": [1, -np.inf]}, ValueError, "profit must be finite"),
        ({"profit": []}, ValueError, "at least one scenario"),
        ({"profit": 3.0}, ValueError, "an entry for each scenario"),
        ({"profit": np.ones((2, 1))}, ValueError, "axis must say which axis"),
        ({"axis": 1}, ValueError, "axis must be below 1"),
        ({"axis": -2}, ValueError, "axis must be at least -1"),
        ({"axis": 0.0}, TypeError, "axis must be an integer"),
        *(
            ({"level": bad}, ValueError, "above 0 and below 1")
            for bad in (0, 1, 99, np.nan, 10**400)
        ),
        ({"level": np.array(1.5)}, ValueError, "above 0 and below 1"),
        ({"level": [0.5, 0.5]}, TypeError, "Probabilities go by keyword"),
        ({"level": Fraction(0)}, ValueError, "above 0 and below 1"),
        ({"level": Fraction(1)}, ValueError, "above 0 and below 1"),
        ({"level": None}, TypeError, "level must be a real number"),
        ({"probabilities": [1.5, -0.5]}, ValueError, r"negative, but probabilities\[1\] is -0.5"),
        ({"probabilities": [0.5, 0.5 + 2e-8]}, ValueError, "must add up to 1 within 1e-8"),
        ({"probabilities": [1e308, 1e308]}, ValueError, "must add up to 1 within 1e-8"),
        ({"probabilities": [0.5, np.nan]}, ValueError, "probabilities must be finite"),
        ({"probabilities": [1]}, ValueError, r"probabilities must have shape \(2,\)"),
    ],
)
def test_bad_input_is_refused(measure, options, error, message):
    with pytest.raises(error, match=message):
        measure(**{"profit": [1, 2]} | options)


def test_a_total_within_the_tolerance_is_rescaled():
    probabilities = np.full(1000, 0.001 * (1 + 9e-9))
    assert value_at_risk(-np.arange(1, 1001), 0.9, probabilities=probabilities) == 900


@pytest.mark.parametrize(
    "call",
    [
        lambda level: value_at_risk([1, 2], level),
        lambda level: expected_shortfall([1, 2], level),
        lambda level: exactmc.tail_sample(0, 1, 99, portfolio=1, level=level),
        lambda level: exactmc.stream.tail_sample(0, 1, 99, portfolio=None, df=5, level=level),
    ],
)
def test_a_level_that_may_be_the_tails_share_gets_a_warning(call):
    with pytest.warns(UserWarning, match=r"worst 95% .* worst 5%, give level=0\.95\.") as caught:
        call(0.05)
    assert [warning.filename for warning in caught] == [__file__]
    call(0.5)
