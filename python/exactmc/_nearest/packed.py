"""A repair's matrix and constraints as vectors, which is how the splitting works on them."""

import math

import numpy as np
from scipy.linalg import blas

from .._errors import InfeasibleError
from .._input.arrays import EPS
from .._runtime.linear_algebra import mirrored, product
from .._types import Array
from .cone import forced_null_space, negative_factor, upper_product
from .norms import Cut

_SQRT_HALF = math.sqrt(0.5)
_DOT_ROUNDING = 4 * EPS  # as a share of the product of the two norms

# A proof of infeasibility must hold with this much to spare.
_PROOF_RELATIVE_SLACK = 1e-9
_PROOF_SLACK_PER_VARIABLE = 1e-12  # as a share of the dual point's norm


class PackedProblem:
    """A matrix is packed as its `pairs` entries above the diagonal, then its diagonal over sqrt 2.

    Dot products are then half those of the matrices.
    """

    def __init__(self, a: Array, max_moves: Array | None) -> None:
        d = len(a)
        above_diagonal = np.flatnonzero(np.tri(d, k=-1, dtype=bool).T)
        on_diagonal = np.arange(d) * (d + 1)
        self._d = d
        self._flat_indices = np.append(above_diagonal, on_diagonal)
        self.pairs = len(above_diagonal)
        self.diagonal = a[0, 0]
        self.a = self.packed(a)
        if max_moves is None:
            self.max_moves = np.full(self.pairs, np.inf)
            self._null_space = np.zeros((d, 0))
        else:
            self.max_moves = max_moves.take(above_diagonal)
            self._null_space = forced_null_space(a, max_moves)
        # The face is the part of the cone that has this null space.
        self.face_identity = self.packed(np.eye(d) - upper_product(self._null_space))
        self._last_negative_rank = 0

    def packed(self, upper: Array) -> Array:
        vector = upper.take(self._flat_indices)
        vector[self.pairs :] *= _SQRT_HALF
        return vector

    def upper_triangle(self, vector: Array) -> Array:
        d = self._d
        flat = np.zeros(d * d)
        flat[self._flat_indices] = vector
        flat[:: d + 1] /= _SQRT_HALF
        return flat.reshape(d, d)

    def negative_part(self, z: Array) -> Array:
        """What takes z to the cone, or to the face of it that the constraints force."""
        matrix = self.upper_triangle(z)
        if self._null_space.size:
            matrix = self._without_null_space(mirrored(matrix))
            move_to_face = self.packed(matrix) - z
        else:
            move_to_face = np.zeros(1)
        factor = negative_factor(matrix, expected_rank=self._last_negative_rank)
        self._last_negative_rank = factor.shape[1]
        return self.packed(upper_product(factor)) + move_to_face

    def _without_null_space(self, matrix: Array) -> Array:
        """Project the null space out of a symmetric matrix's columns, and then out of its rows."""
        basis = self._null_space
        for _side in ("columns", "rows"):
            matrix = (matrix - product(basis, product(basis.T, matrix))).T
        return matrix

    def cut(self, dual: Array) -> Cut:
        """What ``<dual, X> >= 0``, which holds for every valid X, requires of the changes."""
        multipliers = dual[: self.pairs]
        entries = self.a[: self.pairs]
        rounding = _DOT_ROUNDING * float(blas.dnrm2(dual)) * float(blas.dnrm2(self.a))
        demand = -float(blas.ddot(dual, self.a)) - rounding
        # An entry helps by moving with its multiplier's sign, and cannot outgrow the diagonal.
        caps = np.clip(self.diagonal - np.sign(multipliers) * entries, 0, self.max_moves)
        return Cut(np.abs(multipliers), demand, caps)

    def raise_if_infeasible(self, dual: Array) -> None:
        """Raise if this dual point proves that no valid matrix exists."""
        prices, demand, caps = self.cut(dual)
        most_met = float(blas.ddot(prices, caps))
        slack = _PROOF_SLACK_PER_VARIABLE * float(blas.dnrm2(dual)) * self._d
        if demand > most_met * (1 + _PROOF_RELATIVE_SLACK) + slack:
            raise InfeasibleError(
                "no valid matrix meets the constraints. Fix fewer entries, raise max_change or "
                "lower min_eigenvalue. If max_change is the cause, norm='max' without it or "
                "weights gives the least that would do, as its distance."
            )
