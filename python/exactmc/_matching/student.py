"""c_ij under a Student t copula.

Given the row's scale, Mehler's formula holds. So the series' terms are means over the scale, and
there is a constant term: uncorrelated t scores still grow together.
"""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from .._types import Array, Indices
from .expansion import HERMITE_TERMS, Expansion, Staircase, normal_masses, sums_below_and_above
from .jumps import covariance_loss, largest_jumps
from .pairs import Pairs
from .scale_mixture import ScaleMixture, TStaircase
from .t_scores import FARTHEST_SCORE, normal_to_t

_SERIES_ERROR = 1e-7  # The most that the terms left out may add to a correlation.
_NEAR_BOUND = 1e-5  # From here on the series' own error could hide a target that is on its bound.
_STAIRCASE_ERROR = 1e-5  # A staircase's variance may miss 1 by this through its steps alone.
_NEGLIGIBLE_SHARE = 2e-9  # of a function's variance, in each far tail
_LEAST_FARTHEST_SCORE = 6

# Near |rho| = 1, correlations are interpolated between levels of noise that all pairs share. The
# noise's sd halves with each octave of levels.
_NOISE_SD_AT_LEVEL_ZERO = 0.4
_LEVELS_AN_OCTAVE = 5
_LAST_LEVEL = 35
_ON_LEVEL_TOLERANCE = 1e-12
_STENCIL = np.arange(-3, 5)  # the levels that are used between levels 0 and 1
_STENCIL_TO_POLYNOMIAL = np.linalg.inv(np.vander(_STENCIL - 0.5))  # about its middle
_MOST_CACHED_MEANS = 2048


class StudentPairs(Pairs):
    """`unreached_variances` are the functions' shares that lie too far out to be computed."""

    def __init__(self, expansions: Sequence[Expansion], df: float) -> None:
        super().__init__(expansions)
        self._df = df
        self._to_t = normal_to_t(df)

        # Staircases are large, so they are made twice rather than all held at once.
        extents = [_extent(expansion.staircase()) for expansion in expansions]
        variances = np.array([extent.variance for extent in extents])
        farthest_scores = np.array([extent.farthest_score for extent in extents], np.float64)
        has_all_variance = np.abs(variances - 1) <= _STAIRCASE_ERROR
        self._staircase_sds = np.where(has_all_variance, np.sqrt(variances), 1)
        self.unreached_variances = np.where(has_all_variance, 0, np.abs(1 - variances))
        self._mixture = ScaleMixture.of(df, farthest_scores.max())

        expanded = [
            self._mixture.expanded(self._in_t_scores(a, expansion.staircase()))
            for a, expansion in enumerate(expansions)
        ]
        coefficients = np.array([each for each, _ in expanded])  # [function, scale, order]
        self._remaining_variances_by_scale = np.array([each for _, each in expanded])
        held_variances = np.einsum("ask,ask->a", coefficients, coefficients)
        self._remaining_sds = np.sqrt(np.maximum(1 - held_variances, 0))
        self._coefficients_by_order = np.ascontiguousarray(coefficients.transpose(2, 0, 1))

        self._weighted_means = lru_cache(maxsize=_MOST_CACHED_MEANS)(self._uncached_weighted_means)
        self._at_level = cache(self._uncached_at_level)

    def series(self, a: Indices, b: Indices) -> tuple[Array, Array]:
        distinct_a, places_of_a = np.unique(a, return_inverse=True)

        def means_over_scale(coefficients: Array) -> Array:
            products: Array = blas.dgemm(1.0, coefficients[distinct_a].T, coefficients.T, trans_a=1)
            return products[places_of_a, b]

        terms = np.array([means_over_scale(each) for each in self._coefficients_by_order])
        return terms[0], terms[1:]

    def doubtful(self, a: Indices, b: Indices, rho: Array) -> Indices:
        left_out = np.abs(rho) ** HERMITE_TERMS * self._remaining_sds[a] * self._remaining_sds[b]
        return np.flatnonzero((left_out > _SERIES_ERROR) | (np.abs(rho) > 1 - _NEAR_BOUND))

    def _correlation_with_noise(self, a: int, b: int, sign: float, noise_sd: float) -> float:
        level = _LEVELS_AN_OCTAVE * math.log2(_NOISE_SD_AT_LEVEL_ZERO / noise_sd)
        nearest = round(level)
        # On a level there is no rounding, so the ends of a bracket keep their signs.
        if abs(level - nearest) < _ON_LEVEL_TOLERANCE and nearest <= _LAST_LEVEL:
            return self._at_level(a, b, sign, nearest)
        if level > _LAST_LEVEL:
            return self._beyond_last_level(a, b, sign, noise_sd)
        below = math.floor(level)
        on_stencil = [self._at_level(a, b, sign, below + offset) for offset in _STENCIL]
        return float(np.polyval(_STENCIL_TO_POLYNOMIAL @ on_stencil, level - below - 0.5))

    def _bracket(self, a: int, b: int, sign: float, target: float) -> tuple[float, float]:
        """Two neighbouring levels. More noise is cheaper, so the search starts from the most."""

        def falls_short(level: int) -> bool:
            return sign * (self._at_level(a, b, sign, level) - target) < 0

        level = 0
        for step in (_LEVELS_AN_OCTAVE, 1):
            while level < _LAST_LEVEL and falls_short(level + step):
                level += step
        least_noise = _noise_sd_at(level + 1) if level < _LAST_LEVEL else 0
        return least_noise, _noise_sd_at(level)

    def _in_t_scores(self, a: int, stairs: Staircase) -> TStaircase:
        return TStaircase(self._to_t(stairs.thresholds), stairs.values / self._staircase_sds[a])

    def _uncached_weighted_means(self, a: int, sign: float, level: int) -> Array:
        g = self._in_t_scores(a, self._staircase(a).of_signed_score(sign))
        remaining_variances = self._remaining_variances_by_scale[a]
        return self._mixture.weighted_means(g, remaining_variances, _noise_sd_at(level))

    def _uncached_at_level(self, a: int, b: int, sign: float, level: int) -> float:
        """The correlation with this level's noise."""
        first = self._weighted_means(a, 1, level)
        second = self._weighted_means(b, sign, level)
        return float(blas.ddot(first, second))

    def _beyond_last_level(self, a: int, b: int, sign: float, noise_sd: float) -> float:
        """The bound, less what the largest jumps lose and what the rest of the functions lose.

        The rest is smooth, so its loss is in proportion to noise_sd^2.
        """
        first = largest_jumps(self._staircase(a), self._to_t)
        second = largest_jumps(self._staircase(b).of_signed_score(sign), self._to_t)
        bound = self._bound(a, b, sign)

        last_noise_sd = _noise_sd_at(_LAST_LEVEL)
        last_loss = bound - self._at_level(a, b, sign, _LAST_LEVEL)
        last_smooth_loss = last_loss - covariance_loss(first, second, self._df, last_noise_sd)

        jumps_loss = covariance_loss(first, second, self._df, noise_sd)
        smooth_loss = last_smooth_loss * (noise_sd / last_noise_sd) ** 2
        return bound - jumps_loss - smooth_loss


def _noise_sd_at(level: float) -> float:
    return _NOISE_SD_AT_LEVEL_ZERO * math.exp2(-level / _LEVELS_AN_OCTAVE)


class _Extent(NamedTuple):
    variance: float
    farthest_score: float  # Nearly all the variance lies within normal scores of this size.


def _extent(stairs: Staircase) -> _Extent:
    shares = (np.sqrt(normal_masses(stairs.thresholds)) * stairs.values) ** 2
    below, above = sums_below_and_above(shares)
    tail_shares = np.where(stairs.thresholds < 0, below, above)
    # Beyond a threshold z, a step's share falls no slower than exp((z^2 - x^2) / 2).
    with np.errstate(divide="ignore"):
        squared_reaches = stairs.thresholds**2 + 2 * np.log(tail_shares / _NEGLIGIBLE_SHARE)
    farthest = math.sqrt(squared_reaches[tail_shares > _NEGLIGIBLE_SHARE].max(initial=0))
    farthest = min(max(farthest, _LEAST_FARTHEST_SCORE), FARTHEST_SCORE)
    return _Extent(float(shares.sum()), farthest)
