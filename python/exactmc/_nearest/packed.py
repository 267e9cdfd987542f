"""A repair's matrix and constraints as vectors, which is how the splitting works on them."""

import math

import numpy as np
from scipy.linalg import blas

from .._errors import InfeasibleError
from .._input.arrays import EPS
from .._runtime.linear_algebra import mirrored, product
from .._types import Array
from .cone import forced_null_space, negative_factor, upper_product

_ROOT_HALF = math.sqrt(0.5)


class PackedProblem:
    """A matrix is packed as its entries above the diagonal, then its diagonal over sqrt 2.

    Dot products are then half those of the matrices.
    """

    def __init__(self, a: Array, max_moves: Array | None) -> None:
        self.d, self.diagonal = d, _ = len(a), a[0, 0]
        above = np.flatnonzero(np.tri(d, k=-1, dtype=bool).T)
        self.pairs, self._places = len(above), np.append(above, np.arange(d) * (d + 1))
        self.a = self.packed(a)
        self.max_moves = np.full(self.pairs, np.inf) if max_moves is None else max_moves.take(above)
        self._null = np.zeros((d, 0)) if max_moves is None else forced_null_space(a, max_moves)
        self.identity = self.packed(np.eye(d) - upper_product(self._null))  # that of the face
        self._expected = 0

    def packed(self, upper: Array) -> Array:
        vector = upper.take(self._places)
        vector[self.pairs :] *= _ROOT_HALF
        return vector

    def upper(self, vector: Array) -> Array:
        matrix = np.zeros(self.d**2)
        matrix[self._places] = vector
        matrix[:: self.d + 1] /= _ROOT_HALF
        return matrix.reshape(self.d, self.d)

    def negative_part(self, z: Array) -> Array:
        """What takes z to the cone, or to the face of it that the constraints force."""
        matrix, correction = self.upper(z), np.zeros(1)
        if self._null.size:
            matrix = mirrored(matrix)
            for _ in ("left", "right"):
                matrix = (matrix - product(self._null, product(self._null.T, matrix))).T
            correction = self.packed(matrix) - z
        factor = negative_factor(matrix, self._expected)
        self._expected = factor.shape[1]
        return self.packed(upper_product(factor)) + correction

    def demands(self, dual: Array) -> tuple[Array, float, Array]:
        """(prices, need, caps): valid changes e have prices @ |e| >= need, and |e| <= caps."""
        s, entries = dual[: self.pairs], self.a[: self.pairs]
        rounding = 4 * EPS * float(blas.dnrm2(dual)) * float(blas.dnrm2(self.a))
        caps = np.clip(self.diagonal - np.sign(s) * entries, 0, self.max_moves)
        return np.abs(s), -float(blas.ddot(dual, self.a)) - rounding, caps

    def refute(self, dual: Array) -> None:
        """Raise if this dual point proves that no valid matrix exists."""
        prices, need, caps = self.demands(dual)
        slack = 1e-12 * float(blas.dnrm2(dual)) * self.d
        if need > float(blas.ddot(prices, caps)) * (1 + 1e-9) + slack:
            raise InfeasibleError(
                "no valid matrix meets the constraints. Fix fewer entries, raise max_change or "
                "lower min_eigenvalue. If max_change is the cause, norm='max' without it or "
                "weights gives the least that would do, as its distance."
            )
