"""Anderson's (1965) acceleration of a fixed-point iteration z <- z + r(z)."""

import numpy as np
from scipy.linalg import blas, lapack

from .._types import Array


class Anderson:
    """Mixes the last few steps so as to cancel their residuals, and retreats when that is worse."""

    def __init__(self, length: int, memory: int) -> None:
        self._residuals = np.zeros((length, memory), order="F")  # differences of successive ones
        self._images = np.zeros((length, memory), order="F")
        self._gram = np.zeros((memory, memory))
        self.forget()

    def forget(self) -> None:
        self._count = 0
        self._last: tuple[Array, Array, float] | None = None

    def next(self, z: Array, residual: Array) -> Array:
        image, size, last = z + residual, float(blas.dnrm2(residual)), self._last
        if last is not None and self._count and not size <= 2 * last[2]:
            self.forget()
            return last[0]
        self._last = image, residual, size if last is None else min(size, last[2])
        if last is None:
            return image

        slot, used = self._count % len(self._gram), min(self._count + 1, len(self._gram))
        self._count += 1
        np.subtract(image, last[0], out=self._images[:, slot])
        np.subtract(residual, last[1], out=self._residuals[:, slot])
        residuals, gram = self._residuals[:, :used], self._gram[:used, :used]
        gram[slot] = gram[:, slot] = blas.dgemv(1.0, residuals, residuals[:, slot], trans=1)
        # The ridge keeps the weights small where the residual hardly changes.
        ridge = np.eye(used) * (1e-10 * gram.trace() + 1e-8 * size**2)
        _, weights, failed = lapack.dposv(
            gram + ridge, blas.dgemv(1.0, residuals, residual, trans=1)
        )
        if failed:
            return image
        mixed: Array = blas.dgemv(-1.0, self._images[:, :used], weights, beta=1.0, y=image)
        return mixed
