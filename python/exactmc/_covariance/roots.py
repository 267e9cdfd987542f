"""Square roots of a matrix, definite or not: its rank, its Cholesky factor, its symmetric root."""

import math
from functools import lru_cache

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

from .._input.arrays import EPS
from .._runtime.linear_algebra import gram_matrix, polar_factor, product
from .._types import Array

ROOT_NAMES = ("symmetric", "cholesky")  # the names that the argument `root` takes

NEAR_TIE = 1e-6  # Pivots this close, relatively, count as equal.
_CLEAR_PIVOT = 1e-10  # Rounding in float64 input cannot grow to this.
_TRUNCATION = 4e-13  # The most that lowering the rank of float64 input may move a correlation.


@lru_cache  # Small calls feel even this.
def clear_eigenvalue(n: int, eps: float) -> float:
    """A correlation matrix whose eigenvalues exceed this is definite, whatever its rounding."""
    return 10 * _noise(n, n, eps)


def correlation_root(name: str, corr: Array, eps: float) -> tuple[Array, bool]:
    """For a matrix that is not clearly definite: a root of shape (rank, n), and whether it moved.

    `eps` is the precision that the matrix came in.
    """
    corr = np.clip(corr, -1e30, 1e30)  # Invalid either way, and now safe to square.
    if eps == EPS and (root := _clearly_singular_root(corr)) is not None:
        return root, False
    lower, failed = lapack.dpotrf(corr.T, lower=1)
    return _spectral_root(name, corr, None if failed else lower.T, eps)


def negative_tolerance(values: Array, eps: float) -> float:
    """How far below zero the least of these ascending eigenvalues may be, by rounding alone."""
    n, largest = len(values), float(values[-1])
    # float32 may have been computed in, and carry several roundings. float16 is only stored in.
    given = math.sqrt(n) * min(32 * eps, 2e-3)
    return max(2e-12, 2 * n * EPS * largest, given + 32 * EPS * largest)


def _noise(n: int, largest: float, eps: float) -> float:
    """The size of eigenvalue that rounding makes: the input's, and then the eigensolver's."""
    return 8 * math.sqrt(n) * eps + 8 * EPS * largest


class _GramRows:
    """``root.T @ root``, a row at a time."""

    def __init__(self, root: Array) -> None:
        self._root = root

    def __len__(self) -> int:
        return int(self._root.shape[1])

    def __getitem__(self, row: int) -> Array:
        products: Array = blas.dgemv(1.0, self._root.T, self._root[:, row])
        return products


def pivoted_cholesky(
    corr: Array | _GramRows,
    least: float,
    diagonal: Array | None = None,
    most_rows: int | None = None,
) -> tuple[Array, list[int]]:
    """The rows of the factor while a pivot exceeds `least`, and their pivots' places.

    The matrix has this `diagonal`, or else ones. Near-ties go to the lowest index.
    """
    n = len(corr)
    root = np.zeros((min(n, most_rows or n), n))
    left = np.ones(n) if diagonal is None else diagonal.copy()
    pivots: list[int] = []
    for k in range(len(root)):
        largest = left.max()
        if not largest > least or left.min() < -1:
            break
        pivot = int(np.argmax(left >= largest * (1 - NEAR_TIE)))
        row = corr[pivot]
        if k:
            row = blas.dgemv(-1.0, root[:k].T, root[:k, pivot], beta=1.0, y=row)
        root[k] = row / math.sqrt(left[pivot])
        root[k, pivots] = 0
        left -= root[k] ** 2
        left[pivot] = 0
        pivots.append(pivot)
    return root[: len(pivots)].copy(), pivots


def _clearly_singular_root(corr: Array) -> Array | None:
    """The pivoted factor, if its pivots are all clear of rounding and nothing else is left."""
    root, _ = pivoted_cholesky(corr, _CLEAR_PIVOT)
    left = blas.dgemm(-1.0, root.T, root.T, beta=1.0, c=corr.T, trans_b=1)
    # The Frobenius norm bounds the eigenvalues of what is left, so the matrix is valid too.
    valid = blas.dnrm2(left.ravel("K")) <= max(
        2e-12, 2 * len(corr) * EPS * blas.dnrm2(root[0]) ** 2
    )
    return root if len(root) < len(corr) and valid and np.abs(left).max() <= _TRUNCATION else None


def _spectral_root(
    name: str, corr: Array, cholesky: Array | None, eps: float
) -> tuple[Array, bool]:
    n = len(corr)
    values, vectors = linalg.eigh(corr, driver="evd", check_finite=False)
    if values[0] < -negative_tolerance(values, eps):
        raise ValueError(
            f"{name} must be positive semi-definite, but its correlation matrix has the eigenvalue "
            f"{values[0]:.6g}. exactmc.nearest_covariance({name}).matrix is the nearest valid one "
            "with the same variances."
        )

    # Small eigenvalues go, from the smallest up, while no entry moves by more than its accuracy.
    # Rounding makes negative ones as readily as positive, so those show how much of it there is.
    gained = -(np.minimum(values, 0) * vectors**2).sum(axis=1).min()
    small = np.count_nonzero(values <= _noise(n, values[-1], eps))
    lost = np.cumsum(vectors[:, :small] ** 2 * np.maximum(values[:small], 0), axis=1).max(axis=0)
    input_rounding = 3 * gained if eps > EPS else 0
    dropped = np.count_nonzero(lost <= max(_TRUNCATION, 2 * eps, input_rounding))
    if cholesky is not None and not dropped:
        return cholesky, False
    root = (vectors[:, dropped:] * np.sqrt(values[dropped:])).T
    root /= np.sqrt(np.einsum("ij,ij->j", root, root))
    if cholesky is not None and eps == EPS and np.abs(product(root.T, root) - corr).max() > 5e-13:
        return cholesky, False  # The eigensolver's own rounding was too coarse.
    return triangularised(root), bool(eps > EPS or gained > 1e-13)


def triangularised(root: Array) -> Array:
    """Rotate a root into the pivoted Cholesky factor, which does not depend on the root given.

    Its columns have unit length, or are zero.
    """
    rank, n = root.shape
    corr = gram_matrix(root) if 4 * rank > n else _GramRows(root)
    _, pivots = pivoted_cholesky(corr, 8 * EPS, root.any(axis=0).astype(float), rank)
    order = [*pivots, *np.setdiff1d(np.arange(n), pivots)]
    upper = linalg.qr(root[:, order], mode="r", check_finite=False)[0]
    result = np.empty(root.shape)
    result[:, order] = upper * np.copysign(1, upper.diagonal())[:, None]
    return result


def root_rotation(cholesky: Array, root: str) -> Array:
    """O, of shape (n, rank), for which ``O @ cholesky`` is the root of this name.

    For the symmetric root it is the polar factor. Being orthogonal whatever its own error, it keeps
    the covariance exact entry by entry.
    """
    rank, n = cholesky.shape
    if root == "cholesky" or not rank:
        return np.eye(n, rank)
    sizes = np.abs(cholesky).max(axis=0)
    scaled = cholesky / sizes.max()
    if rank == n and sizes.max() > 100 * sizes.min():
        # One-sided Jacobi is accurate in the small directions, however the columns are scaled.
        _, left, right, _, _, failed = lapack.dgejsv(scaled, joba=0, jobr=0, jobp=0)
        if not failed:
            return np.ascontiguousarray(blas.dgemm(1.0, right, left, trans_b=1))
    return polar_factor(scaled.T)
