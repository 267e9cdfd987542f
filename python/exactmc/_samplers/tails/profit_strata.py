"""Strata of a portfolio's standardised profit, which are narrowest where its VaR lies."""

import math
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._contract.sources import Crowding, Source, Strata, Stratified
from ..._runtime.backend import kernels
from ..._runtime.pieces import Fill, filled
from ..._tall.designs import source_for
from ..._tall.t_series import t_peak, t_quantile, t_ratio
from ..._types import Array


class _Crowd(NamedTuple):
    """One normal part of the law of the rows' scores."""

    share: float  # of the rows
    offset: float  # of its centre, beyond the level's score
    sd: float


# The rows' own law is a mixture of normal scores. Half are standard, so no row's probability
# exceeds 2 / m. These are the others, which are tuned on option books.
_CROWDS = (
    _Crowd(share=0.2, offset=0.0, sd=0.25),  # for nearly linear books
    _Crowd(share=0.2, offset=-0.3, sd=0.6),  # for curvature that carries mild rows into the tail
    _Crowd(share=0.1, offset=0.4, sd=1.0),  # for the far tail
)
FARTHEST_LEVEL_SCORE = 8.25  # No float below 1 has a larger normal score.
_KNOTS_PER_SD = 16
_KNOT_SCORES = np.arange(-16 * _KNOTS_PER_SD, 7 * _KNOTS_PER_SD + 1) / _KNOTS_PER_SD
_OUTER_STRATA = 32  # at each end. Further in, a quantile misses no variance that matters.


def profit_strata(m: int, level: float | None) -> Strata:
    if level is not None and level < 0.5:
        return Strata(_crowding(1 - level), m, is_mirrored=True)
    return Strata(_crowding(level), m)


def profit_probabilities(m: int, level: float | None) -> Fill:
    if level is None:
        return partial(_fill_equal, 1 / m)
    return partial(fill_probabilities, profit_strata(m, level))


def fill_probabilities(strata: Strata, first_row: int, workers: int, out: Array) -> None:
    kernels().stratum_probabilities(strata, first_row, workers, out)


def _fill_equal(probability: float, first_row: int, workers: int, out: Array) -> None:
    out.fill(probability)


def aimed_rows(
    design: str, m: int, columns: int, level: float | None, df: float | None, exact: bool, key: int
) -> Source:
    """Normal or t rows of unit scale, whose first column is the profit."""
    ends = _outer_profits(m, level, df, exact)
    strata = profit_strata(m, level)
    ratio = None if df is None else t_ratio(df)
    conditional_df = None if df is None else df + 1
    other_columns = source_for(design, m, columns - 1, conditional_df)
    return Stratified(strata, ends, df, ratio, other_columns(key))


def _outer_profits(m: int, level: float | None, df: float | None, exact: bool) -> Array:
    """The profits that stand for the lowest strata, above those for the highest. Both rows rise.

    An outer stratum is too wide for its middle to stand for it. Its mean does, which keeps expected
    shortfall. For an `exact` sample it is its root mean square, or whitening would stretch all the
    other rows to make up the variance.
    """
    probabilities = profit_probabilities(m, level)
    count = min(_OUTER_STRATA, m // 4)
    sizes_from_outside = _root_mean_squares if exact else _means
    lower_probabilities = filled(probabilities, range(count))
    lowest = -sizes_from_outside(lower_probabilities, df)
    upper_probabilities = filled(probabilities, range(m - count, m))
    highest_first = sizes_from_outside(upper_probabilities[::-1], df)
    return np.array([lowest, highest_first[::-1]])


@lru_cache
def _crowding(level: float | None) -> Crowding:
    if level is None:
        return Crowding(np.array([0.0, 1.0]), np.array([0.0, 1.0]))
    level_score = -min(special.ndtri(level), FARTHEST_LEVEL_SCORE)
    probabilities = special.ndtr(_KNOT_SCORES)
    row_shares = probabilities / 2
    for crowd in _CROWDS:
        scores_in_crowd = (_KNOT_SCORES - level_score + crowd.offset) / crowd.sd
        row_shares += crowd.share * special.ndtr(scores_in_crowd)
    return Crowding(np.r_[0, row_shares, 1], np.r_[0, probabilities, 1])


def _means(probabilities: Array, df: float | None) -> Array:
    """The means of the upper strata that have these probabilities, from the outermost in."""
    _, first_moments = _upper_tails(np.cumsum(probabilities), df)
    means: Array = np.diff(first_moments, prepend=0) / probabilities
    return means


def _root_mean_squares(probabilities: Array, df: float | None) -> Array:
    """The root mean squares of the upper strata, from the outermost in.

    The integral of x^2 over a tail comes from that of x, by parts.
    """
    tail_probabilities = np.cumsum(probabilities)
    quantiles, first_moments = _upper_tails(tail_probabilities, df)
    if df is None:
        second_moments = tail_probabilities + quantiles * first_moments
    else:
        second_moments = (df * tail_probabilities + (df - 1) * quantiles * first_moments) / (df - 2)
    mean_squares = np.diff(second_moments, prepend=0) / probabilities
    # At df just above 2 the differences are all rounding. No stratum is below its inner end.
    return np.sqrt(np.maximum(mean_squares, quantiles**2))


def _upper_tails(tail_probabilities: Array, df: float | None) -> tuple[Array, Array]:
    """Where the upper tails with these probabilities start, and the integral of x over each."""
    if df is None:
        z: Array = -special.ndtri(tail_probabilities)
        return z, np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    t = -t_quantile(df, tail_probabilities)
    decay = np.exp((1 - df) / 2 * np.log1p(t * t / df))
    return t, t_peak(df) * decay * (df / (df - 1))
