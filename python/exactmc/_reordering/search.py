"""The search for an arrangement of given columns that has given correlations.

The error is the root of the sum of the squared misses.
"""

import numpy as np
from scipy import special

from .._runtime.backend import kernels
from .._types import Array
from .arrangement import Arrangement, RankDrift, in_order
from .goal import NEGLIGIBLE_MISS, Goal

_SLOW_STEP = 0.9  # A round or a sweep is slow if it leaves this share of the error.
_MOST_STEPS = 40  # rounds on the scores, or sweeps, in a row
_MOST_ROUNDS_ON_VALUES = 100
_MOST_CYCLES = 8  # of rounds on the values, and then swaps
_MOST_BREAKOUTS = 64
_STALLED = 0.95  # Work that leaves this share of the error has gained nothing to speak of.
_IDLE_ROUNDS = 6  # allowed after the last gain, and one more for every four so far
_MOMENTUM = 0.85
_NEAR_OVERSHOOTS, _FAR_OVERSHOOTS = (32, 8, 16), (4, 2, 8, 1) * 4  # in misses, one a try
_BREAKOUT_BUDGET = 500_000  # entries that a sweep visits, times the failures allowed
_POOL_ENTRIES = 32_768  # swaps times columns, so that a pool stays in the second cache


class Search:
    """Starts with each column's ascending `values` in the order of its `scores`.

    `ranks` are their standardised mid-ranks, or None if they are that themselves.
    """

    def __init__(
        self, values: Array, ranks: Array | None, scores: Array, key: int, workers: int
    ) -> None:
        self._values, self._key, self._workers = values, key, workers
        self.best, self._trial = (Arrangement.empty(*values.shape) for _ in range(2))
        self._sweeps_made = 0
        self._arrange(scores, self.best)
        self._drift = None if ranks is None else RankDrift(values, ranks, self.best, workers)

    def meet(self, target: Array) -> None:
        """Bring `best` as near to the target as the budget allows.

        Rows move first on the scale of normal scores, which spreads out the tails, and so keeps
        their dependence. Only what that and the swaps cannot do is done on the values' own scale.
        """
        m = self._values.shape[1]
        goal = Goal(target, m)
        self._move_scores(goal)
        self._swap(self.best, goal)
        for _ in range(_MOST_CYCLES):
            if goal.largest_miss(self.best.corr) <= goal.resolution:
                break
            before = goal.error(self.best.corr)
            self._move_values(goal)
            self._swap(self.best, goal)
            is_near = goal.largest_miss(self.best.corr) <= 1 / m
            # Once near, only a cycle that halves the error is worth another.
            if goal.error(self.best.corr) > (0.5 if is_near else _STALLED) * before:
                break
        self._break_out(goal)

    def polish(self, target: Array) -> None:
        """Like `meet`, by swaps alone."""
        self._swap(self.best, Goal(target, self._values.shape[1]))

    def _arrange(self, scores: Array, out: Arrangement) -> None:
        kernels().arrange(self._values, scores, self._workers, out.order, out.x)
        kernels().column_products(out.x, self._workers, out.corr)

    def _keep_trial_if_best(self, goal: Goal) -> None:
        best, trial = self.best, self._trial
        before, after = goal.error(best.corr), goal.error(trial.corr)
        if after >= before:
            return
        if self._drift is None or self._drift.is_earned(best, trial, 1 - after / before):
            self.best, self._trial = trial, best

    def _try(self, scores: Array, goal: Goal) -> Arrangement:
        """The arrangement by these scores, which becomes `best` if it is."""
        trial = self._trial
        self._arrange(scores, trial)
        self._keep_trial_if_best(goal)
        return trial

    def _move_scores(self, goal: Goal) -> None:
        """Rounds that shift normal scores as the linear map would the values, and sort by them.

        The scores carry over from round to round, so that shifts of less than a rank add up.
        """
        d, m = self._values.shape
        ascending = special.ndtri((np.arange(m) + 0.5) / m)
        scores, shifted = in_order(ascending, self.best.order), np.empty((d, m))
        # A value's mean slope against its score, by Stein's lemma.
        slopes = np.einsum("ji,i->j", self._values, ascending) / np.square(ascending).sum()
        step, slow_rounds = 1.0, 0
        for _ in range(_MOST_STEPS):
            # Swaps are quicker over the last digit.
            if slow_rounds == 3 or goal.largest_miss(self.best.corr) <= 10 * goal.resolution:
                return
            before, weights = goal.error(self.best.corr), step * goal.shift(self.best.corr) / slopes
            kernels().shift_scores(scores, weights, self.best.x, self._workers, shifted)
            if self._try(shifted, goal) is self.best:
                scores, shifted = shifted, scores
            else:
                step /= 2
            slow_rounds += goal.error(self.best.corr) > _SLOW_STEP * before

    def _move_values(self, goal: Goal) -> None:
        """Rounds that map the values to the target, and sort by where that is heading.

        Without the momentum these are alternating projections, which crawl towards a singular
        target. With it a round may lose ground, so they go on for a while after the last gain.
        """
        latest, error, idle_rounds = self.best, goal.error(self.best.corr), 0
        mapped, earlier = np.empty(latest.x.shape), latest.x.copy()
        for rounds in range(_MOST_ROUNDS_ON_VALUES):
            shift = goal.shift(latest.corr)
            kernels().shift_scores(latest.x, shift, latest.x, self._workers, mapped)
            latest = self._try(mapped + _MOMENTUM * (mapped - earlier), goal)
            mapped, earlier = earlier, mapped
            idle_rounds += 1
            if goal.error(self.best.corr) < _STALLED * error:
                error, idle_rounds = goal.error(self.best.corr), 0
            if idle_rounds >= _IDLE_ROUNDS + rounds // 4:
                return

    def _break_out(self, goal: Goal) -> None:
        """Where no single swap helps, aim beyond the target for a sweep, and then mend the rest.

        A near miss is mostly in a combination of little variance, which swaps hardly move, so it
        takes a long overshoot. A far one is held by ties or outliers, and is worth more tries.
        """
        d, m = self._values.shape
        sweep_cost = d * (m + 100 * d)
        failures, most_failures = 0, max(_BREAKOUT_BUDGET // sweep_cost, 1)
        for _ in range(min(4 * most_failures, _MOST_BREAKOUTS)):
            miss = goal.largest_miss(self.best.corr)
            overshoots = (_NEAR_OVERSHOOTS if miss <= 1 / m else _FAR_OVERSHOOTS)[:most_failures]
            if miss <= goal.resolution or failures >= len(overshoots):
                return
            trial, before = self._trial, goal.error(self.best.corr)
            for copy, original in zip(trial, self.best, strict=True):
                copy[:] = original
            self._sweep(trial, goal.target + overshoots[failures] * (goal.target - trial.corr))
            self._swap(trial, goal)
            self._keep_trial_if_best(goal)
            failures = 0 if goal.error(self.best.corr) < _SLOW_STEP * before else failures + 1

    def _swap(self, arrangement: Arrangement, goal: Goal) -> None:
        """Sweeps of swaps. Ties may hold one pair still, so the others get a few slow ones."""
        corr, slow_sweeps = arrangement.corr, 0
        for _ in range(_MOST_STEPS):
            miss, before = goal.largest_miss(corr), goal.error(corr)
            if miss <= NEGLIGIBLE_MISS or slow_sweeps >= (2 if miss <= goal.resolution else 4):
                return
            self._sweep(arrangement, goal.target)
            slow_sweeps += goal.error(corr) > _SLOW_STEP * before

    def _sweep(self, arrangement: Arrangement, target: Array) -> None:
        (d, m), (order, x, corr) = self._values.shape, arrangement
        pool = min(max(_POOL_ENTRIES // d, 64), 1024, 8 * m)
        misses, toll = corr - target, self._drift.toll if self._drift else 0.0
        np.fill_diagonal(misses, 0)
        kernels().swap_rows(
            self._key, self._sweeps_made, pool, toll, self._values, self._workers, order, x, misses
        )
        np.add(target, misses, out=corr)
        self._sweeps_made += 1
