"""The nearest correlation matrix: problem (15) of Ghosh and Henderson (2003), in three norms."""

import math
from dataclasses import dataclass, field
from typing import Any, SupportsIndex

import numpy as np

from .._covariance.dense import symmetrised
from .._errors import InfeasibleError
from .._input import scalars
from .._input.arrays import entry, first_true, square_matrix
from .._input.labels import labelled, matching_order
from .._types import Array, Labelled, Labels
from .cone import Solution, is_semidefinite
from .newton import newton
from .norms import NORMS
from .splitting import split


@dataclass(frozen=True, eq=False)
class Repair:
    """What `nearest_correlation` returns.

    Attributes
    ----------
    matrix : (d, d) ndarray or DataFrame
        The valid correlation matrix.
    distance : float
        From the matrix given, in the norm asked for.
    lower_bound : float
        No valid matrix that meets the constraints is nearer than this.
    iterations : int
        0 if there was nothing to solve.
    """

    matrix: Labelled = field(repr=False)
    distance: float
    lower_bound: float
    iterations: int


def nearest_correlation(
    a: Any,
    *,
    norm: str = "fro",
    fixed: Any = None,
    max_change: float | None = None,
    min_eigenvalue: float = 0.0,
    tol: float | None = None,
    max_iter: SupportsIndex | None = None,
) -> Repair:
    """Find the valid correlation matrix that is nearest to a symmetric matrix.

    The result is exactly symmetric with a unit diagonal, and no eigenvalue is further below
    `min_eigenvalue` than ``max(1e-12, d * eps * largest)``. A valid input comes back unchanged.
    Each iteration costs an eigendecomposition: a handful for "fro" without constraints (Qi and Sun
    2006), and tens to thousands otherwise.

    Parameters
    ----------
    a : (d, d) array_like or DataFrame
        Its diagonal becomes 1 and nothing is rescaled: divide a covariance by its sds first.
    norm : {"fro", "l1", "max"}
        The root of the sum of the squared changes to the whole matrix; or the sum, or the largest,
        of the changes above the diagonal. "l1" tends to move few entries, and "max" moves all a
        little. Their minimisers need not be unique.
    fixed : (d, d) array_like or DataFrame of bool, optional
        Entries to keep as they are. One triangle is enough.
    max_change : float, optional
        The most that an entry off the diagonal may move. With "l1" this is the paper's hybrid.
    min_eigenvalue : float
        From 0 to 1. With 0 a repaired matrix is singular, or nearly.
    tol : float, optional
        Stop when ``distance - lower_bound <= tol * distance``. By default 1e-3 for "l1" and "max",
        1e-6 for "fro" with constraints, and rounding for "fro" without.
    max_iter : int, optional
        By default 200 for "fro" without constraints, and 20,000 otherwise.

    Returns
    -------
    Repair
        With the attributes ``matrix``, ``distance``, ``iterations`` and ``lower_bound``.

    Raises
    ------
    InfeasibleError
        If it is proved that no valid matrix meets the constraints.
    ConvergenceError
        If the iterations are spent.

    Examples
    --------
    >>> result = exactmc.nearest_correlation([[1, 1, 0], [1, 1, 1], [0, 1, 1]])
    >>> result.matrix[0].round(4), round(result.distance, 4)
    (array([1.    , 0.7607, 0.1573]), 0.5278)
    """
    given, labels, eps = square_matrix("a", a)
    if np.abs(given).max() > 1e100:
        at = first_true(np.abs(given) > 1e100)
        where = entry("a", at, (labels, labels))
        raise ValueError(f"a must have entries within 1e100 of zero, but {where} is {given[at]}")
    x = symmetrised("a", given, given / max(1, np.abs(given).max()), labels, eps)
    scalars.choice("norm", norm, tuple(NORMS))
    floor = scalars.real("min_eigenvalue", min_eigenvalue, 0, 1)
    gap = None if tol is None else scalars.positive("tol", tol)
    budget = None if max_iter is None else scalars.integer("max_iter", max_iter, 1)
    max_moves = _max_moves(x, labels, fixed, max_change, floor)

    np.fill_diagonal(x, 1 - floor)  # Now the result, less floor * I, must be semi-definite.
    if is_semidefinite(x):
        solution = Solution(x, 0, 0)
    elif floor == 1:
        solution = Solution(np.zeros(x.shape), math.inf, 0)  # There is no other.
    elif max_moves is None and norm == "fro":
        solution = newton(x, gap, budget or 200)
    else:
        gap = gap or (1e-6 if norm == "fro" else 1e-3)
        solution = split(x, NORMS[norm], max_moves, gap, budget or 20_000)

    matrix = solution.matrix
    np.fill_diagonal(matrix, 1)
    distance, bound = NORMS[norm].size(np.triu(matrix - x, 1).ravel()), solution.lower_bound
    if norm == "fro":
        diagonal = math.hypot(*(given.diagonal() - 1))
        distance, bound = math.hypot(distance, diagonal), math.hypot(bound, diagonal)
    result = labelled(matrix, labels, labels)
    return Repair(result, distance, min(bound, distance), solution.iterations)


def _max_moves(a: Array, labels: Labels, fixed: Any, max_change: Any, floor: float) -> Array | None:
    """How far each entry may move, or None if all are free."""
    if fixed is None and max_change is None:
        return None
    most = math.inf if max_change is None else scalars.real("max_change", max_change, 0)
    max_moves, axes = np.full(a.shape, most), (labels, labels)
    if fixed is not None:
        max_moves[_mask(fixed, len(a), labels)] = 0
    np.fill_diagonal(max_moves, math.inf)
    with np.errstate(invalid="ignore"):
        beyond = np.abs(a) - max_moves > 1 - floor + 1e-13
    if beyond.any():
        at = first_true(beyond)
        held = f"may move by max_change = {most} at most" if max_moves[at] else "must stay as it is"
        raise InfeasibleError(
            f"no valid matrix meets the constraints: {entry('a', at, axes)} is {a[at]} and {held}, "
            f"but cannot exceed {1 - floor} in size"
        )
    return max_moves if np.isfinite(max_moves).any() else None


def _mask(fixed: Any, d: int, labels: Labels) -> Any:
    values, mask_labels, _ = square_matrix("fixed", fixed)
    if mask_labels is not None and labels is not None:
        order = matching_order("fixed", mask_labels, "a", labels)
        values = values[order][:, order]
    if len(values) != d:
        raise ValueError(f"fixed must have shape {(d, d)} to match a, got {values.shape}")
    if (wrong := (values != 0) & (values != 1)).any():
        at = first_true(wrong)
        raise ValueError(
            f"fixed must hold True and False, but {entry('fixed', at)} is {values[at]}"
        )
    return values + values.T > 0
