"""c_ij of Ghosh and Henderson (2003), section 2: the correlation of two functions of scores.

It is a power series in the scores' correlation rho. Where too much is left out of that, near
|rho| = 1, the functions' staircases take over. There rho is given as ``way * (1 - blur**2)``.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cache

import numpy as np

from .._types import Array, Indices
from .expansion import TERMS, Expansion, staircase_correlation
from .series import ON_BOUND, roots_of

_SERIES_ERROR = 1e-8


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
        """The pairs for which the terms left out may matter."""

    @abstractmethod
    def _blurred(self, a: int, b: int, way: float, blur: float) -> float:
        """The correlation, for a blur above 0."""

    @abstractmethod
    def _bracket(self, a: int, b: int, way: float, target: float) -> tuple[float, float]:
        """Two blurs with the target's between them, unless that is wider than is ever doubtful."""

    def exact(self, a: int, b: int, way: float, blur: float) -> float:
        """A doubtful pair's correlation. At a bound it is the Gaussian copula's."""
        if blur > 0:
            return self._blurred(a, b, way, blur)
        first, second = self._expansions[a], self._expansions[b]
        facing = second.coefficients * way ** np.arange(TERMS)
        if np.abs(first.coefficients - facing).max() < 1e-9:
            return way  # One shape, though some of its variance may lie beyond any staircase.
        if math.sqrt(first.left * second.left) <= _SERIES_ERROR:
            return way * float(np.sum(first.coefficients * facing))
        return staircase_correlation(self._staircase(a), self._staircase(b).facing(way), 0)

    def exact_root(self, a: int, b: int, way: float, target: float) -> float:
        """The rho of a doubtful pair."""
        from scipy import optimize  # slow to import, and seldom needed

        bound = self.exact(a, b, way, 0)
        if way * (bound - target) <= ON_BOUND:
            return way

        def miss(blur: float) -> float:
            return (self._blurred(a, b, way, blur) if blur > 0 else bound) - target

        narrow, wide = self._bracket(a, b, way, target)
        if way * miss(wide) <= 0:
            return way * (1 - float(optimize.brentq(miss, narrow, wide, xtol=1e-10)) ** 2)
        # The curve is flat toward the bound, as for rare events, and the series' error there hid a
        # root further in. So search only where the series is sure.
        sure, (constant, series) = 1 - wide**2, self.series(np.array([a]), np.array([b]))
        shrunk = series * sure ** np.arange(1, len(series) + 1)[:, None]
        return sure * float(roots_of(shrunk, target - constant)[0])


class GaussianPairs(Pairs):
    """By Mehler's formula, the series' terms are the products of the two Hermite expansions."""

    def __init__(self, expansions: Sequence[Expansion]) -> None:
        super().__init__(expansions)
        coefficients = np.array([expansion.coefficients for expansion in expansions]).T
        later = np.cumsum(coefficients[::-1] ** 2, axis=0)[::-1].max(axis=1)
        self._coefficients = coefficients[: np.count_nonzero(later > 1e-19)].copy()
        self._left = np.array([math.sqrt(expansion.left) for expansion in expansions])

    def series(self, a: Indices, b: Indices) -> tuple[Array, Array]:
        terms = self._coefficients.take(a, axis=1) * self._coefficients.take(b, axis=1)
        return np.zeros(len(a)), terms

    def doubtful(self, a: Indices, b: Indices, rho: Array) -> Indices:
        """By Cauchy and Schwarz."""
        left_out = np.abs(rho) ** TERMS * self._left[a] * self._left[b]
        return np.flatnonzero(left_out > _SERIES_ERROR)

    def _blurred(self, a: int, b: int, way: float, blur: float) -> float:
        return staircase_correlation(self._staircase(a), self._staircase(b).facing(way), blur)

    def _bracket(self, a: int, b: int, way: float, target: float) -> tuple[float, float]:
        return 0, 0.6  # Only |rho| > 0.86 is ever doubtful.
