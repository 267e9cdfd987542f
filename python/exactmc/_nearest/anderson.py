"""Anderson's (1965) acceleration of a fixed-point iteration z <- z + r(z).

r(z) is the residual of z, and z + r(z) is its image.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from .._types import Array

_MOST_RESIDUAL_GROWTH = 2  # over the least residual so far, beyond which a mixed step is undone

# The ridge keeps the weights small where the residual hardly changes.
_RIDGE_PER_TRACE = 1e-10
_RIDGE_PER_SQUARED_RESIDUAL = 1e-8


class _Previous(NamedTuple):
    image: Array
    residual: Array
    least_residual_norm: float  # since the history was last forgotten


class Anderson:
    """Mixes the last few steps so as to cancel their residuals, and retreats when that is worse."""

    def __init__(self, length: int, memory: int) -> None:
        self._memory = memory
        self._residual_differences = np.zeros((length, memory), order="F")
        self._image_differences = np.zeros((length, memory), order="F")
        self._gram = np.zeros((memory, memory))  # of the residuals' differences
        self.forget()

    def forget(self) -> None:
        self._differences_seen = 0
        self._previous: _Previous | None = None

    def next_iterate(self, z: Array, residual: Array) -> Array:
        image = z + residual
        residual_norm = float(blas.dnrm2(residual))
        previous = self._previous
        if previous is None:
            self._previous = _Previous(image, residual, residual_norm)
            return image

        z_was_mixed = self._differences_seen > 0
        largest_allowed = _MOST_RESIDUAL_GROWTH * previous.least_residual_norm
        if z_was_mixed and not residual_norm <= largest_allowed:
            self.forget()
            return previous.image

        least_residual_norm = min(residual_norm, previous.least_residual_norm)
        self._previous = _Previous(image, residual, least_residual_norm)

        # The newest differences overwrite the oldest.
        slot = self._differences_seen % self._memory
        self._differences_seen += 1
        np.subtract(image, previous.image, out=self._image_differences[:, slot])
        np.subtract(residual, previous.residual, out=self._residual_differences[:, slot])

        used = min(self._differences_seen, self._memory)
        differences = self._residual_differences[:, :used]
        gram = self._gram[:used, :used]
        gram[slot] = gram[:, slot] = blas.dgemv(1.0, differences, differences[:, slot], trans=1)

        # The weights are the least-squares fit of the differences to the residual.
        ridge = _RIDGE_PER_TRACE * gram.trace() + _RIDGE_PER_SQUARED_RESIDUAL * residual_norm**2
        right_side = blas.dgemv(1.0, differences, residual, trans=1)
        _, weights, failed = lapack.dposv(gram + np.eye(used) * ridge, right_side)
        if failed:
            return image
        image_differences = self._image_differences[:, :used]
        mixed: Array = blas.dgemv(-1.0, image_differences, weights, beta=1.0, y=image)
        return mixed
