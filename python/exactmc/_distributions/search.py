"""The zeros of many functions at once, by Chandrupatla's (1997) method.

SciPy has that only from 1.15 on.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._types import Array

_MOST_STEPS = 150
_VALUE_TOLERANCE = 1e-15
_X_TOLERANCE = 1e-14  # relative to x, where that is above 1 in size


def bracketed_zeros(
    function: Callable[[Array, Any], Array], a: Array, b: Array, fa: Array, fb: Array
) -> Array:
    """A zero between each a and b, where the function has the values fa and fb of opposite signs.

    ``function(x, which)`` evaluates the problems numbered `which`. It should be scaled so that
    errors of `_VALUE_TOLERANCE` in its values, and of `_X_TOLERANCE` in x, do not matter.
    """
    which: Any = np.arange(len(a))
    fraction: Array = np.full(len(a), 0.5)
    solutions = np.empty(len(a))
    for _ in range(_MOST_STEPS):
        if not which.size:
            break
        x = a + fraction * (b - a)
        fx = function(x, which)

        # a becomes the newest point, b the other end of the bracket, and c the dropped point.
        crossed = np.sign(fx) != np.sign(fa)
        c = np.where(crossed, b, a)
        fc = np.where(crossed, fb, fa)
        b = np.where(crossed, a, b)
        fb = np.where(crossed, fa, fb)
        a = x
        fa = fx
        solutions[which] = np.where(np.abs(fa) < np.abs(fb), a, b)

        least_fraction = _X_TOLERANCE * np.maximum(np.abs(a), 1) / np.abs(b - a)
        fraction = np.clip(_next_fraction(a, b, c, fa, fb, fc), least_fraction, 1 - least_fraction)

        least_value = np.minimum(np.abs(fa), np.abs(fb))
        unsolved = (least_fraction < 0.5) & (least_value > _VALUE_TOLERANCE)
        which = which[unsolved]
        a, b, fa, fb, fraction = (each[unsolved] for each in (a, b, fa, fb, fraction))
    return solutions


def _next_fraction(a: Array, b: Array, c: Array, fa: Array, fb: Array, fc: Array) -> Array:
    """How far to go from a to b: by inverse quadratic interpolation if safe, or else half-way."""
    xi = (a - b) / (c - b)
    phi = (fa - fb) / (fc - fb)
    is_safe = (phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi)
    quadratic = fa / (fb - fa) * fc / (fb - fc)
    quadratic += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
    return np.where(is_safe, quadratic, 0.5)
