"""From a Student t score to the normal score with its probability, and back.

For y = df log(1 + t^2 / df), sqrt(y) is near the normal score for every df (Wallace 1959), and the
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

FARTHEST_SCORE = 36  # This normal score's t score can still be squared.

# The body's polynomial is in t^2, and ends at whichever of these limits comes first.
_BODY_Y_LIMIT = 20
_BODY_SQUARE_LIMIT_OVER_DF = 20
# The tail's is in y.
_TAIL_Y_LIMIT = 100
_TAIL_KNEE = 24

# The way back is a spline, with knots that are evenly spaced in sqrt(y).
_FIRST_KNOT = 0.02
_LAST_KNOT = FARTHEST_SCORE + 0.2
_KNOTS = 2000


def _t_of_y(df: float, y: Array) -> Array:
    t: Array = np.sqrt(df * np.expm1(y / df))
    return t


def _normal_of_t(df: float, t: Array) -> Array:
    """The normal scores of t scores that are not negative."""
    z: Array = -special.ndtri(special.stdtr(df, -t))
    return z


def _normal_over_sqrt_y(df: float, y: Array) -> Array:
    return _normal_of_t(df, _t_of_y(df, y)) / np.sqrt(y)


def _normal_over_t(df: float, t_squared: Array) -> Array:
    t = np.sqrt(t_squared)
    return _normal_of_t(df, t) / t


def _fitted(function: Callable[[Array], Array], limit: float, knee: float) -> KneePolynomial:
    """The polynomial that interpolates a function of x, from 0 to `limit`."""
    places = chebyshev.chebpts1(KNEE_TERMS).astype(np.float64)
    ratios = (places + 1) / 2 * limit / (limit + knee)  # x / (x + knee)
    x = knee * ratios / (1 - ratios)
    series = chebyshev.chebfit(places, function(x), KNEE_TERMS - 1)
    coefficients = chebyshev.cheb2poly(series)  # It drops any zeros at the end.
    return KneePolynomial(limit, knee, np.pad(coefficients, (0, KNEE_TERMS - len(coefficients))))


def t_to_normal(df: float) -> NormalScore:
    """The polynomials by which the kernels turn t scores into normal ones.

    Those are within 1e-10, and go no further than about 10. Most are in the body, which needs no
    logarithm or square root.
    """
    body_limit = min(_BODY_SQUARE_LIMIT_OVER_DF * df, df * math.expm1(_BODY_Y_LIMIT / df))
    # This knee puts the branch points, at t^2 = -df and at infinity, equally far from the body.
    body_knee = math.sqrt(df * (df + body_limit))
    body = _fitted(partial(_normal_over_t, df), body_limit, body_knee)
    tail = _fitted(partial(_normal_over_sqrt_y, df), _TAIL_Y_LIMIT, _TAIL_KNEE)
    return NormalScore(df, body, tail)


def normal_to_t(df: float) -> Callable[[Array], Array]:
    """The function that turns normal scores into t scores.

    SciPy's own quantile is far slower, and fails in the far tails.
    """
    from scipy.interpolate import CubicSpline  # slow to import

    y = np.linspace(_FIRST_KNOT, _LAST_KNOT, _KNOTS) ** 2
    squared_ratios = _normal_over_sqrt_y(df, y) ** 2  # z^2 / y
    squared_ratio_at = CubicSpline(y * squared_ratios, squared_ratios)

    def to_t(z: Array) -> Array:
        z_squared = np.minimum(z * z, FARTHEST_SCORE**2)
        return np.copysign(_t_of_y(df, z_squared / squared_ratio_at(z_squared)), z)

    return to_t
