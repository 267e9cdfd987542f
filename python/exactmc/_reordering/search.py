"""The search for an arrangement of given columns that has given correlations.

A round shifts every row and sorts the columns again. A sweep tries a pool of swaps in each column.
"""

import numpy as np
from scipy import special

from .._runtime.backend import kernels
from .._types import Array
from .arrangement import Arrangement, RankDrift, in_order
from .goal import NEGLIGIBLE_MISS, Goal, acceptable_miss

# Work is judged by the share of the error that it leaves.
_SLOW_SHARE = 0.9
_STALLED_SHARE = 0.95  # It has gained nothing to speak of.
_STALLED_SHARE_ONCE_ACCEPTABLE = 0.5

_MOST_CYCLES = 8  # of rounds on the values, and then swaps

_MOST_ROUNDS_ON_SCORES = 40
_MOST_SLOW_ROUNDS_ON_SCORES = 3
_RESOLUTIONS_LEFT_TO_SWAPS = 10  # Swaps are quicker over the last digit.

_MOST_ROUNDS_ON_VALUES = 100
_MOST_IDLE_ROUNDS = 6  # after the last gain, at first
_ROUNDS_THAT_EARN_AN_IDLE_ONE = 4
_MOMENTUM = 0.85

_MOST_SWEEPS = 40  # in a row
_MOST_SLOW_SWEEPS = 4
_MOST_SLOW_SWEEPS_ONCE_RESOLVED = 2

_POOL_ENTRIES = 32_768  # swaps times columns, so that a pool stays in the second cache
_SMALLEST_POOL = 64
_LARGEST_POOL = 1024
_MOST_SWAPS_PER_ROW = 8  # in a pool

_MOST_BREAKOUTS = 64
_BREAKOUTS_PER_FAILURE_ALLOWED = 4
_BREAKOUT_BUDGET = 500_000  # a sweep's cost, times the failures allowed
_SWEEP_COST_PER_PAIR = 100  # of columns, where an entry of the sample costs 1
# How far beyond the target to aim, in multiples of the miss. Each failure moves on to the next.
_NEAR_OVERSHOOTS = (32, 8, 16)
_FAR_OVERSHOOTS = (4, 2, 8, 1) * 4


class Search:
    """Starts with each column's ascending `values` in the order of its `scores`.

    `ranks` are the values' standardised mid-ranks, or None if the values are ranks already.
    """

    def __init__(
        self, values: Array, ranks: Array | None, scores: Array, key: int, workers: int
    ) -> None:
        self._values = values
        self._d, self._m = values.shape
        self._key = key
        self._workers = workers
        self._sweeps_made = 0
        self.best = Arrangement.empty(self._d, self._m)
        self._trial = Arrangement.empty(self._d, self._m)
        self._arrange(scores, self.best)
        self._drift = None if ranks is None else RankDrift(values, ranks, self.best, workers)

    def meet(self, target: Array) -> None:
        """Bring `best` as near to the target as the budget allows.

        Rows move first on the scale of normal scores, which spreads out the tails, and so keeps
        their dependence. Only what that and the swaps cannot do is done on the values' own scale.
        """
        goal = Goal(target, self._m)
        self._move_scores(goal)
        self._swap(self.best, goal)
        for _ in range(_MOST_CYCLES):
            if goal.largest_miss(self.best.corr) <= goal.resolution:
                break
            error_before = goal.error(self.best.corr)
            self._move_values(goal)
            self._swap(self.best, goal)
            is_acceptable = goal.largest_miss(self.best.corr) <= acceptable_miss(self._m)
            stalled_share = _STALLED_SHARE_ONCE_ACCEPTABLE if is_acceptable else _STALLED_SHARE
            if goal.error(self.best.corr) > stalled_share * error_before:
                break
        self._break_out(goal)

    def polish(self, target: Array) -> None:
        """Bring `best` nearer to the target by swaps alone."""
        self._swap(self.best, Goal(target, self._m))

    def _arrange(self, scores: Array, out: Arrangement) -> None:
        kernels().arrange(self._values, scores, self._workers, out.order, out.x)
        kernels().column_products(out.x, self._workers, out.corr)

    def _keep_trial_if_best(self, goal: Goal) -> None:
        best_error = goal.error(self.best.corr)
        trial_error = goal.error(self._trial.corr)
        if trial_error >= best_error:
            return
        share_removed = 1 - trial_error / best_error
        if self._drift is None or self._drift.is_earned(self.best, self._trial, share_removed):
            self.best, self._trial = self._trial, self.best

    def _try_scores(self, scores: Array, goal: Goal) -> Arrangement:
        """The arrangement by these scores. If it improves on `best`, it takes that one's place."""
        trial = self._trial
        self._arrange(scores, trial)
        self._keep_trial_if_best(goal)
        return trial

    def _move_scores(self, goal: Goal) -> None:
        """Rounds that shift normal scores as the linear map would the values, and sort by them.

        The scores carry over from round to round, so that shifts of less than a rank add up.
        """
        ascending_scores = special.ndtri((np.arange(self._m) + 0.5) / self._m)
        scores = in_order(ascending_scores, self.best.order)
        shifted_scores = np.empty(scores.shape)
        # Each column's mean slope of value against score, by Stein's lemma.
        products = np.einsum("ji,i->j", self._values, ascending_scores)
        slopes = products / np.square(ascending_scores).sum()

        step_length = 1.0
        slow_rounds = 0
        for _ in range(_MOST_ROUNDS_ON_SCORES):
            if slow_rounds == _MOST_SLOW_ROUNDS_ON_SCORES:
                return
            if goal.largest_miss(self.best.corr) <= _RESOLUTIONS_LEFT_TO_SWAPS * goal.resolution:
                return
            error_before = goal.error(self.best.corr)
            weights = step_length * goal.least_shift(self.best.corr) / slopes
            kernels().shift_scores(scores, weights, self.best.x, self._workers, shifted_scores)
            trial = self._try_scores(shifted_scores, goal)
            if trial is self.best:
                scores, shifted_scores = shifted_scores, scores
            else:
                step_length /= 2
            if goal.error(self.best.corr) > _SLOW_SHARE * error_before:
                slow_rounds += 1

    def _move_values(self, goal: Goal) -> None:
        """Rounds that map the values to the target, and sort by where that is heading.

        Without the momentum these are alternating projections, which crawl towards a singular
        target. With it a round may lose ground, so they go on for a while after the last gain.
        """
        latest = self.best
        mapped = np.empty(latest.x.shape)
        previous_mapped = latest.x.copy()
        error_at_last_gain = goal.error(self.best.corr)
        idle_rounds = 0
        for round_number in range(_MOST_ROUNDS_ON_VALUES):
            shift = goal.least_shift(latest.corr)
            kernels().shift_scores(latest.x, shift, latest.x, self._workers, mapped)
            latest = self._try_scores(mapped + _MOMENTUM * (mapped - previous_mapped), goal)
            mapped, previous_mapped = previous_mapped, mapped

            error = goal.error(self.best.corr)
            if error < _STALLED_SHARE * error_at_last_gain:
                error_at_last_gain = error
                idle_rounds = 0
            else:
                idle_rounds += 1
            if idle_rounds >= _MOST_IDLE_ROUNDS + round_number // _ROUNDS_THAT_EARN_AN_IDLE_ONE:
                return

    def _break_out(self, goal: Goal) -> None:
        """Where no single swap helps, aim beyond the target for a sweep, and then mend the rest.

        A near miss is mostly in a combination of little variance, which swaps hardly move, so it
        takes a long overshoot. A far one is held by ties or outliers, and is worth more tries.
        """
        sweep_cost = self._d * (self._m + _SWEEP_COST_PER_PAIR * self._d)
        failures_allowed = max(_BREAKOUT_BUDGET // sweep_cost, 1)
        most_breakouts = min(_BREAKOUTS_PER_FAILURE_ALLOWED * failures_allowed, _MOST_BREAKOUTS)
        failures_in_a_row = 0
        for _ in range(most_breakouts):
            miss = goal.largest_miss(self.best.corr)
            if miss <= goal.resolution:
                return
            overshoots = _NEAR_OVERSHOOTS if miss <= acceptable_miss(self._m) else _FAR_OVERSHOOTS
            if failures_in_a_row >= min(len(overshoots), failures_allowed):
                return
            error_before = goal.error(self.best.corr)
            self._try_overshoot(overshoots[failures_in_a_row], goal)
            if goal.error(self.best.corr) < _SLOW_SHARE * error_before:
                failures_in_a_row = 0
            else:
                failures_in_a_row += 1

    def _try_overshoot(self, overshoot: int, goal: Goal) -> None:
        trial = self._trial
        trial.copy_from(self.best)
        self._sweep(trial, goal.target + overshoot * (goal.target - trial.corr))
        self._swap(trial, goal)
        self._keep_trial_if_best(goal)

    def _swap(self, arrangement: Arrangement, goal: Goal) -> None:
        """Sweep until it no longer pays.

        Ties may hold one pair still, so a few slow sweeps are allowed, for the sake of the others.
        """
        slow_sweeps = 0
        for _ in range(_MOST_SWEEPS):
            miss = goal.largest_miss(arrangement.corr)
            is_resolved = miss <= goal.resolution
            most_slow_sweeps = _MOST_SLOW_SWEEPS_ONCE_RESOLVED if is_resolved else _MOST_SLOW_SWEEPS
            if miss <= NEGLIGIBLE_MISS or slow_sweeps >= most_slow_sweeps:
                return
            error_before = goal.error(arrangement.corr)
            self._sweep(arrangement, goal.target)
            if goal.error(arrangement.corr) > _SLOW_SHARE * error_before:
                slow_sweeps += 1

    def _sweep(self, arrangement: Arrangement, target: Array) -> None:
        swaps_in_cache = max(_POOL_ENTRIES // self._d, _SMALLEST_POOL)
        pool_size = min(swaps_in_cache, _LARGEST_POOL, _MOST_SWAPS_PER_ROW * self._m)
        drift_penalty = 0.0 if self._drift is None else self._drift.drift_penalty
        misses = arrangement.corr - target
        np.fill_diagonal(misses, 0)
        kernels().swap_rows(
            self._key,
            self._sweeps_made,
            pool_size,
            drift_penalty,
            self._values,
            self._workers,
            arrangement.order,
            arrangement.x,
            misses,
        )
        np.add(target, misses, out=arrangement.corr)
        self._sweeps_made += 1
