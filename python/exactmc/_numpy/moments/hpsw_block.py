"""Algorithm 1 of Alexander, Meng and Wei (2022): one block, solved a column at a time.

S is held with its columns as rows. They count from 0, so column k has k + 3 unknowns, its head,
above its arbitrary values.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy.linalg import solve_triangular

from ..._contract.moments import Verdict
from ..._types import Array, Indices

_BOUNDARY_TOLERANCE = 1e-13  # A sum of squares this far below 0, relative to m, counts as 0.
_RANK_TOLERANCE = 1e-12
_LEAST_PROJECTION = 1e-4  # of a unit vector on the null space, for it to give the null vector

Solver: TypeAlias = Callable[[float], Verdict]
"""Solves for a column's head, in place. It takes the sign that picks one of two solutions."""


def head_length(k: int) -> int:
    return k + 3


def column_solver(s: Array, k: int, p: Array) -> Solver:
    """The solver of column k, for any arbitrary values. The earlier columns must be solved."""
    if k == 0:
        return lambda sign: _solve_cubic(s[0], p[0])
    return _linear_solver(s, k, p[k])


def _solve_cubic(column: Array, p1: float) -> Verdict:
    """Equations (17) and Lemma 1, whose a^3 has the coefficient 2/9, not the printed 9/2."""
    m = len(column)
    w = column[3:]
    with np.errstate(over="ignore", invalid="ignore"):
        # What the head's values, squares and cubes must add up to.
        a = -w.sum()
        b = m - (w * w).sum()
        c = m * p1 - (w * w * w).sum()
        # The sums of squares and cubes about the head's own mean.
        centred_squares = b - a * a / 3
        centred_cubes = c - a * b + 2 * a**3 / 9
    radius = math.sqrt(max(centred_squares, 0) / 6)
    most_cubes = 6 * radius**3
    has_real_roots = centred_squares >= -_BOUNDARY_TOLERANCE * m and abs(
        centred_cubes
    ) <= most_cubes + _BOUNDARY_TOLERANCE * (m + most_cubes)
    if not has_real_roots:
        return Verdict.COMPLEX_ROOTS

    # Cardano's three real roots of (A.4), the largest first.
    angle = 0.0
    if most_cubes > 0:
        cosine = min(max(centred_cubes / most_cubes, -1), 1)
        angle = math.acos(cosine)
    column[:3] = a / 3 + 2 * radius * np.cos((angle - 2 * np.pi * np.arange(3)) / 3)
    return Verdict.ADMISSIBLE


def _linear_solver(s: Array, k: int, pk: float) -> Solver:
    """Equations (19) and (20): the least solution, and as much of a null vector as the norm needs.

    Column k must have given products with the first column's squares, with ones, and with each
    earlier column. The heads of those vectors are the rows of U, in U y = v.
    """
    m = s.shape[1]
    head = head_length(k)
    vectors = np.vstack([s[0] ** 2, np.ones(m), s[:k]])
    u = vectors[:, :head]
    row_norms = np.linalg.norm(u, axis=1)
    independent, q, r = _factor_independent_rows(u, row_norms)
    rank = len(independent)
    null_vector = _null_vector(q[:, rank:])
    dependent = np.setdiff1d(np.arange(len(u)), independent)
    tolerances = _RANK_TOLERANCE * math.sqrt(m) * np.maximum(math.sqrt(m), row_norms[dependent])

    def solve(sign: float) -> Verdict:
        w = s[k, head:]
        with np.errstate(over="ignore"):
            head_squares = m - w @ w  # what the head's squares must add up to
        if not head_squares >= -_BOUNDARY_TOLERANCE * m:
            return Verdict.TOO_LITTLE_VARIANCE

        v = -(vectors[:, head:] @ w)
        v[0] += m * pk
        y = q[:, :rank] @ solve_triangular(r[:rank], v[independent], trans="T", check_finite=False)
        if not np.all(np.abs(u[dependent] @ y - v[dependent]) <= tolerances):
            return Verdict.CONTRADICTORY_EQUATIONS

        slack = head_squares - y @ y
        if not slack >= -_BOUNDARY_TOLERANCE * m:
            return Verdict.TOO_LITTLE_VARIANCE
        s[k, :head] = y + sign * math.sqrt(max(slack, 0)) * null_vector
        return Verdict.ADMISSIBLE

    return solve


def _factor_independent_rows(u: Array, row_norms: Array) -> tuple[Indices, Array, Array]:
    """The rows of U that do not depend on those before them, and Q and R of their transpose."""
    independent = np.arange(len(u))
    while True:
        q, r = np.linalg.qr(u[independent].T, mode="complete")
        is_dependent = np.abs(r.diagonal()) <= _RANK_TOLERANCE * row_norms[independent]
        if not is_dependent.any():
            return independent, q, r
        first_dependent = is_dependent.argmax()
        independent = np.delete(independent, first_dependent)


def _null_vector(null_basis: Array) -> Array:
    """The projection on the null space of the last unit vector that has one, scaled to length 1."""
    projection_lengths = np.linalg.norm(null_basis, axis=1)
    last = np.flatnonzero(projection_lengths >= _LEAST_PROJECTION)[-1]
    null_vector: Array = null_basis @ null_basis[last] / projection_lengths[last]
    return null_vector
