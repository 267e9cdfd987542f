"""The cone of positive semi-definite matrices, on SciPy's LAPACK."""

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

from .._input.arrays import EPS
from .._types import Array


class Solution(NamedTuple):
    matrix: Array
    lower_bound: float  # on the distance off the diagonal
    iterations: int


def is_semidefinite(a: Array) -> bool:
    """Whether the upper triangle is that of a valid result, to within what results promise."""
    size = float(np.einsum("ij,ij->", a, a))
    largest = min(size / len(a), len(a))  # at most the largest eigenvalue, if `a` is valid
    shifted = a.copy()
    shifted.flat[:: len(a) + 1] += 0.8 * max(1e-12, len(a) * EPS * largest)
    return not lapack.dpotrf(shifted.T, lower=1, overwrite_a=1, clean=0)[1]


def eigen(a: Array) -> tuple[Array, Array]:
    """Ascending eigenvalues and their vectors, from the upper triangle."""
    values, vectors = linalg.eigh(a.T, lower=True, driver="evd", check_finite=False)
    return values, vectors


def negative_factor(a: Array, expected: int) -> Array:
    """F, such that a + F F' is the projection of `a` on the cone. It reads the upper triangle."""
    d = len(a)
    if d > 32 and 4 * expected < d:  # A few eigenvectors cost less than all of them (measured).
        reflectors, diagonal, beside, tau, _ = lapack.dsytrd(a.T, lower=1, lwork=16 * d)
        reach = 1 + np.abs(diagonal).max() + 2 * np.abs(beside).max()
        count, values, vectors, failed = lapack.dstemr(
            diagonal, np.append(beside, 0), 1, -2 * reach, 0, 1, 1
        )
        if not failed:
            factor: Array = vectors[:, :count] * np.sqrt(np.abs(values[:count]))
            if count:
                factor[1:] = lapack.dormqr(
                    "L", "N", reflectors[1:, :-1], tau, factor[1:], 64 * (d + 65)
                )[0]
            return factor
    values, vectors, failed = lapack.dsyevd(a.T, lower=1)
    if failed:
        raise linalg.LinAlgError("LAPACK's eigenvalues did not converge")
    factor = vectors[:, values < 0] * np.sqrt(-values[values < 0])
    return factor


def upper_product(factor: Array) -> Array:
    """The upper triangle of F F', with zeros below it."""
    if not factor.size:
        return np.zeros((len(factor), len(factor)))
    result: Array = blas.dsyrk(1.0, factor, lower=1).T
    return result


def forced_null_space(a: Array, max_moves: Array) -> Array:
    """Orthonormal columns that every semi-definite matrix within `max_moves` of `a` takes to zero.

    They come from singular blocks that are fixed whole, and from entries that cannot get below the
    diagonal's size. Such a problem has no interior, and converges only once it is confined to the
    face that they define.
    """
    from scipy.sparse import csgraph  # slow to import, and seldom needed

    held = (max_moves == 0) | np.eye(len(a), dtype=bool)
    _, group = csgraph.connected_components(held, directed=False)
    blocks = [np.flatnonzero(group == g) for g in np.flatnonzero(np.bincount(group) > 2)]
    found = []
    for block in blocks:
        if held[np.ix_(block, block)].all():
            values, vectors = eigen(a[np.ix_(block, block)])
            null = np.abs(values) <= max(5e-13, len(block) * EPS * values[-1])
            found.append(np.zeros((len(a), np.count_nonzero(null))))
            found[-1][block] = vectors[:, null]
    tight = np.triu(np.abs(a) - max_moves >= a[0, 0] - 1e-13, 1)
    for j in np.flatnonzero(tight.any(axis=0)):
        i = tight[:, j].argmax()
        found.append(np.zeros((len(a), 1)))
        found[-1][[i, j], 0] = 1, -np.sign(a[i, j])
    columns = np.hstack([np.zeros((len(a), 0)), *found])
    return linalg.orth(columns, rcond=1e-6) if columns.size else columns
