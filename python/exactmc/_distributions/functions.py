"""A law's density and tails for arrays, however its class was written.

SciPy's own search calls a user's methods with one point at a time, so they need not work for more.
"""

from contextlib import suppress
from typing import Any

import numpy as np

from .._types import Array
from . import kinds

_MOST_POINTS = 4096  # in one call: a kernel density makes an array of points by observations.
_MOST_TRIED = 100  # points of one call, each by itself. A cdf's first call has fewer.
_FAILURES = (ArithmeticError, ValueError, Warning)


class LawMethod:
    """A law's method, which is called point by point once it has proved not to work for arrays.

    A failure, such as an overflow far out, is NaN.
    """

    def __init__(self, law: Any, method: str) -> None:
        self._law, self._method = law, method
        self._is_doubted, self._takes_arrays = kinds.is_users_class(law), True

    def __call__(self, x: Array) -> Array:
        parts = np.array_split(x, len(x) // _MOST_POINTS + 1)
        return np.concatenate([self._evaluated(part) for part in parts])

    def _evaluated(self, x: Array) -> Array:
        if self._takes_arrays and x.size:
            with suppress(*_FAILURES, TypeError):
                values = np.asarray(getattr(self._law, self._method)(x), np.float64).reshape(
                    x.shape
                )
                if not self._is_doubted or self._holds_up(x, values):
                    return values
                self._takes_arrays = False
        return self._one_by_one(x)

    def _holds_up(self, x: Array, values: Array) -> bool:
        """`numpy.vectorize` cuts all its results to integers if the first is one: ``0 if x < 0``.

        Other faults, such as a stray sum over the points, show at any one of them.
        """
        scale = kinds.location_and_scale(self._law)[1] if self._method == "pdf" else 1
        are_whole = np.array_equal(values, np.round(values * scale) / scale)
        tried = np.arange(0, len(x), len(x) // _MOST_TRIED + 1) if are_whole else [values.argmax()]
        singly = self._one_by_one(x[tried])
        return np.allclose(singly, values[tried], rtol=1e-5, atol=1e-300, equal_nan=True)

    def _one_by_one(self, x: Array) -> Array:
        values = np.full(len(x), np.nan)
        for i, point in enumerate(x.tolist()):
            with suppress(*_FAILURES):
                values[i] = kinds.value_at(self._law, self._method, point)
        return values


class Tails:
    """``tails(x, way)`` is the probability below x for -1, and above it for 1."""

    def __init__(self, law: Any) -> None:
        self._cdf = LawMethod(law, "cdf")
        self._sf = LawMethod(law, "sf" if hasattr(law, "sf") else "ccdf")
        self._has_cdf, self._has_sf = kinds.has_cdf(law), kinds.has_sf(law)

    def __call__(self, x: Array, way: int) -> Array:
        if way < 0:
            return self._cdf(x) if self._has_cdf else 1 - self._sf(x)
        return self._sf(x) if self._has_sf else 1 - self._cdf(x)
