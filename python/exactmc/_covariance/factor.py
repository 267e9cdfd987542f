"""A checked covariance matrix, with its root.

Everything is judged on the correlation scale, so that no variable's units matter.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from scipy.linalg import blas

from .._input import labels as _labels
from .._input.arrays import entry, first_true, square_matrix
from .._runtime.backend import kernels
from .._types import Array, Labelled, Labels
from .roots import clear_eigenvalue, correlation_root

T = TypeVar("T")


class Factor:
    """A covariance matrix that has been checked and factorised. Make one with `factor`.

    It is immutable, and can be shared between threads.
    """

    __slots__ = ("_cov", "_derived", "_labels", "_root")

    def __init__(self, cov: Any) -> None:
        values, self._labels, eps = square_matrix("cov", cov)
        self._cov, self._root = _factorise(values, self._labels, eps)
        self._derived: dict[Any, Any] = {}

    def _once(self, make: Callable[[Array, str], T], root: str) -> T:
        """``make(self._root, root)``, kept for later calls."""
        if (make, root) not in self._derived:
            self._derived[make, root] = make(self._root, root)
        result: T = self._derived[make, root]
        return result

    @property
    def cov(self) -> Labelled:
        """The covariance that samples meet: the input, less any defect within its rounding."""
        return _labels.labelled(self._cov.copy(), self._labels, self._labels)

    @property
    def rank(self) -> int:
        """The number of independent directions. Exact samples need more rows than this."""
        return len(self._root)

    def __repr__(self) -> str:
        return f"<exactmc.Factor of {len(self._cov)} variables, rank {self.rank}>"


def factor(cov: Any) -> Factor:
    """Check and factorise a covariance matrix once, for use in many calls.

    Symmetry, definiteness and rank are judged on the correlation scale, to the precision of the
    input's dtype. A positive definite matrix gets its Cholesky factor, which is continuous in it.
    A singular one gets the pivoted factor, after losing any eigenvalues that are only rounding.
    The cost is O(n^3).

    Parameters
    ----------
    cov : (n, n) array_like, DataFrame or Factor
        Symmetric and positive semi-definite. It is copied.

    Returns
    -------
    Factor
        With the attributes ``cov`` and ``rank``. Every sampler takes it in place of `cov`.

    Raises
    ------
    ValueError
        If `cov` is no covariance matrix.

    Examples
    --------
    >>> exactmc.factor([[1, 2], [2, 4]]).rank
    1
    """
    return cov if isinstance(cov, Factor) else Factor(cov)


def _factorise(cov: Array, labels: Labels, eps: float) -> tuple[Array, Array]:
    """The matrix that samples will meet, as a new array, and its root."""
    root = np.empty(cov.shape)
    if kernels().clear_root(cov, clear_eigenvalue(len(cov), eps), root):
        return cov.copy(), root
    variances = cov.diagonal()
    if variances.min() <= 0:
        return _factorise_with_constants(cov, labels, eps)
    sd = np.sqrt(variances)
    with np.errstate(over="ignore"):
        corr = cov / sd
        corr /= sd[:, None]
    if np.count_nonzero(cov != cov.T):
        return _factorise(symmetrised("cov", cov, corr, labels, eps), labels, eps)

    root, moved = correlation_root(corr, eps)
    root *= sd
    if not moved:
        return cov.copy(), root
    upper = blas.dsyrk(1.0, root.T)
    cov = np.ascontiguousarray(upper + np.triu(upper, 1).T)
    np.fill_diagonal(cov, variances)
    return cov, root


def symmetrised(name: str, given: Array, corr: Array, labels: Labels, eps: float) -> Array:
    """A symmetric copy, if the correlation form is no further from one than arithmetic explains."""
    with np.errstate(invalid="ignore", over="ignore"):
        asymmetric = np.abs(corr - corr.T) > max(1e-10, 16 * eps)
    if asymmetric.any():
        i, j = first_true(asymmetric)
        axes = (labels, labels)
        raise ValueError(
            f"{name} must be symmetric, but {entry(name, (i, j), axes)} is {given[i, j]} and "
            f"{entry(name, (j, i), axes)} is {given[j, i]}"
        )
    return np.where(given == given.T, given, given / 2 + given.T / 2)


def _factorise_with_constants(cov: Array, labels: Labels, eps: float) -> tuple[Array, Array]:
    variances, axes = cov.diagonal(), (labels, labels)
    if variances.min() < 0:
        at = first_true(variances < 0) * 2
        raise ValueError(
            f"cov must have no negative variance, but {entry('cov', at, axes)} is {cov[at]}"
        )
    constant = variances == 0
    stray = (constant | constant[:, None]) & (cov != 0)
    if stray.any():
        at = first_true(stray)
        raise ValueError(
            "cov must be zero in the row and column of a zero variance, but "
            f"{entry('cov', at, axes)} is {cov[at]}"
        )
    met, live = np.zeros(cov.shape), np.flatnonzero(~constant)
    if not live.size:
        return met, np.zeros((0, len(cov)))
    names = live if labels is None else labels[live]
    met[np.ix_(live, live)], part = _factorise(cov[np.ix_(live, live)], names, eps)
    root = np.zeros((len(part), len(cov)))
    root[:, live] = part
    return met, root
