"""A law's support as a whole line t, on which power tails and singular ends decay exponentially."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from .._types import Array

_FARTHEST = 340.0  # Its exponential can still be squared.
_LEAST_REACH = 12.0


class Axis(NamedTuple):
    """`centre` and `scale` are only a first guess of where the law lies."""

    low: float
    high: float
    centre: float
    scale: float

    def point(self, t: Array) -> Array:
        low, high, centre, scale = self
        if math.isinf(low) and math.isinf(high):
            return centre + scale * np.sinh(t)
        if math.isinf(high):
            return low + scale * np.exp(t)
        if math.isinf(low):
            return high - scale * np.exp(-t)
        inset = (high - low) * special.expit(-np.abs(t))
        return np.asarray(np.where(t < 0, low + inset, high - inset))

    def slope(self, t: Array) -> Array:
        """The derivative of `point`."""
        low, high, _, scale = self
        if math.isinf(low) and math.isinf(high):
            return scale * np.cosh(t)
        if math.isinf(low) or math.isinf(high):
            return scale * np.exp(t if math.isinf(high) else -t)
        return np.asarray((high - low) * special.expit(t) * special.expit(-t))

    def end(self, way: int) -> float:
        """The support's, below for -1 and above for 1."""
        return self.high if way > 0 else self.low

    def reach(self, way: int, nearest: float) -> float:
        """How far t may go this way, and stay `nearest` from a finite end, relative to its size."""
        end, width = self.end(way), self.high - self.low
        if math.isinf(end) or end == 0:
            return _FARTHEST
        length = self.scale if math.isinf(width) else width
        return min(max(math.log(length / abs(end) / nearest), _LEAST_REACH), _FARTHEST)
