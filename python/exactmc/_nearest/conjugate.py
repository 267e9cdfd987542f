"""Conjugate gradients, with a preconditioner."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas

from .._types import Array

_MOST_ITERATIONS = 200


def conjugate_gradients(
    times: Callable[[Array], Array],
    preconditioned: Callable[[Array], Array],
    right_side: Array,
    tol: float,
) -> Array:
    """Roughly the x with ``times(x) == right_side``. The two may be vectors or matrices.

    It aims at a residual of `tol` times the right side's norm. Falling short is no error, since any
    iterate serves as a Newton step.
    """
    x = np.zeros(right_side.shape)
    residual = right_side
    small_enough = tol * blas.dnrm2(right_side.ravel())
    direction = preconditioned(residual)
    rho = np.sum(residual * direction)  # the residual's squared norm under the preconditioner
    for _ in range(_MOST_ITERATIONS):
        image = times(direction)
        curvature = np.sum(direction * image)
        if not curvature > 0:
            break
        step_length = rho / curvature
        x = x + step_length * direction
        residual = residual - step_length * image
        if blas.dnrm2(residual.ravel()) <= small_enough:
            break
        preconditioned_residual = preconditioned(residual)
        previous_rho = rho
        rho = np.sum(residual * preconditioned_residual)
        direction = preconditioned_residual + rho / previous_rho * direction
    return x
