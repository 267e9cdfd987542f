"""From a Student t score to the normal score with its probability, and back.

The root of y = df log(1 + t^2 / df) is near the normal score for every df (Wallace 1959), and the
ratio of the two is smooth in y.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from .._contract.norta import KNEE_TERMS, KneePolynomial, NormalScore
from .._types import Array

_FAR_SCORE = 36  # Its t score can still be squared.


def _t_of(df: float, y: Array) -> Array:
    t: Array = np.sqrt(df * np.expm1(y / df))
    return t


def _normal_of(df: float, t: Array) -> Array:
    """For t >= 0."""
    z: Array = -special.ndtri(special.stdtr(df, -t))
    return z


def _ratio(df: float, y: Array) -> Array:
    """The normal score, over the root of y."""
    return _normal_of(df, _t_of(df, y)) / np.sqrt(y)


def _fitted(function: Callable[[Array], Array], limit: float, knee: float) -> KneePolynomial:
    places = chebyshev.chebpts1(KNEE_TERMS).astype(np.float64)
    shares = (places + 1) / 2 * limit / (limit + knee)
    series = chebyshev.chebfit(places, function(knee * shares / (1 - shares)), KNEE_TERMS - 1)
    powers = chebyshev.cheb2poly(series)
    return KneePolynomial(limit, knee, np.pad(powers, (0, KNEE_TERMS - len(powers))))


def normal_score(df: float) -> NormalScore:
    """For the kernels. It is within 1e-10, and goes no further than about 10.

    Most scores are in the body, which needs no logarithm or root.
    """

    def over_t(squares: Array) -> Array:
        return _normal_of(df, np.sqrt(squares)) / np.sqrt(squares)

    limit = min(20 * df, df * math.expm1(20 / df))
    # This knee puts the branch points, at t^2 = -df and at infinity, equally far from the body.
    knee = math.sqrt(df * (df + limit))
    return NormalScore(df, _fitted(over_t, limit, knee), _fitted(partial(_ratio, df), 100, 24))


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
