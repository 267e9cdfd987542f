"""c_ij under a Student t copula.

Given the row's scale, Mehler's formula holds. So the series' terms are means over the scale, and
there is a constant term: uncorrelated t scores still grow together.
"""

import math
from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np
from scipy.linalg import blas

from .._types import Array, Indices
from .expansion import TERMS, Expansion, Staircase, density, masses
from .jumps import _loss
from .pairs import Pairs
from .scale_mixture import Mixture, TStaircase
from .t_scores import t_score

_SERIES_ERROR = 1e-7
_NEGLIGIBLE_SHARE = 2e-9  # of a function's variance, in each far tail
_STAIRCASE_ERROR = 1e-5  # A staircase's variance may miss 1 by this through its steps alone.
_NEAR_BOUND = 1e-5  # From here on the series' own error could hide a target that is on its bound.

# Near |rho| = 1, correlations are interpolated between levels of blur that all pairs share.
_WIDEST_BLUR, _LEVELS_AN_OCTAVE, _LAST_LEVEL = 0.4, 5, 35
_STENCIL = np.arange(-3, 5)
_LAGRANGE = np.linalg.inv(np.vander(_STENCIL - 0.5))

_MOST_JUMPS, _LEAST_JUMP = 256, 1e-3  # that count one by one, below the last level


class StudentPairs(Pairs):
    def __init__(self, expansions: Sequence[Expansion], df: float) -> None:
        super().__init__(expansions)
        self._df, self._t_score = df, t_score(df)
        # Staircases are large, so they are made twice rather than all held at once.
        variances, farthest = np.transpose([_extent(each.staircase()) for each in expansions])
        whole = np.abs(variances - 1) <= _STAIRCASE_ERROR
        self._units = np.where(whole, np.sqrt(variances), 1)
        self.unseen = np.where(whole, 0, np.abs(1 - variances))  # shares of variance, too far out
        self._mixture = Mixture.of(df, farthest.max())
        expanded = [
            self._mixture.expanded(self._in_t(a, each.staircase()))
            for a, each in enumerate(expansions)
        ]
        coefficients, self._roughness = map(np.array, zip(*expanded, strict=True))
        held = np.einsum("ask,ask->a", coefficients, coefficients)
        self._left = np.sqrt(np.maximum(1 - held, 0))
        self._coefficients = np.ascontiguousarray(coefficients.transpose(2, 0, 1))
        self._vector = lru_cache(maxsize=2048)(self._make_vector)
        self._at_level = cache(self._correlation_at_level)

    def series(self, a: Indices, b: Indices) -> tuple[Array, Array]:
        firsts, places = np.unique(a, return_inverse=True)
        terms = np.array(
            [
                blas.dgemm(1.0, each[firsts].T, each.T, trans_a=1)[places, b]
                for each in self._coefficients
            ]
        )
        return terms[0], terms[1:]

    def doubtful(self, a: Indices, b: Indices, rho: Array) -> Indices:
        """By Cauchy and Schwarz."""
        left_out = np.abs(rho) ** TERMS * self._left[a] * self._left[b]
        return np.flatnonzero((left_out > _SERIES_ERROR) | (np.abs(rho) > 1 - _NEAR_BOUND))

    def _blurred(self, a: int, b: int, way: float, blur: float) -> float:
        place = _LEVELS_AN_OCTAVE * math.log2(_WIDEST_BLUR / blur)
        # On a level there is no rounding, so the ends of a bracket keep their signs.
        if abs(place - round(place)) < 1e-12 and round(place) <= _LAST_LEVEL:
            return self._at_level(a, b, way, round(place))
        if place > _LAST_LEVEL:
            return self._barely_blurred(a, b, way, blur)
        level = math.floor(place)
        values = [self._at_level(a, b, way, level + offset) for offset in _STENCIL]
        return float(np.polyval(_LAGRANGE @ values, place - level - 0.5))

    def _bracket(self, a: int, b: int, way: float, target: float) -> tuple[float, float]:
        """Neighbouring levels. The wider blurs are the cheaper, so it comes from them."""

        def falls_short(level: int) -> bool:
            return way * (self._at_level(a, b, way, level) - target) < 0

        level = 0
        for step in (_LEVELS_AN_OCTAVE, 1):
            while level < _LAST_LEVEL and falls_short(level + step):
                level += step
        return _blur_at(level + 1) if level < _LAST_LEVEL else 0, _blur_at(level)

    def _in_t(self, a: int, stairs: Staircase) -> TStaircase:
        return TStaircase(self._t_score(stairs.thresholds), stairs.values / self._units[a])

    def _make_vector(self, a: int, way: float, level: int) -> Array:
        g = self._in_t(a, self._staircase(a).facing(way))
        return self._mixture.blurred(g, self._roughness[a], _blur_at(level))

    def _correlation_at_level(self, a: int, b: int, way: float, level: int) -> float:
        return float(blas.ddot(self._vector(a, 1, level), self._vector(b, way, level)))

    def _barely_blurred(self, a: int, b: int, way: float, blur: float) -> float:
        """The bound, less what the largest jumps lose. The rest is smooth, and loses as blur^2."""
        first, second = self._jumps(self._staircase(a)), self._jumps(self._staircase(b).facing(way))
        bound, last = self.exact(a, b, way, 0), _blur_at(_LAST_LEVEL)
        rest = bound - self._at_level(a, b, way, _LAST_LEVEL) - _loss(first, second, self._df, last)
        return bound - _loss(first, second, self._df, blur) - rest * (blur / last) ** 2

    def _jumps(self, stairs: Staircase) -> tuple[Array, Array]:
        """The t scores and the heights of those that matter most."""
        heights = np.diff(stairs.values)
        sizes = np.abs(heights) * np.sqrt(density(stairs.thresholds))
        largest = np.argsort(-sizes, kind="stable")[:_MOST_JUMPS]
        largest = largest[sizes[largest] > _LEAST_JUMP]
        return self._t_score(stairs.thresholds[largest]), heights[largest]


def _blur_at(level: float) -> float:
    return _WIDEST_BLUR * math.exp2(-level / _LEVELS_AN_OCTAVE)


def _extent(stairs: Staircase) -> tuple[float, float]:
    """Its variance, and the size of the scores within which nearly all of that lies."""
    shares = (np.sqrt(masses(stairs.thresholds)) * stairs.values) ** 2
    below, above = np.cumsum(shares)[:-1], np.cumsum(shares[::-1])[-2::-1]
    tails = np.where(stairs.thresholds < 0, below, above)
    # Beyond a threshold z, a step's share falls no slower than exp((z^2 - x^2) / 2).
    with np.errstate(divide="ignore"):
        squares = stairs.thresholds**2 + 2 * np.log(tails / _NEGLIGIBLE_SHARE)
    farthest = math.sqrt(squares[tails > _NEGLIGIBLE_SHARE].max(initial=0))
    return float(shares.sum()), min(max(farthest, 6), 36)
