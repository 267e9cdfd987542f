"""Strata of a portfolio's standardised profit, which are narrowest where its VaR lies."""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from .._kernels import Crowding
from .._runtime.backend import kernels
from .._types import Array
from .t_series import t_peak, t_quantile, t_ratio

# The rows' own law is a mixture of normal scores. Half are standard, so no row's probability
# exceeds 2 / m. These are the others: their share, how far they centre beyond the level's score,
# and their sd. The narrow part serves nearly linear books, the next those whose curvature carries
# milder scenarios into the tail, and the wide one the far tail. They are tuned on option books.
_CROWDS = ((0.2, 0.0, 0.25), (0.2, -0.3, 0.6), (0.1, 0.4, 1.0))
_FARTHEST_LEVEL = 8.25  # as a score. No float below 1 has a larger one.
_SCORES = np.arange(-16 * 16, 7 * 16 + 1) / 16  # the knots of the crowding
_OUTER_STRATA = 32  # at each end. Further in, a quantile misses no variance that matters.


def strata(m: int, level: float | None, df: float | None, workers: int) -> tuple[Array, Array]:
    """Each one's value and probability, from the lowest up, for a normal or t of unit scale."""
    if level is not None and level < 0.5:  # Only small probabilities keep all their digits.
        values, probabilities = strata(m, 1 - level, df, workers)
        return -values[::-1], probabilities[::-1].copy()
    values, probabilities = np.empty(m), np.empty(m)
    ratio = None if df is None else t_ratio(df)
    kernels().strata(_crowding(level), ratio, workers, values, probabilities)
    if level is None:
        probabilities.fill(1 / m)
    if outer := min(_OUTER_STRATA, m // 4):
        values[:outer] = -_root_mean_squares(probabilities[:outer], df)
        values[::-1][:outer] = _root_mean_squares(probabilities[::-1][:outer], df)
    return values, probabilities


@lru_cache
def _crowding(level: float | None) -> Crowding:
    if level is None:
        return Crowding(np.array([0.0, 1.0]), np.array([0.0, 1.0]))
    centre = -min(special.ndtri(level), _FARTHEST_LEVEL)
    covered = special.ndtr(_SCORES)
    row_shares = covered / 2
    for share, beyond, sd in _CROWDS:
        row_shares += share * special.ndtr((_SCORES - centre + beyond) / sd)
    return Crowding(np.r_[0, row_shares, 1], np.r_[0, covered, 1])


def _root_mean_squares(probabilities: Array, df: float | None) -> Array:
    """Of the strata at one end, from the outermost in."""
    tails = np.cumsum(probabilities)
    squares = np.diff(_square_in_tail(tails, df), prepend=0)
    return np.sqrt(squares / probabilities)


def _square_in_tail(tail: Array, df: float | None) -> Array:
    """The integral of x^2 over a tail with this probability, by parts."""
    if df is None:
        z: Array = -special.ndtri(tail)
        return tail + z * np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    t, peak = -t_quantile(df, tail), t_peak(df)
    return (tail + t * peak * np.exp((1 - df) / 2 * np.log1p(t * t / df))) * (df / (df - 2))
