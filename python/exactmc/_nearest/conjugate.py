"""Conjugate gradients, with a preconditioner."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas

from .._types import Array


def conjugate_gradients(
    times: Callable[[Array], Array],
    preconditioned: Callable[[Array], Array],
    right_side: Array,
    tol: float,
) -> Array:
    """A Newton step: roughly the x with ``times(x) == right_side``, which may be matrices."""
    x, left = np.zeros(right_side.shape), right_side
    enough = tol * blas.dnrm2(right_side.ravel())
    search = preconditioned(left)
    size = np.sum(left * search)
    for _ in range(200):
        image = times(search)
        curvature = np.sum(search * image)
        if not curvature > 0:
            break
        x, left = x + size / curvature * search, left - size / curvature * image
        if blas.dnrm2(left.ravel()) <= enough:
            break
        scaled = preconditioned(left)
        size, before = np.sum(left * scaled), size
        search = scaled + size / before * search
    return x
