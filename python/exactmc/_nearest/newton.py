"""The Frobenius norm, by Qi and Sun's (2006) Newton method on the dual.

For a shift y of the diagonal, let P be the projection of A + diag(y) on the cone, and N the
negative part that it removes. Then |N|^2 - |y|^2 is a lower bound on the squared distance. It is
concave in y, and greatest where P has A's diagonal.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import blas

from .._errors import ConvergenceError
from .._input.arrays import EPS
from .._runtime.linear_algebra import mirrored
from .._types import Array
from .cone import Solution, eigen, upper_product
from .conjugate import conjugate_gradients

_EIGENVALUE_ROUNDING = 4 * EPS  # as a share of the largest in size
_SHORTEST_DIVISOR = 1e-150  # so that a row of zeros can be rescaled

# The gap is of second order in the excess, so that below either of these it is only rounding.
_CONVERGED_RELATIVE_EXCESS = 1e-9
_CONVERGED_EXCESS_IN_ROUNDINGS = 4  # of an eigenvalue, for each entry of the diagonal
_DEFAULT_GAP_TOLERANCE = 1e-9  # tested only once the iterations are spent

# The Jacobian may be singular, so it gets a ridge. That and the tolerance of conjugate gradients
# both shrink with the relative excess.
_RIDGE_PER_EXCESS = 1e-2
_LARGEST_RIDGE = 1e-4
_STEP_TOLERANCE_PER_EXCESS = 0.1
_LOOSEST_STEP_TOLERANCE = 1e-3
_TIGHTEST_STEP_TOLERANCE = 1e-7

_MOST_HALVINGS = 40
_SUFFICIENT_INCREASE = 1e-4  # Armijo's share of the increase that the slope predicts


class _DualPoint:
    """The dual at one y. `excess` is P's diagonal less A's: minus half the bound's gradient."""

    def __init__(self, a: Array, y: Array) -> None:
        self.y = y
        self.eigenvalues, self.eigenvectors = eigen(a + np.diag(y))
        self.negative_count = int(np.searchsorted(self.eigenvalues, 0))
        negative_values = self.eigenvalues[: self.negative_count]
        negative_vectors = self.eigenvectors[:, : self.negative_count]
        negative_diagonal = np.einsum(
            "ij,ij,j->i", negative_vectors, negative_vectors, negative_values
        )
        self.excess = y - negative_diagonal
        self.excess_norm = float(blas.dnrm2(self.excess))
        self.squared_bound = float(np.sum(negative_values**2) - np.sum(y * y))
        self.eigenvalue_rounding = _EIGENVALUE_ROUNDING * float(np.abs(self.eigenvalues).max())
        negative_sum = float(np.abs(negative_values).sum())
        self.squared_bound_rounding = 2 * self.eigenvalue_rounding * negative_sum

    def lower_bound(self) -> float:
        return math.sqrt(max(self.squared_bound - self.squared_bound_rounding, 0))

    def distance_scale(self) -> float:
        """A positive estimate of the distance, against which the excess is judged."""
        return max(math.sqrt(max(self.squared_bound, 0)), self.eigenvalue_rounding)

    def has_converged(self) -> bool:
        tolerance = _CONVERGED_RELATIVE_EXCESS * min(self.distance_scale(), 1)
        d = len(self.y)
        rounding = _CONVERGED_EXCESS_IN_ROUNDINGS * math.sqrt(d) * self.eigenvalue_rounding
        return self.excess_norm <= max(tolerance, rounding)

    def rescaled_projection(self, diagonal: float) -> Array:
        """P, rescaled to this diagonal. Being a product F F', it is valid whatever y is."""
        positive = slice(self.negative_count, None)
        factor = self.eigenvectors[:, positive] * np.sqrt(self.eigenvalues[positive])
        row_lengths = np.sqrt(np.einsum("ij,ij->i", factor, factor) / diagonal)
        factor /= np.maximum(row_lengths, _SHORTEST_DIVISOR)[:, None]
        return mirrored(np.clip(upper_product(factor), -diagonal, diagonal))


def _jacobian(point: _DualPoint) -> tuple[Callable[[Array], Array], Array]:
    """The derivative of `excess`: a function that multiplies a vector by it, and its diagonal.

    It works through the eigenvalues of the rarer sign, so a product costs 4 d^2 times their
    number. The derivatives of the two parts of a matrix add up to the identity.
    """
    d = len(point.y)
    k = point.negative_count
    if k in (0, d):  # Every eigenvalue has one sign.
        slope = 1.0 if k == 0 else 0.0
        return (lambda h: slope * h), np.full(d, slope)

    negative, positive = slice(k), slice(k, d)
    negatives_are_rarer = 2 * k <= d
    rarer, commoner = (negative, positive) if negatives_are_rarer else (positive, negative)
    vectors = point.eigenvectors
    rarer_vectors = vectors[:, rarer]
    rarer_values = point.eigenvalues[rarer]
    # These are Qi and Sun's Omega. A pair of opposite signs is counted here for both its orders.
    omega = np.ones((d, len(rarer_values)), order="F")
    omega[commoner] = 2 * rarer_values / (rarer_values - point.eigenvalues[commoner, None])

    def times(h: Array) -> Array:
        in_eigenbasis = blas.dgemm(1.0, vectors, h[:, None] * rarer_vectors, trans_a=1)
        of_rarer_part = _diagonal_of_product(vectors, omega * in_eigenbasis, rarer_vectors)
        return h - of_rarer_part if negatives_are_rarer else of_rarer_part

    rarer_diagonal = _diagonal_of_product(vectors * vectors, omega, rarer_vectors * rarer_vectors)
    diagonal = 1.0 - rarer_diagonal if negatives_are_rarer else rarer_diagonal
    return times, diagonal


def _diagonal_of_product(left: Array, middle: Array, right: Array) -> Array:
    """The diagonal of ``left @ middle @ right.T``."""
    diagonal: Array = np.einsum("ij,ij->i", right, blas.dgemm(1.0, left, middle))
    return diagonal


def _newton_step(point: _DualPoint) -> Array:
    """The step in y, by conjugate gradients with a diagonal preconditioner."""
    jacobian_times, jacobian_diagonal = _jacobian(point)
    scale = point.distance_scale()
    relative_excess = min(point.excess_norm / scale, 1.0)
    ridge = min(_LARGEST_RIDGE, _RIDGE_PER_EXCESS * relative_excess) / max(1.0, scale)
    preconditioner = np.maximum(jacobian_diagonal, 0) + ridge
    tolerance = min(_LOOSEST_STEP_TOLERANCE, _STEP_TOLERANCE_PER_EXCESS * relative_excess)
    step = conjugate_gradients(
        times=lambda h: jacobian_times(h) + ridge * h,
        preconditioned=lambda residual: residual / preconditioner,
        right_side=-point.excess,
        tol=max(tolerance, _TIGHTEST_STEP_TOLERANCE),
    )
    return step if step.any() else -point.excess


def _line_search(a: Array, point: _DualPoint, step: Array) -> _DualPoint:
    """The next point, by Armijo's rule. An increase that rounding would hide is not asked for."""
    slope = -2 * float(np.sum(point.excess * step))
    for halvings in range(_MOST_HALVINGS):
        trial = _DualPoint(a, point.y + step / 2**halvings)
        sufficient = point.squared_bound + _SUFFICIENT_INCREASE * slope / 2**halvings
        if trial.squared_bound >= sufficient - trial.squared_bound_rounding:
            break
    return trial


def newton(a: Array, tol: float | None, max_iter: int) -> Solution:
    """The nearest semi-definite matrix with `a`'s constant diagonal."""
    diagonal = a[0, 0]
    gap_tolerance = _DEFAULT_GAP_TOLERANCE if tol is None else tol
    point = _DualPoint(a, np.zeros(len(a)))
    for steps_taken in range(max_iter + 1):
        if point.has_converged():
            return Solution(point.rescaled_projection(diagonal), point.lower_bound(), steps_taken)
        is_last = steps_taken == max_iter
        if tol is not None or is_last:
            matrix = point.rescaled_projection(diagonal)
            distance = blas.dnrm2(np.triu(matrix - a, 1).ravel()) * math.sqrt(2)
            if distance - point.lower_bound() <= gap_tolerance * distance:
                return Solution(matrix, point.lower_bound(), steps_taken)
        if not is_last:
            point = _line_search(a, point, _newton_step(point))
    raise ConvergenceError(
        f"the repair did not converge in max_iter = {max_iter} iterations: the best distance lies "
        f"between {point.lower_bound():.6g} and {distance:.6g}. Raise max_iter or tol."
    )
