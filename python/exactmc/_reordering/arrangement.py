"""An order for each column of a sample, and how far its ranks have drifted from another's.

Arrays hold a column of the sample in each row. The columns have zero sum and unit length, so their
products are their correlations.
"""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.backend import kernels
from .._types import Array, Indices


class Arrangement(NamedTuple):
    order: Indices  # the row that holds each of a column's ascending values
    x: Array
    corr: Array

    @classmethod
    def empty(cls, d: int, m: int) -> "Arrangement":
        return cls(np.empty((d, m), np.int64), np.empty((d, m)), np.empty((d, d)))


def in_order(ascending: Array, order: Indices) -> Array:
    """Each column's ascending values, or one vector's for them all, in the rows that hold them."""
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
        self._ranks, self._workers = ranks, workers
        self._at_start = self._rank_correlations(start)
        m = ranks.shape[1]
        # Light tails need room for the start's sampling error, and for a defective target. Heavy
        # ones, whose values are less like their ranks, get as little as a fifth of that (measured).
        likeness = np.einsum("ji,ji->j", values, ranks)
        by_column = max(4 / math.sqrt(m), 0.05) * np.maximum(likeness**4, 0.2)
        self._allowances = np.minimum.outer(by_column, by_column)
        # A swap drifts by about 5 / m^2 for each value that it passes. Its gain is in squares.
        self.toll = 2 * 5 / m**2 / float(by_column.min())

    def is_earned(self, before: Arrangement, after: Arrangement, share_removed: float) -> bool:
        return self._share_used(after) - self._share_used(before) <= share_removed

    def _share_used(self, arrangement: Arrangement) -> float:
        drifts = np.abs(self._rank_correlations(arrangement) - self._at_start)
        return float((drifts / self._allowances).max())

    def _rank_correlations(self, arrangement: Arrangement) -> Array:
        corr = np.empty(arrangement.corr.shape)
        kernels().column_products(in_order(self._ranks, arrangement.order), self._workers, corr)
        return corr
