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


class _Point:
    """The dual at one y. `excess` is P's diagonal less A's: minus half the bound's gradient."""

    def __init__(self, a: Array, y: Array) -> None:
        self.y = y
        self.values, self.vectors = eigen(a + np.diag(y))
        self.count = k = int(np.searchsorted(self.values, 0))
        negative = self.values[:k]
        self.excess = y - np.einsum(
            "ij,ij,j->i", self.vectors[:, :k], self.vectors[:, :k], negative
        )
        self.miss = float(blas.dnrm2(self.excess))
        self.bound = float(np.sum(negative**2) - np.sum(y * y))
        self.noise = 4 * EPS * float(np.abs(self.values).max())  # in an eigenvalue
        self.bound_noise = 2 * self.noise * float(np.abs(negative).sum())

    def lower_bound(self) -> float:
        return math.sqrt(max(self.bound - self.bound_noise, 0))

    def matrix(self, diagonal: float) -> Array:
        """P, rescaled to this diagonal. Being a product F F', it is valid whatever y is."""
        factor = self.vectors[:, self.count :] * np.sqrt(self.values[self.count :])
        lengths = np.sqrt(np.einsum("ij,ij->i", factor, factor) / diagonal)
        factor /= np.maximum(lengths, 1e-150)[:, None]
        return mirrored(np.clip(upper_product(factor), -diagonal, diagonal))

    def jacobian(self) -> tuple[Callable[[Array], Array], Array]:
        """The derivative of `excess`, as a product and as its diagonal.

        It works through the eigenvalues of the rarer sign, so a product costs 4 d^2 times their
        number. The derivatives of the two parts of a matrix add up to the identity.
        """
        q, d, k = self.vectors, len(self.y), self.count
        few, rest = (slice(k), slice(k, d)) if 2 * k <= d else (slice(k, d), slice(k))
        part, weights = q[:, few], np.ones((d, len(self.values[few])), order="F")
        weights[rest] = 2 * self.values[few] / (self.values[few] - self.values[rest, None])

        def spread(vectors: Array, some: Array, middle: Array, whole: Array | float) -> Array:
            rarer_part: Array = np.einsum("ij,ij->i", some, blas.dgemm(1.0, vectors, middle))
            return whole - rarer_part if 2 * k <= d else rarer_part

        def times(h: Array) -> Array:
            return spread(q, part, weights * blas.dgemm(1.0, q, h[:, None] * part, trans_a=1), h)

        if not part.size:
            slope = 1.0 if k == 0 else 0.0  # Every eigenvalue has one sign.
            return (lambda h: slope * h), np.full(d, slope)
        return times, spread(q * q, part * part, weights, 1.0)


def _direction(point: _Point, scale: float) -> Array:
    """Newton's step, by conjugate gradients with a diagonal preconditioner."""
    times, diagonal = point.jacobian()
    relative = min(point.miss / scale, 1.0)
    ridge = min(1e-4, 1e-2 * relative) / max(1.0, scale)  # The derivative may be singular.
    diagonal = np.maximum(diagonal, 0) + ridge
    step = conjugate_gradients(
        lambda h: times(h) + ridge * h,
        lambda left: left / diagonal,
        -point.excess,
        max(min(1e-3, 0.1 * relative), 1e-7),
    )
    return step if step.any() else -point.excess


def _advanced(a: Array, point: _Point, step: Array) -> _Point:
    """Armijo's rule. A gain that rounding hides passes."""
    slope = -2 * float(np.sum(point.excess * step))
    for halvings in range(40):
        trial = _Point(a, point.y + step / 2**halvings)
        if trial.bound >= point.bound + 1e-4 * slope / 2**halvings - trial.bound_noise:
            break
    return trial


def newton(a: Array, tol: float | None, budget: int) -> Solution:
    """The nearest semi-definite matrix with `a`'s constant diagonal."""
    point = _Point(a, np.zeros(len(a)))
    for steps_taken in range(budget + 1):
        scale = max(math.sqrt(max(point.bound, 0)), point.noise)
        # The gap is of second order in the miss, so that it is now only rounding.
        if point.miss <= max(1e-9 * min(scale, 1), 4 * math.sqrt(len(a)) * point.noise):
            return Solution(point.matrix(a[0, 0]), point.lower_bound(), steps_taken)
        if tol is not None or steps_taken == budget:
            matrix = point.matrix(a[0, 0])
            distance = blas.dnrm2(np.triu(matrix - a, 1).ravel()) * math.sqrt(2)
            if distance - point.lower_bound() <= (tol or 1e-9) * distance:
                return Solution(matrix, point.lower_bound(), steps_taken)
        if steps_taken < budget:
            point = _advanced(a, point, _direction(point, scale))
    raise ConvergenceError(
        f"the repair did not converge in max_iter = {budget} iterations: the best distance lies "
        f"between {point.lower_bound():.6g} and {distance:.6g}. Raise max_iter or tol."
    )
