"""What the search aims at: how far an arrangement is from it, and the linear map that meets it.

A miss is a correlation less its target. The error is the Frobenius norm of the misses.
"""

import numpy as np
from scipy import linalg
from scipy.linalg import blas

from .._runtime.linear_algebra import polar_factor, product
from .._types import Array

NEGLIGIBLE_MISS = 1e-8
_FINEST_RESOLUTION = 8  # over m^2
_LEAST_RIDGE_PER_COLUMN = 1e-13


def acceptable_miss(m: int) -> float:
    """The largest miss, with m rows, that draws no warning."""
    return 1 / m


def semidefinite_root(a: Array, ridge: float = 0) -> Array:
    """The symmetric root of `a`, with its eigenvalues raised to 0 and then by the ridge."""
    values, vectors = linalg.eigh(a, check_finite=False)
    return product(vectors * np.sqrt(np.maximum(values, 0) + ridge), vectors.T)


class Goal:
    """A target for m rows. Its `resolution` is the miss at which the search is content."""

    def __init__(self, target: Array, m: int) -> None:
        d = len(target)
        self.target = target
        least_variance_of_ranks = 1 / m**2
        self._ridge = max(least_variance_of_ranks, _LEAST_RIDGE_PER_COLUMN * d)
        self._target_root = semidefinite_root(target, self._ridge)
        # Swapping neighbouring ranks moves a correlation by about 5 / m^2. With many columns, a
        # swap that mends one entry spoils others, so the search ends further off (measured).
        finest = max(_FINEST_RESOLUTION, d / 2) / m**2
        self.resolution = max(min(finest, acceptable_miss(m)), NEGLIGIBLE_MISS)

    def error(self, corr: Array) -> float:
        return float(np.sqrt(np.square(corr - self.target).sum()))

    def largest_miss(self, corr: Array) -> float:
        return float(np.abs(corr - self.target).max())

    def least_shift(self, corr: Array) -> Array:
        """The B for which rows ``x + x @ B`` have the target, and have moved least."""
        identity = np.eye(len(corr))
        root = linalg.cholesky(corr + self._ridge * identity, check_finite=False)
        rotation = polar_factor(product(root, self._target_root))
        nearest_target_root = product(rotation, self._target_root)
        # LAPACK's solver would wake OpenBLAS's threads at any size, and they spin against ours.
        mapping = blas.dtrsm(1.0, root, nearest_target_root)
        return np.ascontiguousarray(mapping - identity)
