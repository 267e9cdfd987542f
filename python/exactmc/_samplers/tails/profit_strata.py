"""Strata of a portfolio's standardised profit, which are narrowest where its VaR lies."""

import math
from functools import lru_cache, partial

import numpy as np
from scipy import special

from ..._contract.sources import Crowding, Source, Strata, Stratified
from ..._runtime.backend import kernels
from ..._runtime.pieces import Fill, filled
from ..._tall.designs import source_for
from ..._tall.t_series import t_peak, t_quantile, t_ratio
from ..._types import Array

# The rows' own law is a mixture of normal scores. Half are standard, so no row's probability
# exceeds 2 / m. These are the others: their share, how far they centre beyond the level's score,
# and their sd. The narrow part serves nearly linear books, the next those whose curvature carries
# milder scenarios into the tail, and the wide one the far tail. They are tuned on option books.
_CROWDS = ((0.2, 0.0, 0.25), (0.2, -0.3, 0.6), (0.1, 0.4, 1.0))
FARTHEST_LEVEL = 8.25  # as a score. No float below 1 has a larger one.
_SCORES = np.arange(-16 * 16, 7 * 16 + 1) / 16  # the knots of the crowding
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
    """Normal or t rows of unit scale, whose first column is the profit.

    An outer stratum is too wide for its middle to stand for it. Its mean does, which keeps expected
    shortfall. For an `exact` sample it is its root mean square, or whitening would stretch all the
    other rows to make up the variance.
    """
    probabilities = profit_probabilities(m, level)
    outer = min(_OUTER_STRATA, m // 4)
    sizes = _root_mean_squares if exact else _means
    lowest = -sizes(filled(probabilities, range(outer)), df)
    highest = sizes(filled(probabilities, range(m - outer, m))[::-1], df)[::-1]
    ends = np.array([lowest, highest])
    strata = profit_strata(m, level)
    ratio = None if df is None else t_ratio(df)
    others = source_for(design, m, columns - 1, None if df is None else df + 1)
    return Stratified(strata, ends, df, ratio, others(key))


@lru_cache
def _crowding(level: float | None) -> Crowding:
    if level is None:
        return Crowding(np.array([0.0, 1.0]), np.array([0.0, 1.0]))
    centre = -min(special.ndtri(level), FARTHEST_LEVEL)
    covered = special.ndtr(_SCORES)
    row_shares = covered / 2
    for share, beyond, sd in _CROWDS:
        row_shares += share * special.ndtr((_SCORES - centre + beyond) / sd)
    return Crowding(np.r_[0, row_shares, 1], np.r_[0, covered, 1])


def _means(probabilities: Array, df: float | None) -> Array:
    """Of the strata at the upper end, from the outermost in."""
    _, integrals = _upper_tails(np.cumsum(probabilities), df)
    means: Array = np.diff(integrals, prepend=0) / probabilities
    return means


def _root_mean_squares(probabilities: Array, df: float | None) -> Array:
    """Likewise. The integral of x^2 over a tail comes from that of x, by parts."""
    tails = np.cumsum(probabilities)
    quantiles, integrals = _upper_tails(tails, df)
    if df is None:
        squares = tails + quantiles * integrals
    else:
        squares = (df * tails + (df - 1) * quantiles * integrals) / (df - 2)
    mean_squares = np.diff(squares, prepend=0) / probabilities
    # At df just above 2 the differences are all rounding. No stratum is below its inner end.
    return np.sqrt(np.maximum(mean_squares, quantiles**2))


def _upper_tails(tails: Array, df: float | None) -> tuple[Array, Array]:
    """Where those with these probabilities start, and the integral of x over each."""
    if df is None:
        z: Array = -special.ndtri(tails)
        return z, np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    t = -t_quantile(df, tails)
    return t, t_peak(df) * np.exp((1 - df) / 2 * np.log1p(t * t / df)) * (df / (df - 1))
