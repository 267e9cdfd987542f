"""From a Student t score to the normal score with its probability, and back.

Both ways go through y = df log(1 + t^2 / df), whose root is near the normal score for every df
(Wallace 1959). The ratio of the two is smooth in y.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from .._kernels import SCORE_FARTHEST, SCORE_KNEE, SCORE_TERMS, NormalScore
from .._types import Array

LARGEST_DF = 1e12  # Beyond this no score moves by 1e-10, so a larger df counts as this.
_FAR_SCORE = 36  # Its t score can still be squared.


def _t_of(df: float, y: Array) -> Array:
    t: Array = np.sqrt(df * np.expm1(y / df))
    return t


def _ratio(df: float, y: Array) -> Array:
    """The normal score, over the root of y."""
    ratio: Array = -special.ndtri(special.stdtr(df, -_t_of(df, y))) / np.sqrt(y)
    return ratio


def normal_score(df: float) -> NormalScore:
    """For the kernels. It is within 1e-10."""

    places = chebyshev.chebpts1(SCORE_TERMS).astype(np.float64)
    shares = (places + 1) / 2 * SCORE_FARTHEST / (SCORE_FARTHEST + SCORE_KNEE)
    ratios = _ratio(df, SCORE_KNEE * shares / (1 - shares))
    powers = chebyshev.cheb2poly(chebyshev.chebfit(places, ratios, SCORE_TERMS - 1))
    return NormalScore(df, np.pad(powers, (0, SCORE_TERMS - len(powers))))  # Last zeros were cut.


def t_score(df: float) -> Callable[[Array], Array]:
    """The way back. SciPy's own quantile is far slower, and fails in the far tails."""
    from scipy.interpolate import CubicSpline  # slow to import

    y = np.linspace(0.02, _FAR_SCORE + 0.2, 2000) ** 2
    squared_ratios = _ratio(df, y) ** 2
    squared_ratio = CubicSpline(y * squared_ratios, squared_ratios)

    def of(z: Array) -> Array:
        squares = np.minimum(z * z, _FAR_SCORE**2)
        return np.copysign(_t_of(df, squares / squared_ratio(squares)), z)

    return of
