"""A law's density and tails for arrays, however its class was written.

SciPy's own search calls a user's methods with one point at a time, so they need not work for more.
"""

from contextlib import suppress
from typing import Any

import numpy as np

from .._types import Array
from . import kinds
from .sides import LOWER

_MOST_POINTS = 4096  # in one call: a kernel density makes an array of points by observations.
_FAILURES = (ArithmeticError, ValueError, Warning)

# A user's method is checked against itself, one point at a time.
_MOST_RECHECKED = 100  # points of one call. A cdf's first call has fewer.
_RECHECK_RTOL = 1e-5
_RECHECK_ATOL = 1e-300


class LawMethod:
    """A law's method, which is called point by point once it has proved not to work for arrays.

    A failure, such as an overflow far out, is NaN.
    """

    def __init__(self, law: Any, method: str) -> None:
        self._law = law
        self._method = method
        self._needs_rechecks = kinds.is_users_class(law)
        self._takes_arrays = True

    def __call__(self, x: Array) -> Array:
        parts = np.array_split(x, len(x) // _MOST_POINTS + 1)
        return np.concatenate([self._evaluated(part) for part in parts])

    def _evaluated(self, x: Array) -> Array:
        if self._takes_arrays and x.size:
            with suppress(*_FAILURES, TypeError):
                returned = getattr(self._law, self._method)(x)
                values = np.asarray(returned, np.float64).reshape(x.shape)
                if not self._needs_rechecks or self._agrees_one_by_one(x, values):
                    return values
                self._takes_arrays = False
        return self._one_by_one(x)

    def _agrees_one_by_one(self, x: Array, values: Array) -> bool:
        """Whether some of the points, each by itself, give the values that they gave together.

        `numpy.vectorize` cuts all its results to integers if the first is one, as from
        ``0 if x < 0``. So whole values are rechecked at many points. Other faults, such as a stray
        sum over the points, show at any one of them.
        """
        if self._are_whole(values):
            rechecked = np.arange(0, len(x), len(x) // _MOST_RECHECKED + 1)
        else:
            rechecked = np.array([values.argmax()])
        singly = self._one_by_one(x[rechecked])
        return np.allclose(
            singly, values[rechecked], rtol=_RECHECK_RTOL, atol=_RECHECK_ATOL, equal_nan=True
        )

    def _are_whole(self, values: Array) -> bool:
        """Whether these were integers, before SciPy divided a density by its scale."""
        scale = 1.0
        if self._method == "pdf":
            _, scale = kinds.location_and_scale(self._law)
        return np.array_equal(values, np.round(values * scale) / scale)

    def _one_by_one(self, x: Array) -> Array:
        values = np.full(len(x), np.nan)
        for i, point in enumerate(x.tolist()):
            with suppress(*_FAILURES):
                values[i] = kinds.value_at(self._law, self._method, point)
        return values


class TailProbability:
    """The probability beyond some points, on either side, from a law's cdf or its sf."""

    def __init__(self, law: Any) -> None:
        self._cdf = LawMethod(law, "cdf")
        self._sf = LawMethod(law, "sf" if hasattr(law, "sf") else "ccdf")
        self._has_cdf = kinds.has_cdf(law)
        self._has_sf = kinds.has_sf(law)

    def __call__(self, x: Array, side: int) -> Array:
        if side == LOWER:
            return self._cdf(x) if self._has_cdf else 1 - self._sf(x)
        return self._sf(x) if self._has_sf else 1 - self._cdf(x)
