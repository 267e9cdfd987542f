"""Which days a balanced bootstrap draws, and how often (Davison, Hinkley and Schechtman 1986).

Each of T days is drawn m / T times, as nearly as can be. A day's length is its Mahalanobis one.
"""

import math

import numpy as np

from ..._contract.sources import Allotment
from ..._types import Array, Indices

# A day is long if one copy more or less would move a variance: its squared length exceeds both this
# share of the rows, and this many times an ordinary day's.
_LONG_SHARE_OF_ROWS = 0.02
_LONG_OVER_ORDINARY = 4
_MOST_LONG_DAYS_PER_ROW = 1 / 20
# Lengths within about a thousandth count as equal, so that rounding cannot change the order.
_CLASSES_PER_LOG = 1000


def allotted(squared_lengths: Array, rank: int, m: int) -> Allotment:
    """Allot the m rows to the days. The long days get a fixed number of copies.

    The days go from the longest down, so that the extra copies spread over all lengths.
    """
    day_count = len(squared_lengths)
    classes = np.rint(_CLASSES_PER_LOG * np.log1p(squared_lengths)).astype(np.int16)
    order = np.argsort(-classes, kind="stable").astype(np.int64, copy=False)
    long_threshold = max(_LONG_SHARE_OF_ROWS * m, _LONG_OVER_ORDINARY * rank)
    is_long = classes > _CLASSES_PER_LOG * math.log1p(long_threshold)
    long_count = min(int(np.count_nonzero(is_long)), int(_MOST_LONG_DAYS_PER_ROW * m))
    copies = max(round(m / day_count), 1)
    return Allotment(order, long_count, copies, m)


def long_days_of(allotment: Allotment) -> Indices:
    return allotment.order[: allotment.fixed_rows]


def ordinary_copies(allotment: Allotment) -> float:
    """The mean number of copies of a day that is not long."""
    order, fixed_rows, copies, m = allotment
    return (m - fixed_rows * copies) / (len(order) - fixed_rows)


def scale_long_days(allotment: Allotment, values: Array) -> None:
    """Scale their `values` in place, so that a day's copies carry just its share of variance."""
    long_days = long_days_of(allotment)
    values[long_days] *= math.sqrt(ordinary_copies(allotment) / allotment.copies)
