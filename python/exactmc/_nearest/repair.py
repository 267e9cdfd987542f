"""The nearest correlation matrix: problem (15) of Ghosh and Henderson (2003), in three norms."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, SupportsIndex

import numpy as np

from .._covariance.dense import checked_constants, rounding_tolerance, symmetrised
from .._covariance.factor import Factor
from .._errors import RepairWarning, warn_caller
from .._input import scalars
from .._input.arrays import entry, first_true, square_matrix
from .._input.labels import labelled
from .._types import Array, Labelled, Labels
from .completion import completed
from .cone import Solution, is_semidefinite
from .constraints import allowed_moves, checked_mask
from .newton import newton
from .norms import NORMS
from .splitting import split
from .weights import checked_weights, with_unknown_zeroed

_LARGEST = 1e100  # correlation, so that squares do not overflow


@dataclass(frozen=True, eq=False)
class Repair:
    """What `nearest_correlation` and `nearest_covariance` return.

    Attributes
    ----------
    matrix : (d, d) ndarray or DataFrame
        The valid matrix.
    distance : float
        From the matrix given, in the norm and with the weights asked for. A covariance's is on the
        correlation scale.
    lower_bound : float
        No valid matrix that meets the constraints is nearer than this.
    iterations : int
        0 if there was nothing to solve.
    """

    matrix: Labelled = field(repr=False)
    distance: float
    lower_bound: float
    iterations: int


class _Entries(NamedTuple):
    """A symmetric matrix on the correlation scale, and what the arguments say of each entry."""

    values: Array
    labels: Labels
    unknown: Any  # where the values are zeros that stand for NaN
    weights: Array | None
    fixed: Any


def nearest_correlation(
    a: Any,
    *,
    norm: str = "fro",
    weights: Any = None,
    fixed: Any = None,
    max_change: float | None = None,
    min_eigenvalue: float = 0.0,
    tol: float | None = None,
    max_iter: SupportsIndex | None = None,
) -> Repair:
    """Find the valid correlation matrix that is nearest to a symmetric matrix.

    The result is exactly symmetric with a unit diagonal, and no eigenvalue is further below
    `min_eigenvalue` than ``max(1e-12, d * eps * largest)``. A valid input comes back unchanged.
    Each iteration costs an eigendecomposition: a handful for "fro" without weights or constraints
    (Qi and Sun 2006), and tens to thousands otherwise.

    Parameters
    ----------
    a : (d, d) array_like or DataFrame
        Its diagonal becomes 1 and nothing is rescaled. For a covariance, use `nearest_covariance`.
    norm : {"fro", "l1", "max"}
        The root of the sum of the squared changes to the whole matrix; or the sum, or the largest,
        of the changes above the diagonal. "l1" tends to move few entries, and "max" moves all a
        little. Their minimisers need not be unique.
    weights : (d, d) array_like or DataFrame, optional
        Each change is multiplied by its weight before the norm is taken, so heavy entries move
        least. They must be symmetric, or fill one triangle. A weight of 0 frees an entry, which may
        then be NaN. If the others can all stay, the free ones get the values of greatest
        determinant, which leave each such pair uncorrelated given the other variables.
    fixed : (d, d) array_like or DataFrame of bool, optional
        Entries to keep as they are. One triangle is enough.
    max_change : float, optional
        The most that a known entry off the diagonal may move. With "l1" this is the paper's hybrid.
    min_eigenvalue : float
        From 0 to 1. With 0 a repaired matrix is singular, or nearly.
    tol : float, optional
        Stop when ``distance - lower_bound <= tol * distance``. By default 1e-3 for "l1" and "max",
        1e-6 for "fro" with weights or constraints, and rounding for "fro" without.
    max_iter : int, optional
        By default 200 for "fro" without weights or constraints, and 20,000 otherwise.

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

    Warns
    -----
    RepairWarning
        If the diagonal is further from 1 than rounding explains.

    Examples
    --------
    >>> result = exactmc.nearest_correlation([[1, 1, 0], [1, 1, 1], [0, 1, 1]])
    >>> result.matrix[0].round(4), round(result.distance, 4)
    (array([1.    , 0.7607, 0.1573]), 0.5278)
    >>> partial = np.array([[1, 0.9, np.nan], [0.9, 1, 0.8], [np.nan, 0.8, 1]])
    >>> exactmc.nearest_correlation(partial, weights=np.isfinite(partial)).matrix[0].round(4)
    array([1.  , 0.9 , 0.72])
    """
    matrix = square_matrix("a", a, finite=False)
    (_, labels, eps), weighting = matrix, checked_weights(weights, matrix)
    given, unknown = with_unknown_zeroed(matrix.values, weighting, labels)
    x = _symmetric(given, given, "entries", labels, eps)
    entries = _Entries(x, labels, unknown, weighting, checked_mask(fixed, matrix, strict=False))
    repair = _nearest(entries, norm, max_change, min_eigenvalue, tol, max_iter)
    defects = np.where(unknown.diagonal(), 0, np.abs(given.diagonal() - 1))
    if defects.max() > rounding_tolerance(eps):
        i = int(defects.argmax())
        warn_caller(
            f"{entry('a', (i, i), (labels, labels))} is {given[i, i]}, and was set to 1 without "
            "rescaling the other entries. If a is a covariance, use exactmc.nearest_covariance.",
            RepairWarning,
        )
    return replace(repair, matrix=labelled(repair.matrix, labels, labels))


def nearest_covariance(
    a: Any,
    *,
    norm: str = "fro",
    weights: Any = None,
    fixed: Any = None,
    max_change: float | None = None,
    min_eigenvalue: float = 0.0,
    tol: float | None = None,
    max_iter: SupportsIndex | None = None,
) -> Repair:
    """Find the nearest valid covariance matrix that has the same variances.

    This is `nearest_correlation` on the correlation scale, so no variable's units matter. The
    result is exactly symmetric. Its variances, and every entry whose correlation did not move, are
    exactly those given.

    Parameters
    ----------
    a : (d, d) array_like, DataFrame or Factor
        Symmetric, with no variance negative or NaN. A zero variance needs zeros in its row and
        column.
    norm, weights, fixed, max_change, min_eigenvalue, tol, max_iter
        As for `nearest_correlation`. They refer to the correlation matrix.

    Returns
    -------
    Repair
        Its ``matrix`` is the covariance. Its ``distance`` and ``lower_bound`` are those between the
        correlation matrices.

    Raises
    ------
    InfeasibleError, ConvergenceError
        As for `nearest_correlation`.

    Examples
    --------
    >>> result = exactmc.nearest_covariance([[4, 2, 0], [2, 1, 1], [0, 1, 1]])
    >>> result.matrix[0].round(4), round(result.distance, 4)
    (array([4.    , 1.5214, 0.3146]), 0.5278)
    """
    matrix = square_matrix("a", a.cov if isinstance(a, Factor) else a, finite=False, strict=True)
    (_, labels, eps), weighting = matrix, checked_weights(weights, matrix)
    given, unknown = with_unknown_zeroed(matrix.values, weighting, labels)
    if unknown.diagonal().any():
        where = entry("a", first_true(np.diag(unknown.diagonal())), (labels, labels))
        raise ValueError(f"a must have all its variances, which are kept, but {where} is NaN")
    constant = checked_constants("a", given, labels)
    sd = np.where(constant, 1, np.sqrt(given.diagonal()))
    scales = np.outer(sd, sd)
    with np.errstate(over="ignore"):
        rough = given / scales
    cov = _symmetric(given, rough, "correlations", labels, eps)
    corr = cov / scales
    np.fill_diagonal(corr, 1)
    entries = _Entries(corr, labels, unknown, weighting, checked_mask(fixed, matrix, strict=True))
    repair = _nearest(entries, norm, max_change, min_eigenvalue, tol, max_iter)
    kept = (repair.matrix == corr) | constant | constant[:, None]
    repaired = np.where(kept, cov, repair.matrix * scales)
    return replace(repair, matrix=labelled(repaired, labels, labels))


def _symmetric(given: Array, scaled: Array, what: str, labels: Labels, eps: float) -> Array:
    """A symmetric copy of the argument `a`. It is judged by `scaled`, which holds its `what`."""
    sizes = np.abs(scaled)
    if sizes.max() > _LARGEST:
        at = first_true(sizes > _LARGEST)
        where = entry("a", at, (labels, labels))
        raise ValueError(f"a must have {what} within 1e100 of zero, but {where} is {given[at]}")
    return symmetrised("a", given, scaled / max(1, sizes.max()), labels, eps)


def _nearest(
    entries: _Entries,
    norm: str,
    max_change: float | None,
    min_eigenvalue: float,
    tol: float | None,
    max_iter: SupportsIndex | None,
) -> Repair:
    """The result has no labels."""
    a, labels, unknown, weights, fixed = entries
    scalars.choice("norm", norm, tuple(NORMS))
    floor = scalars.real("min_eigenvalue", min_eigenvalue, 0, 1)
    gap = None if tol is None else scalars.positive("tol", tol)
    budget = None if max_iter is None else scalars.integer("max_iter", max_iter, 1)
    max_moves = allowed_moves(a, labels, unknown, fixed, max_change, floor)

    x = a.copy()
    np.fill_diagonal(x, 1 - floor)  # Now the result, less floor * I, must be semi-definite.
    is_plain = weights is None and max_moves is None and norm == "fro"
    weights = np.ones(a.shape) if weights is None else weights
    budget = budget or (200 if is_plain else 20_000)
    if not np.triu(unknown, 1).any() and is_semidefinite(x):
        solution = Solution(x, 0, 0)
    elif floor == 1:
        solution = Solution(np.zeros(x.shape), math.inf, 0)  # There is no other.
    elif is_plain:
        solution = newton(x, gap, budget)
    else:
        gap = gap or (1e-6 if norm == "fro" else 1e-3)
        solution = completed(x, floor, weights, max_moves, budget) or split(
            x, NORMS[norm], weights, max_moves, gap, budget
        )

    matrix = solution.matrix
    np.fill_diagonal(matrix, 1)
    distance = NORMS[norm](weights.ravel()).size(np.triu(matrix - x, 1).ravel())
    bound = solution.lower_bound
    if norm == "fro":
        diagonal = math.hypot(*weights.diagonal() * (a.diagonal() - 1))
        distance, bound = math.hypot(distance, diagonal), math.hypot(bound, diagonal)
    return Repair(matrix, distance, min(bound, distance), solution.iterations)
