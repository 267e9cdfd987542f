"""The cone of positive semi-definite matrices, on SciPy's LAPACK."""

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

from .._input.arrays import EPS
from .._types import Array

# A result is promised no eigenvalue below -max(1e-12, d * eps * largest).
_PROMISED_EIGENVALUE_TOLERANCE = 1e-12
_SHARE_OF_PROMISE_USED = 0.8

# A few eigenvectors cost less than all of them, above this order and below this share (measured).
_LARGEST_ORDER_SOLVED_WHOLE = 32
_FEW_EIGENVECTORS_SHARE = 1 / 4
_SELECT_BY_VALUE = 1  # dstemr's `range`, for the eigenvalues in the interval (vl, vu]

_ZERO_EIGENVALUE_TOLERANCE = 5e-13
_DEPENDENT_VECTORS_TOLERANCE = 1e-6  # a singular value, as a share of the largest

ENTRY_TOLERANCE = 1e-13
"""A correlation that is this near to the largest that it can be is taken to be there."""


class Solution(NamedTuple):
    matrix: Array
    lower_bound: float  # on the distance off the diagonal
    iterations: int


def is_semidefinite(a: Array) -> bool:
    """Whether the upper triangle is that of a valid result, to within what results promise."""
    d = len(a)
    sum_of_squares = float(np.einsum("ij,ij->", a, a))
    # If `a` is valid, this does not exceed its largest eigenvalue.
    eigenvalue_estimate = min(sum_of_squares / d, d)
    promised_tolerance = max(_PROMISED_EIGENVALUE_TOLERANCE, d * EPS * eigenvalue_estimate)
    shifted = a.copy()
    shifted.flat[:: d + 1] += _SHARE_OF_PROMISE_USED * promised_tolerance
    _, failed = lapack.dpotrf(shifted.T, lower=1, overwrite_a=1, clean=0)
    return not failed


def eigen(a: Array) -> tuple[Array, Array]:
    """Ascending eigenvalues and their vectors, from the upper triangle."""
    values, vectors = linalg.eigh(a.T, lower=True, driver="evd", check_finite=False)
    return values, vectors


def negative_factor(a: Array, expected_rank: int) -> Array:
    """F, such that a + F F' is the projection of `a` on the cone. It reads the upper triangle.

    `expected_rank` is a guess at the number of negative eigenvalues, which chooses the method.
    """
    d = len(a)
    if d > _LARGEST_ORDER_SOLVED_WHOLE and expected_rank < _FEW_EIGENVECTORS_SHARE * d:
        factor = _negative_factor_from_few_eigenvectors(a)
        if factor is not None:
            return factor
    values, vectors, failed = lapack.dsyevd(a.T, lower=1)
    if failed:
        raise linalg.LinAlgError("LAPACK's eigenvalues did not converge")
    is_negative = values < 0
    scaled_vectors: Array = vectors[:, is_negative] * np.sqrt(-values[is_negative])
    return scaled_vectors


def _negative_factor_from_few_eigenvectors(a: Array) -> Array | None:
    """Find only the negative eigenpairs, in tridiagonal form. None means that LAPACK failed."""
    d = len(a)
    reflectors, diagonal, off_diagonal, tau, _ = lapack.dsytrd(a.T, lower=1, lwork=16 * d)
    gershgorin_bound = 1 + np.abs(diagonal).max() + 2 * np.abs(off_diagonal).max()
    rank, values, vectors, failed = lapack.dstemr(
        diagonal,
        np.append(off_diagonal, 0),
        range=_SELECT_BY_VALUE,
        vl=-2 * gershgorin_bound,
        vu=0,
        il=1,
        iu=1,
    )
    if failed:
        return None
    factor: Array = vectors[:, :rank] * np.sqrt(np.abs(values[:rank]))
    if rank > 0:
        # The reflectors lead back from the tridiagonal form, and leave the first row as it is.
        reflected, _, _ = lapack.dormqr(
            "L", "N", reflectors[1:, :-1], tau, factor[1:], lwork=64 * (d + 65)
        )
        factor[1:] = reflected
    return factor


def upper_product(factor: Array) -> Array:
    """The upper triangle of F F', with zeros below it."""
    if not factor.size:
        return np.zeros((len(factor), len(factor)))
    result: Array = blas.dsyrk(1.0, factor, lower=1).T
    return result


def forced_null_space(a: Array, max_moves: Array) -> Array:
    """Orthonormal columns that every semi-definite matrix within `max_moves` of `a` takes to zero.

    A problem that has any has no interior, and converges only once it is confined to the face of
    the cone that they define.
    """
    no_columns = np.zeros((len(a), 0))
    of_blocks = _null_vectors_of_fixed_blocks(a, max_moves)
    of_pairs = _null_vectors_of_perfect_correlations(a, max_moves)
    columns = np.hstack([no_columns, *of_blocks, *of_pairs])
    if not columns.size:
        return columns
    basis: Array = linalg.orth(columns, rcond=_DEPENDENT_VECTORS_TOLERANCE)
    return basis


def _null_vectors_of_fixed_blocks(a: Array, max_moves: Array) -> list[Array]:
    """Columns from each block of three or more variables whose entries are all fixed."""
    from scipy.sparse import csgraph  # slow to import, and seldom needed

    is_fixed = (max_moves == 0) | np.eye(len(a), dtype=bool)
    _, component_of = csgraph.connected_components(is_fixed, directed=False)
    component_sizes = np.bincount(component_of)
    null_vectors = []
    for component in np.flatnonzero(component_sizes > 2):
        variables = np.flatnonzero(component_of == component)
        block = np.ix_(variables, variables)
        if not is_fixed[block].all():
            continue
        values, vectors = eigen(a[block])
        tolerance = max(_ZERO_EIGENVALUE_TOLERANCE, len(variables) * EPS * values[-1])
        is_zero = np.abs(values) <= tolerance
        columns = np.zeros((len(a), np.count_nonzero(is_zero)))
        columns[variables] = vectors[:, is_zero]
        null_vectors.append(columns)
    return null_vectors


def _null_vectors_of_perfect_correlations(a: Array, max_moves: Array) -> list[Array]:
    """Columns from the entries that cannot get below the diagonal's size."""
    diagonal = a[0, 0]
    is_perfect = np.triu(np.abs(a) - max_moves >= diagonal - ENTRY_TOLERANCE, 1)
    null_vectors = []
    for j in np.flatnonzero(is_perfect.any(axis=0)):
        i = is_perfect[:, j].argmax()
        column = np.zeros((len(a), 1))
        column[i] = 1
        column[j] = -np.sign(a[i, j])
        null_vectors.append(column)
    return null_vectors
