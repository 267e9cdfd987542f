"""Strata of a Student t's volatility, each of which holds the same share of the variance.

A t row is normals over the root of a chi-square with df degrees of freedom. Weighted by the
variance that it gives, that chi-square has df - 2. So cutting it at the latter's even quantiles
leaves 1 / m of the variance in each stratum. With its stratum's probability p, a row of normals
over sqrt(m p) then has the leverage of a normal row, and whitening does not bend it.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from ..._contract.runtime import Blocks
from ..._contract.sources import Crowding, Source, Strata, Volatile
from ..._tall.designs import source_for
from ..._tall.t_series import chi_square_over_df
from ..._types import Array
from .profit_strata import FARTHEST_LEVEL_SCORE, fill_probabilities

# The outermost strata would give absurd rows: 1e8 sd at df 2.5. So those within this share of the
# tail to be measured divide it evenly, and have one volatility.
_POOLED_SHARE = 1e-3
# Between two knots the rows have one volatility too, which moves a VaR by about 1e-6.
_KNOT_SPACING = 1 / 256  # in the chi-square's normal score
_CALMEST_SCORE = 5
_LARGEST_DF = 1e6  # Beyond this, no VaR moves by 1e-5.


@lru_cache
def volatility_crowding(df: float, level: float) -> Crowding:
    """The most volatile stratum comes first."""
    df = min(df, _LARGEST_DF)
    tail_probability = max(min(level, 1 - level), special.ndtr(-FARTHEST_LEVEL_SCORE))
    # Near df = 2 the pool holds most of the variance, and must shrink, or it overstates shortfall.
    shrinkage = min(2 * (df - 2), 1) ** 2
    pooled_probability = _POOLED_SHARE * tail_probability * shrinkage
    scores = np.arange(special.ndtri(pooled_probability), _CALMEST_SCORE, _KNOT_SPACING)
    chi_squares = df * chi_square_over_df(df, scores)
    variance_shares = special.gammainc((df - 2) / 2, chi_squares / 2)
    # Rounding must not make the shares fall, or exceed 1.
    row_shares = np.minimum(np.maximum.accumulate(variance_shares), 1)
    return Crowding(np.r_[0, row_shares, 1], np.r_[0, special.ndtr(scores), 1])


def volatile_rows(design: str, strata: Strata, columns: int, key: int) -> Source:
    """Student t rows of unit variance."""
    normals = source_for(design, strata.m, columns)
    return Volatile(strata, normals(key))


def fill_block_probabilities(
    crowding: Crowding, blocks: Blocks, first_row: int, workers: int, out: Array
) -> None:
    """A `Fill` of probabilities, where each block has its own strata and its share of the whole."""
    rows = range(first_row, first_row + len(out))
    for block in blocks.covering(rows):
        start = max(block.start, rows.start)
        stop = min(block.stop, rows.stop)
        part = out[start - first_row : stop - first_row]
        fill_probabilities(Strata(crowding, len(block)), start - block.start, workers, part)
        part *= len(block) / blocks.m
