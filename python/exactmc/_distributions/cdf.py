"""Quantiles from a cdf, by one search for all of them."""

import math
from collections.abc import Callable

import numpy as np

from .._types import Array
from .axis import Axis
from .search import bracketed_roots

_TINY = 1e-300
_GRAIN = 2.0**-40  # Roots are rounded to this, so that all those within one atom are equal.


class CdfInverse:
    """``tail(x, way)`` is the probability below x for -1, and above it for 1."""

    def __init__(self, tail: Callable[[Array, int], Array], axis: Axis) -> None:
        self._tail, self._axis = tail, axis
        self._knots = np.array([*self._knots_outward(-1)[:0:-1], *self._knots_outward(1)])
        self._at_knots = {way: self._log_tail(self._knots[::-way], way) for way in (-1, 1)}

    def _log_tail(self, t: Array, way: int) -> Array:
        return np.log(np.maximum(self._tail(self._axis.point(t), way), _TINY))

    def _knots_outward(self, way: int) -> list[float]:
        """From 0, until the tail is empty or its probability is no longer sound."""
        knots, before, reach = [0.0], math.inf, self._axis.reach(way, 1e-15)
        while abs(knots[-1]) < reach and before > math.log(_TINY):
            t = way * min(1.2 * abs(knots[-1]) + 0.25, reach)
            now = float(self._log_tail(np.array([t]), way)[0])
            if not now <= before + 1e-9:
                break
            knots.append(t)
            before = now
        return knots

    def never_reached(self) -> float:
        """The probability at which the tail towards an infinite end has stopped falling, or 0."""
        outermost = [self._at_knots[way][:2] for way in (-1, 1) if math.isinf(self._axis.end(way))]
        return max((math.exp(logs[0]) for logs in outermost if np.ptp(logs) < 1e-9), default=0)

    def quantiles(self, tails: Array, way: int) -> Array:
        """Beyond the knots, the end of the support."""
        inward, at_knots, wanted = self._knots[::-way], self._at_knots[way], np.log(tails)
        inner = np.searchsorted(np.maximum.accumulate(at_knots), wanted)
        x = np.where(inner == 0, self._axis.end(way), self._axis.end(-way))
        between = (inner > 0) & (inner < len(inward))
        inner, wanted = inner[between], wanted[between]
        t = bracketed_roots(
            lambda t, which: self._log_tail(t, way) - wanted[which],
            inward[inner - 1],
            inward[inner],
            at_knots[inner - 1] - wanted,
            at_knots[inner] - wanted,
        )
        x[between] = self._axis.point(np.round(t / _GRAIN) * _GRAIN)
        return x
