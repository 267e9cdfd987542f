"""The completion of a partly known matrix that has the greatest determinant (Dempster 1972).

It assumes the least: its inverse K is zero at each free entry, so that pair is uncorrelated given
the other variables. K minimises ``<K, A> - log det K``, which Newton's method does here.
"""

from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

from .._errors import ConvergenceError
from .._runtime.linear_algebra import mirrored, product
from .._types import Array
from .cone import Solution, is_semidefinite
from .conjugate import conjugate_gradients

_MOST_STEPS = 60  # By then rounding, not the method, is the limit.
_NEARLY_SINGULAR = 1e7  # an entry of K


def completed(
    a: Array, floor: float, weights: Array, max_moves: Array | None, budget: int
) -> Solution | None:
    """A definite matrix that differs from `a` only at weights of 0, if one is found.

    Both have had the floor taken from their diagonals. It changes the result only if it binds.
    """
    moves = np.full(a.shape, np.inf) if max_moves is None else max_moves
    known = (weights > 0) | (moves == 0) | np.eye(len(a), dtype=bool)
    if known.all():
        return None
    for lift in (floor, 0) if floor else (0,):
        found = _greatest_determinant(a + lift * np.eye(len(a)), known, budget)
        if found is None:
            return None
        matrix = np.where(known, a, found.matrix)
        if is_semidefinite(matrix) and np.all(np.abs(matrix - a) <= moves):
            return found._replace(matrix=matrix)
    return None


def _greatest_determinant(a: Array, known: Any, budget: int) -> Solution | None:
    """K's inverse at the end, or None if there proves to be no completion."""
    a = np.where(known, a, 0)
    inverse = np.diag(1 / a.diagonal())
    for steps_taken in range(1, budget + 1):
        matrix = mirrored(lapack.dpotri(lapack.dpotrf(inverse)[0])[0])
        excess = np.where(known, matrix - a, 0)
        step = _direction(matrix, inverse, known, excess)
        decrement = _inner(step, excess)  # Newton's, squared
        if decrement < 1e-16 or inverse.max() > _NEARLY_SINGULAR or steps_taken == _MOST_STEPS:
            return Solution(matrix, 0.0, steps_taken)
        inverse = _advanced(a, inverse, step, decrement)
        if _inner(inverse, a) <= 0:  # Every valid completion X has <K, A> = <K, X> > 0.
            return None
    raise ConvergenceError(
        f"the completion did not converge in max_iter = {budget} iterations. Raise max_iter to "
        f"{_MOST_STEPS} or more."
    )


def _inner(a: Array, b: Array) -> float:
    return float(blas.ddot(a.ravel(), b.ravel()))


def _direction(matrix: Array, inverse: Array, known: Any, excess: Array) -> Array:
    """The preconditioner would be the Hessian's inverse if every entry were known."""

    def between(outer: Array, middle: Array) -> Array:
        return np.where(known, mirrored(product(product(outer, middle), outer)), 0)

    return conjugate_gradients(
        lambda h: between(matrix, h), lambda r: between(inverse, r), excess, 1e-3
    )


def _advanced(a: Array, inverse: Array, step: Array, decrement: float) -> Array:
    """Armijo's rule, which a short step needs only to stay definite."""

    def objective(k: Array) -> float:
        root, failed = lapack.dpotrf(k)
        return np.inf if failed else _inner(k, a) - 2 * float(np.log(root.diagonal()).sum())

    before = objective(inverse)
    for halvings in range(30):
        trial: Array = inverse + step / 2**halvings
        wanted = np.inf if decrement < 0.01 else before - 0.1 * decrement / 2**halvings
        if objective(trial) < wanted:
            return trial
    return inverse
