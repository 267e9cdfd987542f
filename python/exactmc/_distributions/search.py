"""Many roots at once, by Chandrupatla's (1997) method. SciPy has it only from 1.15 on."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._types import Array

_MOST_STEPS = 150


def bracketed_roots(
    function: Callable[[Array, Any], Array], a: Array, b: Array, fa: Array, fb: Array
) -> Array:
    """A root between each a and b, where the function has the values fa and fb of opposite signs.

    ``function(x, which)`` evaluates the problems numbered `which`. It should be scaled so that a
    value of 1e-15 is as good as zero, and x so that an error of 1e-14 does not matter.
    """
    which: Any = np.arange(len(a))
    fraction: Array = np.full(len(a), 0.5)
    roots = np.empty(len(a))
    for _ in range(_MOST_STEPS):
        if not which.size:
            break
        # a is the newest point, b the other end of the bracket, and c the point that was dropped.
        x = a + fraction * (b - a)
        fx = function(x, which)
        crossed = np.sign(fx) != np.sign(fa)
        c, fc = np.where(crossed, b, a), np.where(crossed, fb, fa)
        b, fb = np.where(crossed, a, b), np.where(crossed, fa, fb)
        a, fa = x, fx
        roots[which] = np.where(np.abs(fa) < np.abs(fb), a, b)

        least = 1e-14 * np.maximum(np.abs(a), 1) / np.abs(b - a)
        xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
        quadratic = fa / (fb - fa) * fc / (fb - fc)
        quadratic += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
        trusted = (phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi)
        fraction = np.clip(np.where(trusted, quadratic, 0.5), least, 1 - least)

        unsolved = (least < 0.5) & (np.minimum(np.abs(fa), np.abs(fb)) > 1e-15)
        which = which[unsolved]
        a, b, fa, fb, fraction = (each[unsolved] for each in (a, b, fa, fb, fraction))
    return roots
