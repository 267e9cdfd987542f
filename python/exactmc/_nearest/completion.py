"""The completion of a partly known matrix that has the greatest determinant (Dempster 1972).

It assumes the least: its inverse, the concentration matrix K, is zero at each free entry, so that
pair is uncorrelated given the other variables. K minimises ``<K, A> - log det K``, which Newton's
method does here.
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
_CONVERGED_SQUARED_DECREMENT = 1e-16
_MOST_CONCENTRATION = 1e7  # With a larger entry in K, the completion is nearly singular.
_NEWTON_STEP_TOLERANCE = 1e-3  # the relative residual at which conjugate gradients stop

_MOST_HALVINGS = 30
_SUFFICIENT_DECREASE = 0.1  # Armijo's share of the decrease that the slope predicts
_SHORT_STEP_SQUARED_DECREMENT = 0.01


def completed(
    a: Array, min_eigenvalue: float, weights: Array, max_moves: Array | None, max_iter: int
) -> Solution | None:
    """A definite matrix that differs from `a` only at weights of 0, if one is found.

    `a` and the result have `min_eigenvalue` taken from their diagonals.
    """
    if max_moves is None:
        max_moves = np.full(a.shape, np.inf)
    known = (weights > 0) | (max_moves == 0) | np.eye(len(a), dtype=bool)
    if known.all():
        return None
    # The unit diagonal is tried first, so that min_eigenvalue changes the result only if it binds.
    diagonal_shifts = (min_eigenvalue, 0) if min_eigenvalue > 0 else (0,)
    for shift in diagonal_shifts:
        solution = _greatest_determinant(a + shift * np.eye(len(a)), known, max_iter)
        if solution is None:
            return None
        matrix = np.where(known, a, solution.matrix)
        if is_semidefinite(matrix) and np.all(np.abs(matrix - a) <= max_moves):
            return solution._replace(matrix=matrix)
    return None


def _greatest_determinant(a: Array, known: Any, max_iter: int) -> Solution | None:
    """The completion of `a`'s known entries, or None if there proves to be none."""
    a = np.where(known, a, 0)
    concentration = np.diag(1 / a.diagonal())
    for steps_taken in range(1, max_iter + 1):
        completion = _inverse(concentration)
        excess = np.where(known, completion - a, 0)
        step = _newton_step(completion, concentration, known, excess)
        squared_decrement = _inner(step, excess)
        if (
            squared_decrement < _CONVERGED_SQUARED_DECREMENT
            or concentration.max() > _MOST_CONCENTRATION
            or steps_taken == _MOST_STEPS
        ):
            return Solution(completion, lower_bound=0.0, iterations=steps_taken)
        concentration = _line_search(a, concentration, step, squared_decrement)
        if _inner(concentration, a) <= 0:  # Every valid completion X has <K, A> = <K, X> > 0.
            return None
    raise ConvergenceError(
        f"the completion did not converge in max_iter = {max_iter} iterations. Raise max_iter to "
        f"{_MOST_STEPS} or more."
    )


def _inverse(definite: Array) -> Array:
    root, _ = lapack.dpotrf(definite)
    upper, _ = lapack.dpotri(root)
    return mirrored(upper)


def _inner(a: Array, b: Array) -> float:
    return float(blas.ddot(a.ravel(), b.ravel()))


def _newton_step(completion: Array, concentration: Array, known: Any, excess: Array) -> Array:
    """The step in K. The preconditioner would be the Hessian's inverse if all were known."""

    def sandwich(outer: Array, middle: Array) -> Array:
        return np.where(known, mirrored(product(product(outer, middle), outer)), 0)

    return conjugate_gradients(
        times=lambda direction: sandwich(completion, direction),
        preconditioned=lambda residual: sandwich(concentration, residual),
        right_side=excess,
        tol=_NEWTON_STEP_TOLERANCE,
    )


def _line_search(a: Array, concentration: Array, step: Array, squared_decrement: float) -> Array:
    """The next K, by Armijo's rule. A short step needs only to keep K definite."""
    before = _objective(concentration, a)
    for halvings in range(_MOST_HALVINGS):
        trial: Array = concentration + step / 2**halvings
        if squared_decrement < _SHORT_STEP_SQUARED_DECREMENT:
            ceiling = np.inf
        else:
            ceiling = before - _SUFFICIENT_DECREASE * squared_decrement / 2**halvings
        if _objective(trial, a) < ceiling:
            return trial
    return concentration


def _objective(concentration: Array, a: Array) -> float:
    """``<K, A> - log det K``, or infinity if K is not definite."""
    root, failed = lapack.dpotrf(concentration)
    if failed:
        return np.inf
    log_determinant = 2 * float(np.log(root.diagonal()).sum())
    return _inner(concentration, a) - log_determinant
