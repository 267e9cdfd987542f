"""When the splitting's step changes, and by what factor.

It is tuned to balance the two half-steps. But no one step suits weights of many sizes: a long one
never lets the heavy entries move, and under a short one the light entries only creep. So with such
weights it also goes up and down by decades, through the steps that suit each size.
"""

import math

from .norms import Norm

_PERIOD = 1500  # iterations
_TUNED = 200  # at the start of each period. Most repairs are over by then.
_STAY = 20  # iterations at each decade, and as many more in each later period


class Schedule:
    def __init__(self, norm: Norm, first_change: int) -> None:
        self.next_change = float(first_change)
        self._norm, self._decade = norm, 10.0
        self._lightest = max(float(norm.weights.min()), 1e-5)  # The heaviest is 1.
        self._is_uneven = self._lightest < 0.1
        self.margin_share = 0.4 if self._is_uneven else 0.8  # of the allowed gap

    def factor(
        self, iteration: int, step: float, bound: float, moved: float, pushed: float
    ) -> float:
        """`moved` and `pushed` are the sizes of the changes and of the negative part."""
        if not self._is_uneven or iteration < _TUNED:
            self.next_change = 1.5 * iteration
            return self._balancing(moved, pushed)
        period, within_period = divmod(iteration, _PERIOD)
        self.next_change = iteration + _STAY * (period + 1)
        if within_period < _TUNED:
            return self._balancing(moved, pushed)
        if step <= self._norm.suited_step(1, max(bound, 1e-12)) / 10:
            self._decade = 10.0
        elif step >= self._norm.suited_step(self._lightest, 1) * 10:
            self._decade = 0.1
        return self._decade

    def _balancing(self, moved: float, pushed: float) -> float:
        ratio = self._norm.balance * moved / pushed if pushed else math.inf
        return 1.0 if 0.7 < ratio < 1.4 else min(max(ratio, 0.1), 10.0)
