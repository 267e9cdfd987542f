"""c_ij of Ghosh and Henderson (2003), section 2: the correlation of two functions of scores.

It is a power series in the scores' correlation rho. Near |rho| = 1 too much may be left out of
that, and the pair is then doubtful: the functions' staircases take over. There rho is written as
``sign * (1 - noise_sd**2)``, as in `staircase_correlation`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cache

import numpy as np

from .._types import Array, Indices
from .expansion import HERMITE_TERMS, Expansion, staircase_correlation
from .series import BOUND_TOLERANCE, solve_series

_SERIES_ERROR = 1e-8  # The most that the terms left out may add to a correlation.
_SAME_SHAPE_TOLERANCE = 1e-9  # on each Hermite coefficient
_NOISE_SD_TOLERANCE = 1e-10
_NEGLIGIBLE_VARIANCE = 1e-19  # Last terms with less than this, in every function, are dropped.
_MOST_DOUBTFUL_NOISE_SD = 0.6  # Under a Gaussian copula, only |rho| > 0.86 is ever doubtful.


class Pairs(ABC):
    """The pairs (a, b) of some functions, under one copula."""

    def __init__(self, expansions: Sequence[Expansion]) -> None:
        self._expansions = expansions
        self._staircase = cache(lambda a: expansions[a].staircase())

    @abstractmethod
    def series(self, a: Indices, b: Indices) -> tuple[Array, Array]:
        """Each pair's constant term, and down a column its later ones."""

    @abstractmethod
    def doubtful(self, a: Indices, b: Indices, rho: Array) -> Indices:
        """The pairs for which the terms left out may matter, by Cauchy and Schwarz's bound."""

    @abstractmethod
    def _correlation_with_noise(self, a: int, b: int, sign: float, noise_sd: float) -> float:
        """A doubtful pair's correlation, for a noise_sd above 0."""

    @abstractmethod
    def _bracket(self, a: int, b: int, sign: float, target: float) -> tuple[float, float]:
        """Two noise sds with the target's between them, unless that is too much to be doubtful."""

    def doubtful_correlation(self, a: int, b: int, sign: float, noise_sd: float) -> float:
        if noise_sd > 0:
            return self._correlation_with_noise(a, b, sign, noise_sd)
        return self._bound(a, b, sign)

    def _bound(self, a: int, b: int, sign: float) -> float:
        """The correlation at rho = sign, which is the same for every copula."""
        first = self._expansions[a]
        second = self._expansions[b]
        # These are the coefficients of sign * g(sign * z), which rises as g does.
        mirrored = second.coefficients * sign ** np.arange(HERMITE_TERMS)
        if np.abs(first.coefficients - mirrored).max() < _SAME_SHAPE_TOLERANCE:
            return sign  # One shape, though some of its variance may lie beyond any staircase.
        if math.sqrt(first.remaining_variance * second.remaining_variance) <= _SERIES_ERROR:
            return sign * float(np.sum(first.coefficients * mirrored))
        return self._gaussian_correlation(a, b, sign, noise_sd=0)

    def _gaussian_correlation(self, a: int, b: int, sign: float, noise_sd: float) -> float:
        first = self._staircase(a)
        second = self._staircase(b).of_signed_score(sign)
        return staircase_correlation(first, second, noise_sd)

    def doubtful_rho(self, a: int, b: int, sign: float, target: float) -> float:
        """The rho that gives a doubtful pair its target, or `sign` if that is out of range."""
        from scipy import optimize  # slow to import, and seldom needed

        bound = self._bound(a, b, sign)
        if sign * (bound - target) <= BOUND_TOLERANCE:
            return sign

        def miss(noise_sd: float) -> float:
            if noise_sd > 0:
                return self._correlation_with_noise(a, b, sign, noise_sd) - target
            return bound - target

        least_noise, most_noise = self._bracket(a, b, sign, target)
        if sign * miss(most_noise) <= 0:
            noise_sd = float(
                optimize.brentq(miss, least_noise, most_noise, xtol=_NOISE_SD_TOLERANCE)
            )
            return sign * (1 - noise_sd**2)
        # The curve is flat toward the bound, as for rare events, and the series' error there hid a
        # solution further in. So search only where the series is sure.
        return self._rho_by_series(a, b, target, largest_rho=1 - most_noise**2)

    def _rho_by_series(self, a: int, b: int, target: float, largest_rho: float) -> float:
        constant, series = self.series(np.array([a]), np.array([b]))
        powers = np.arange(1, len(series) + 1)
        series_in_share = series * largest_rho ** powers[:, None]  # in rho / largest_rho
        (share,) = solve_series(series_in_share, target - constant)
        return largest_rho * float(share)


class GaussianPairs(Pairs):
    """By Mehler's formula, the series' terms are the products of the two Hermite expansions."""

    def __init__(self, expansions: Sequence[Expansion]) -> None:
        super().__init__(expansions)
        coefficients = np.array([each.coefficients for each in expansions]).T  # a row an order
        variances_from_each_order = np.cumsum(coefficients[::-1] ** 2, axis=0)[::-1]
        orders = np.count_nonzero(variances_from_each_order.max(axis=1) > _NEGLIGIBLE_VARIANCE)
        self._coefficients = coefficients[:orders].copy()
        self._remaining_sds = np.array([math.sqrt(each.remaining_variance) for each in expansions])

    def series(self, a: Indices, b: Indices) -> tuple[Array, Array]:
        terms = self._coefficients.take(a, axis=1) * self._coefficients.take(b, axis=1)
        return np.zeros(len(a)), terms

    def doubtful(self, a: Indices, b: Indices, rho: Array) -> Indices:
        left_out = np.abs(rho) ** HERMITE_TERMS * self._remaining_sds[a] * self._remaining_sds[b]
        return np.flatnonzero(left_out > _SERIES_ERROR)

    def _correlation_with_noise(self, a: int, b: int, sign: float, noise_sd: float) -> float:
        return self._gaussian_correlation(a, b, sign, noise_sd)

    def _bracket(self, a: int, b: int, sign: float, target: float) -> tuple[float, float]:
        return 0, _MOST_DOUBTFUL_NOISE_SD
