"""A law's support as a whole line t, on which power tails and singular ends decay exponentially."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from .._types import Array
from .sides import UPPER

_LEAST_REACH = 12.0
_MOST_REACH = 340.0  # Its exponential can still be squared.


class Axis(NamedTuple):
    """The map from t to the support, which runs from `low` to `high`.

    `centre` and `scale` are only a first guess of where the law lies.
    """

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
        if math.isinf(high):
            return scale * np.exp(t)
        if math.isinf(low):
            return scale * np.exp(-t)
        return np.asarray((high - low) * special.expit(t) * special.expit(-t))

    def end(self, side: int) -> float:
        """The end of the support on this side."""
        return self.high if side == UPPER else self.low

    def reach(self, side: int, clearance: float) -> float:
        """How far t may go on this side, with x still ``clearance * abs(end)`` from its end."""
        end = self.end(side)
        if math.isinf(end) or end == 0:
            return _MOST_REACH
        width = self.high - self.low
        length = self.scale if math.isinf(width) else width
        reach = math.log(length / abs(end) / clearance)
        return min(max(reach, _LEAST_REACH), _MOST_REACH)
