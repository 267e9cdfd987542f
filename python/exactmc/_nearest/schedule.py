"""When the splitting's step changes, and by what ratio.

It is tuned to balance the two half-steps. But no one step suits weights of many sizes: a long one
never lets the heavy entries move, and under a short one the light entries only creep. So with such
weights it also goes up and down by decades, through the steps that suit each size.
"""

import math

from .norms import Norm

# Balancing.
_CHANGE_SPACING = 1.5  # A change at iteration i puts the next at this multiple of i.
_LEAST_BALANCED_RATIO = 0.7
_GREATEST_BALANCED_RATIO = 1.4
_DECADE_UP = 10.0  # These are also the most that balancing changes the step by at once.
_DECADE_DOWN = 0.1

# Going through the decades. The heaviest weight is 1.
_LIGHTEST_EVEN_WEIGHT = 0.1
_LIGHTEST_WEIGHT_SERVED = 1e-5
_SMALLEST_CHANGE_SERVED = 1e-12
_PERIOD = 1500  # iterations
_BALANCING_ITERATIONS = 200  # at the start of each period. Most repairs are over by then.
_ITERATIONS_PER_DECADE = 20  # and as many more in each later period

# The share of the allowed gap that the cone's margin may cost.
_MARGIN_SHARE = 0.8
_MARGIN_SHARE_WITH_UNEVEN_WEIGHTS = 0.4


class Schedule:
    def __init__(self, norm: Norm, first_change: int) -> None:
        self.next_change = float(first_change)
        self._norm = norm
        self._decade_ratio = _DECADE_UP
        self._lightest_weight = max(float(norm.weights.min()), _LIGHTEST_WEIGHT_SERVED)
        self._is_uneven = self._lightest_weight < _LIGHTEST_EVEN_WEIGHT
        self.margin_share = _MARGIN_SHARE_WITH_UNEVEN_WEIGHTS if self._is_uneven else _MARGIN_SHARE

    def step_ratio(
        self,
        iteration: int,
        step: float,
        lower_bound: float,
        change_norm: float,
        negative_norm: float,
    ) -> float:
        """What to multiply the step by at this iteration. It also sets `next_change`."""
        if not self._is_uneven or iteration < _BALANCING_ITERATIONS:
            self.next_change = _CHANGE_SPACING * iteration
            return self._balancing_ratio(change_norm, negative_norm)
        periods_done, within_period = divmod(iteration, _PERIOD)
        self.next_change = iteration + _ITERATIONS_PER_DECADE * (periods_done + 1)
        if within_period < _BALANCING_ITERATIONS:
            return self._balancing_ratio(change_norm, negative_norm)
        self._turn_at_either_end(step, lower_bound)
        return self._decade_ratio

    def _balancing_ratio(self, change_norm: float, negative_norm: float) -> float:
        ratio = math.inf if negative_norm == 0 else self._norm.balance * change_norm / negative_norm
        if _LEAST_BALANCED_RATIO < ratio < _GREATEST_BALANCED_RATIO:
            return 1.0
        return min(max(ratio, _DECADE_DOWN), _DECADE_UP)

    def _turn_at_either_end(self, step: float, lower_bound: float) -> None:
        """Turn back once the step is a decade beyond all that suit some weight."""
        heavy_change = max(lower_bound, _SMALLEST_CHANGE_SERVED)
        if step <= self._norm.suited_step(weight=1, change=heavy_change) / 10:
            self._decade_ratio = _DECADE_UP
        elif step >= self._norm.suited_step(weight=self._lightest_weight, change=1) * 10:
            self._decade_ratio = _DECADE_DOWN
