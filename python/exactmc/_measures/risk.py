"""VaR and expected shortfall, of scenarios with or without probabilities."""

import math
from typing import Any, SupportsIndex

import numpy as np

from .._input import scalars
from .._input.arrays import real_array
from .._input.labels import is_pandas, labelled
from .._input.probabilities import checked_level, checked_probabilities
from .._input.tables import is_table
from .._runtime.backend import kernels
from .._runtime.workers import worker_count
from .._types import Labelled

# Probabilities this close are equal, so that 1 - 0.9 is a hundred rows in a thousand.
_PROBABILITY_TOLERANCE = 1e-12
_ROUNDINGS_OF_A_PROBABILITY = 2
_MOST_RELATIVE_TOLERANCE = 1e-4  # The tolerance must stay small beside the tail's own probability.


def value_at_risk(
    profit: Any,
    level: float = 0.99,
    *,
    probabilities: Any = None,
    axis: SupportsIndex | None = None,
) -> Labelled:
    """Measure the least loss that is exceeded with a probability of at most ``1 - level``.

    Losses are positive. The result is one scenario's own loss, with no interpolation.
    Probabilities are compared within 1e-12, or within float32's precision if they have that type.
    The cost is O(m): nothing is sorted.

    Parameters
    ----------
    profit : array_like, Series or DataFrame
        Each scenario's profit, which is negative for a loss.
    level : float
        The confidence, above 0 and below 1. The worst 5% is ``level=0.95``. Some libraries write
        that as 0.05, so a level below 0.5 gets a `UserWarning`.
    probabilities : (m,) array_like or Series, optional
        Of the scenarios; by default they are equal. They must add up to 1 within 1e-8, or 4e-6
        in float32. A Series is matched with the labels of `profit`'s scenarios.
    axis : int, optional
        The axis that holds the scenarios. It must be given for an array of two or more axes. A
        DataFrame's is 0 by default.

    Returns
    -------
    float, ndarray or Series
        With the other axes of `profit`.

    Examples
    --------
    >>> exactmc.value_at_risk(-np.arange(1, 1001), 0.9)
    900.0
    >>> exactmc.value_at_risk([-10, -4, 1], 0.95, probabilities=[0.02, 0.08, 0.9])
    4.0
    """
    return _tail_loss(profit, level, probabilities, axis, with_shortfall=False)


def expected_shortfall(
    profit: Any,
    level: float = 0.99,
    *,
    probabilities: Any = None,
    axis: SupportsIndex | None = None,
) -> Labelled:
    """Measure the mean loss over exactly the worst ``1 - level`` of the probability.

    Losses are positive. The scenario on the boundary counts in part, as in Acerbi and Tasche
    (2002). The cost is O(m): nothing is sorted.

    Parameters
    ----------
    profit, level, probabilities, axis
        As for `value_at_risk`.

    Returns
    -------
    float, ndarray or Series

    Examples
    --------
    >>> shortfall = exactmc.expected_shortfall([-10, -4, 1], 0.95, probabilities=[0.02, 0.08, 0.9])
    >>> round(shortfall, 12)  # (0.02 * 10 + 0.03 * 4) / 0.05
    6.4
    """
    return _tail_loss(profit, level, probabilities, axis, with_shortfall=True)


def _tail_loss(
    profit: Any, level: Any, probabilities: Any, axis: Any, *, with_shortfall: bool
) -> Labelled:
    """The expected shortfall if `with_shortfall`, and otherwise the VaR."""
    tail_probability = 1 - checked_level(level)
    x = real_array("profit", profit).values
    axis = _scenario_axis(profit, x.shape, axis)
    m = x.shape[axis]
    tolerance = _PROBABILITY_TOLERANCE
    if probabilities is not None:
        probabilities, eps = checked_probabilities(probabilities, "profit", profit, axis, m)
        # float32's 0.05 is 0.050000001, and must not pass for more than the worst 5%.
        tolerance = max(tolerance, _ROUNDINGS_OF_A_PROBABILITY * eps * tail_probability)

    # Without probabilities, the kernel gives each scenario a mass of 1.
    total_mass = m if probabilities is None else 1
    tail_mass = tail_probability * total_mass
    tolerance = min(tolerance, _MOST_RELATIVE_TOLERANCE * tail_probability)
    mass_tolerance = tolerance * total_mass

    outer_shape = x.shape[:axis]
    inner_shape = x.shape[axis + 1 :]
    outer = math.prod(outer_shape)
    inner = math.prod(inner_shape)
    quantiles = np.empty((outer, inner))
    means = np.empty((outer, inner)) if with_shortfall else None
    stack = x.reshape(outer, m, inner)
    threads = worker_count(None, x.size)
    kernels().lower_tails(
        stack, probabilities, tail_mass, mass_tolerance, threads, quantiles, means
    )

    tail_profits = quantiles if means is None else means
    losses = 0 - tail_profits.reshape(outer_shape + inner_shape)  # Negation could give -0.0.
    if x.ndim == 1:
        return float(losses)
    if is_pandas(profit):
        series_axis = 1 - axis
        return labelled(losses, profit.axes[series_axis])
    return losses


def _scenario_axis(profit: Any, shape: tuple[int, ...], axis: Any) -> int:
    """The argument `axis`, checked, and counted from the first axis."""
    if not shape:
        raise ValueError(f"profit must have an entry for each scenario, got the number {profit}")
    if axis is None and len(shape) > 1 and not is_table(profit):
        raise ValueError(
            f"axis must say which axis of profit holds the scenarios, since its shape is {shape}. "
            "Give axis=0 if they are its rows, or axis=-1 for a batch of samples' profits."
        )
    number = 0 if axis is None else scalars.integer("axis", axis, -len(shape))
    if number >= len(shape):
        raise ValueError(f"axis must be below {len(shape)} for profit of shape {shape}, got {axis}")
    if shape[number] == 0:
        raise ValueError(f"profit must have at least one scenario, got shape {shape}")
    return number % len(shape)
