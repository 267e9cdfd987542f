"""The completion of a partly known matrix that has the greatest determinant (Dempster 1972).

It assumes the least: its inverse K is zero at each free entry, so that pair is uncorrelated given
the other variables. K minimises ``<K, A> - log det K``, which Newton's method does here.
"""

import itertools
from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

from .._covariance.roots import product
from .._types import Array
from .cone import Solution, is_semidefinite, mirrored
from .conjugate import conjugate_gradients

_MOST_STEPS = 60
_NEARLY_SINGULAR = 1e7  # an entry of K


def completed(a: Array, weights: Array, max_moves: Array | None, budget: int) -> Solution | None:
    """A definite matrix that differs from `a` only at weights of 0, if one is found."""
    moves = np.full(a.shape, np.inf) if max_moves is None else max_moves
    known = (weights > 0) | (moves == 0) | np.eye(len(a), dtype=bool)
    if known.all():
        return None
    solution = _of_greatest_determinant(a, known, budget)
    return solution if solution and np.all(np.abs(solution.matrix - a) <= moves) else None


def _of_greatest_determinant(a: Array, known: Any, budget: int) -> Solution | None:
    a = np.where(known, a, 0)
    inverse, last_step = np.diag(1 / a.diagonal()), min(budget, _MOST_STEPS)
    for steps_taken in itertools.count(1):
        matrix = mirrored(lapack.dpotri(lapack.dpotrf(inverse)[0])[0])
        excess = np.where(known, matrix - a, 0)
        step = _direction(matrix, inverse, known, excess)
        decrement = _inner(step, excess)  # Newton's, squared
        if decrement < 1e-16 or inverse.max() > _NEARLY_SINGULAR or steps_taken == last_step:
            break
        inverse = _advanced(a, inverse, step, decrement)
        if _inner(inverse, a) <= 0:  # Every valid completion X has <K, A> = <K, X> > 0.
            return None
    result = np.where(known, a, matrix)
    return Solution(result, 0, steps_taken) if is_semidefinite(result) else None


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
