"""Which days a balanced bootstrap draws, and how often (Davison, Hinkley and Schechtman 1986).

Each of T days is drawn m / T times, as nearly as can be. A day's length is its Mahalanobis one.
"""

import math

import numpy as np

from ..._contract.sources import Allotment
from ..._types import Array

# A day is long if one copy more or less would move a variance: its squared length exceeds both this
# share of the rows, and this many times an ordinary day's.
_LONG_SHARE_OF_ROWS = 0.02
_LONG_OVER_ORDINARY = 4
_MOST_LONG_SHARE = 1 / 20  # of the rows, at one copy each
# Lengths within about a thousandth count as equal, so that rounding cannot change the order.
_CLASSES_PER_LOG = 1000


def allotted(squared_lengths: Array, rank: int, m: int) -> Allotment:
    """The days go from the longest down, so that the extra copies spread over all lengths.

    The long ones get a fixed number of copies.
    """
    days = len(squared_lengths)
    classes = np.rint(_CLASSES_PER_LOG * np.log1p(squared_lengths)).astype(np.int16)
    order = np.argsort(-classes, kind="stable").astype(np.int64, copy=False)
    least_long = max(_LONG_SHARE_OF_ROWS * m, _LONG_OVER_ORDINARY * rank)
    long_days = int(np.count_nonzero(classes > _CLASSES_PER_LOG * math.log1p(least_long)))
    copies = max(round(m / days), 1)
    return Allotment(order, min(long_days, int(_MOST_LONG_SHARE * m)), copies, m)


def ordinary_copies(allotment: Allotment) -> float:
    """Of a day that is not long, on average."""
    order, fixed, copies, m = allotment
    return (m - fixed * copies) / (len(order) - fixed)


def scale_long_days(allotment: Allotment, days: Array) -> None:
    """In place, so that the copies of each carry just its own share of the variance."""
    long_days = allotment.order[: allotment.fixed]
    days[long_days] *= math.sqrt(ordinary_copies(allotment) / allotment.copies)
