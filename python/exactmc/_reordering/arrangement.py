"""An order for each column of a sample, and how far its ranks have drifted from another's.

Arrays hold a column of the sample in each row. The columns have zero sum and unit length, so their
products are their correlations.
"""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.backend import kernels
from .._types import Array, Indices

# The drift allowed to a column's rank correlations. Light tails need room for the start's sampling
# error, and for a defective target. Heavy ones, whose values are less like their ranks, get as
# little as a fifth of that (measured).
_ALLOWED_STANDARD_ERRORS = 4
_LEAST_LIGHT_TAIL_ALLOWANCE = 0.05
_LEAST_HEAVY_TAIL_SHARE = 0.2

_DRIFT_PER_RANK = 5  # over m^2: about what a swap drifts by for each value between its two


class Arrangement(NamedTuple):
    order: Indices  # the row that holds each of a column's ascending values
    x: Array  # the columns in that order
    corr: Array

    @classmethod
    def empty(cls, d: int, m: int) -> "Arrangement":
        return cls(order=np.empty((d, m), np.int64), x=np.empty((d, m)), corr=np.empty((d, d)))

    def copy_from(self, original: "Arrangement") -> None:
        self.order[:] = original.order
        self.x[:] = original.x
        self.corr[:] = original.corr


def in_order(ascending: Array, order: Indices) -> Array:
    """Ascending values, put in the rows that `order` gives. One vector may serve every column."""
    x = np.empty(order.shape)
    for column, rows, values in zip(x, order, np.broadcast_to(ascending, x.shape), strict=True):
        column[rows] = values
    return x


class RankDrift:
    """What a Pearson search may do to the rank correlations that it starts with.

    Where outliers decide Pearson's correlation, a slight gain could turn all the other rows upside
    down. So a move must earn its drift: one that removes half the error has half the allowance.
    """

    def __init__(self, values: Array, ranks: Array, start: Arrangement, workers: int) -> None:
        self._ranks = ranks
        self._workers = workers
        self._at_start = self._rank_correlations(start)

        m = ranks.shape[1]
        corr_with_ranks = np.einsum("ji,ji->j", values, ranks)
        light_tail_allowance = max(
            _ALLOWED_STANDARD_ERRORS / math.sqrt(m), _LEAST_LIGHT_TAIL_ALLOWANCE
        )
        shares = np.maximum(corr_with_ranks**4, _LEAST_HEAVY_TAIL_SHARE)
        column_allowances = light_tail_allowance * shares
        self._pair_allowances = np.minimum.outer(column_allowances, column_allowances)
        # The same rule for `swap_rows`. It is doubled because a swap's gain is in squared misses.
        self.drift_penalty = 2 * _DRIFT_PER_RANK / m**2 / float(column_allowances.min())

    def is_earned(
        self, before: Arrangement, after: Arrangement, error_share_removed: float
    ) -> bool:
        allowance_share_spent = self._share_used(after) - self._share_used(before)
        return allowance_share_spent <= error_share_removed

    def _share_used(self, arrangement: Arrangement) -> float:
        """The greatest share of its allowance that any pair has drifted by."""
        drifts = np.abs(self._rank_correlations(arrangement) - self._at_start)
        return float((drifts / self._pair_allowances).max())

    def _rank_correlations(self, arrangement: Arrangement) -> Array:
        corr = np.empty(arrangement.corr.shape)
        kernels().column_products(in_order(self._ranks, arrangement.order), self._workers, corr)
        return corr
