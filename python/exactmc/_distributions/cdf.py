"""Quantiles from a cdf, by one search for all of them."""

import math
from typing import Any

import numpy as np

from .._types import Array
from .axis import Axis
from .functions import TailProbability
from .search import bracketed_zeros
from .sides import LOWER, SIDES, UPPER, inward

_EMPTY_TAIL = 1e-300  # A smaller probability counts as this one, which has a logarithm.
_LOG_TAIL_NOISE = 1e-9  # A smaller change in a tail's logarithm counts as none.
_END_CLEARANCE = 1e-15  # between the knots and a finite end, relative to its size
_GRAIN = 2.0**-40  # Solutions are rounded to this, so that all those within one atom are equal.

# Each knot is farther out than the last by this factor, and then by this step.
_KNOT_GROWTH = 1.2
_KNOT_STEP = 0.25


class CdfInverse:
    """A law's tails at some knots along an `Axis`, which bracket the search for each quantile."""

    def __init__(self, tail_probability: TailProbability, axis: Axis) -> None:
        self._tail_probability = tail_probability
        self._axis = axis
        lower_knots = self._knots_outward(LOWER)
        upper_knots = self._knots_outward(UPPER)
        self._knots = np.array([*reversed(lower_knots), 0.0, *upper_knots])
        # Each side's are listed from its own end inward, so that they rise.
        self._log_tails = {side: self._log_tail(inward(self._knots, side), side) for side in SIDES}

    def _log_tail(self, t: Array, side: int) -> Array:
        probabilities = self._tail_probability(self._axis.point(t), side)
        return np.log(np.maximum(probabilities, _EMPTY_TAIL))

    def _knots_outward(self, side: int) -> list[float]:
        """The knots beyond 0, until the tail is empty or its probability is no longer sound."""
        reach = self._axis.reach(side, _END_CLEARANCE)
        knots = []
        distance = 0.0
        previous_log_tail = math.inf
        while distance < reach and previous_log_tail > math.log(_EMPTY_TAIL):
            distance = min(_KNOT_GROWTH * distance + _KNOT_STEP, reach)
            knot = side * distance
            log_tail = float(self._log_tail(np.array([knot]), side)[0])
            is_sound = log_tail <= previous_log_tail + _LOG_TAIL_NOISE  # NaN fails this too.
            if not is_sound:
                break
            knots.append(knot)
            previous_log_tail = log_tail
        return knots

    def unreached_probability(self) -> float:
        """The probability at which the tail towards an infinite end has stopped falling, or 0."""
        unreached = 0.0
        for side in SIDES:
            outermost_two = self._log_tails[side][:2]
            if math.isinf(self._axis.end(side)) and np.ptp(outermost_two) < _LOG_TAIL_NOISE:
                unreached = max(unreached, math.exp(outermost_two[0]))
        return unreached

    def quantiles(self, probabilities: Array, side: int) -> Array:
        """The points with these tails on this side. Beyond the knots, the support's ends."""
        log_tails = self._log_tails[side]
        log_probabilities = np.log(probabilities)
        inner_knots = np.searchsorted(np.maximum.accumulate(log_tails), log_probabilities)
        x = np.where(inner_knots == 0, self._axis.end(side), self._axis.end(-side))
        bracketed = (inner_knots > 0) & (inner_knots < len(log_tails))
        x[bracketed] = self._between_knots(
            log_probabilities[bracketed], inner_knots[bracketed], side
        )
        return x

    def _between_knots(self, log_probabilities: Array, inner_knots: Any, side: int) -> Array:
        """Search between each inner knot, counted from this side, and the knot before it."""
        knots = inward(self._knots, side)
        log_tails = self._log_tails[side]
        outer_knots = inner_knots - 1
        t = bracketed_zeros(
            lambda t, which: self._log_tail(t, side) - log_probabilities[which],
            a=knots[outer_knots],
            b=knots[inner_knots],
            fa=log_tails[outer_knots] - log_probabilities,
            fb=log_tails[inner_knots] - log_probabilities,
        )
        return self._axis.point(np.round(t / _GRAIN) * _GRAIN)
