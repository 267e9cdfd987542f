"""A covariance that is given as a matrix.

Everything is judged on the correlation scale, so that no variable's units matter.
"""

from typing import Any

import numpy as np

from .._input.arrays import entry, first_true, square_matrix
from .._runtime.backend import kernels
from .._runtime.linear_algebra import gram_matrix
from .._types import Array, Labels
from .covariance import Covariance
from .roots import clear_eigenvalue, correlation_root


class DenseCovariance(Covariance):
    """It is checked and factorised at once. `strict` is that of `label_order`."""

    def __init__(self, cov: Any, strict: bool = False, name: str = "cov") -> None:
        values, labels, eps = square_matrix(name, cov, strict=strict)
        self._matrix, self._cholesky = _factorise(name, values, labels, eps)
        super().__init__(len(values), len(self._cholesky), labels)

    def variances(self) -> Array:
        return self._matrix.diagonal()

    def matrix(self) -> Array:
        return self._matrix

    def cholesky(self) -> Array:
        return self._cholesky


def reordered(covariance: Covariance, order: Any) -> Covariance:
    """With its variables in an order from `label_order`. A new one is factorised anew."""
    if isinstance(order, slice):
        return covariance
    return DenseCovariance(covariance.matrix()[order][:, order])


def _factorise(name: str, cov: Array, labels: Labels, eps: float) -> tuple[Array, Array]:
    """The matrix that samples will meet, as a new array, and its root."""
    root = np.empty(cov.shape)
    if kernels().clear_root(cov, clear_eigenvalue(len(cov), eps), root):
        return cov.copy(), root
    variances = cov.diagonal()
    if variances.min() <= 0:
        return _factorise_with_constants(name, cov, labels, eps)
    sd = np.sqrt(variances)
    with np.errstate(over="ignore"):
        corr = cov / sd
        corr /= sd[:, None]
    if np.count_nonzero(cov != cov.T):
        return _factorise(name, symmetrised(name, cov, corr, labels, eps), labels, eps)

    root, moved = correlation_root(name, corr, eps)
    root *= sd
    if not moved:
        return cov.copy(), root
    cov = gram_matrix(root)
    np.fill_diagonal(cov, variances)
    return cov, root


def rounding_tolerance(eps: float) -> float:
    """How far arithmetic in this precision may have moved a correlation."""
    return max(1e-10, 16 * eps)


def symmetrised(name: str, given: Array, corr: Array, labels: Labels, eps: float) -> Array:
    """A symmetric copy, if the correlation form is no further from one than arithmetic explains."""
    with np.errstate(invalid="ignore", over="ignore"):
        asymmetric = np.abs(corr - corr.T) > rounding_tolerance(eps)
    if asymmetric.any():
        i, j = first_true(asymmetric)
        axes = (labels, labels)
        raise ValueError(
            f"{name} must be symmetric, but {entry(name, (i, j), axes)} is {given[i, j]} and "
            f"{entry(name, (j, i), axes)} is {given[j, i]}"
        )
    return np.where(given == given.T, given, given / 2 + given.T / 2)


def checked_constants(name: str, cov: Array, labels: Labels) -> Any:
    """Which variances are zero. Those variables must covary with none, and none may be negative."""
    variances, axes = cov.diagonal(), (labels, labels)
    if variances.min() < 0:
        (i,) = first_true(variances < 0)
        at: tuple[int, ...] = (i, i)
        raise ValueError(
            f"{name} must have no negative variance, but {entry(name, at, axes)} is {cov[at]}"
        )
    constant = variances == 0
    stray = (constant | constant[:, None]) & (cov != 0)
    if stray.any():
        at = first_true(stray)
        raise ValueError(
            f"{name} must be zero in the row and column of a zero variance, but "
            f"{entry(name, at, axes)} is {cov[at]}"
        )
    return constant


def _factorise_with_constants(
    name: str, cov: Array, labels: Labels, eps: float
) -> tuple[Array, Array]:
    constant = checked_constants(name, cov, labels)
    met, live = np.zeros(cov.shape), np.flatnonzero(~constant)
    if not live.size:
        return met, np.zeros((0, len(cov)))
    names = live if labels is None else labels[live]
    met[np.ix_(live, live)], part = _factorise(name, cov[np.ix_(live, live)], names, eps)
    root = np.zeros((len(part), len(cov)))
    root[:, live] = part
    return met, root
