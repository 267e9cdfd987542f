"""The arguments `fixed` and `max_change`."""

import math
from typing import Any

import numpy as np

from .._errors import InfeasibleError
from .._input import scalars
from .._input.arrays import CheckedArray, entry_name, first_true, square_matrix
from .._input.labels import label_order
from .._types import Array, Labels
from .cone import ENTRY_TOLERANCE


def allowed_moves(
    a: Array, labels: Labels, unknown: Any, fixed: Any, max_change: Any, min_eigenvalue: float
) -> Array | None:
    """How far each entry may move, or None if all are free."""
    if fixed is None and max_change is None:
        return None
    max_change = math.inf if max_change is None else scalars.real("max_change", max_change, 0)
    axes = (labels, labels)
    max_moves = np.full(a.shape, max_change)
    max_moves[unknown] = math.inf
    if fixed is not None:
        fixed_but_unknown = np.triu(fixed & unknown, 1)
        if fixed_but_unknown.any():
            where = entry_name("a", first_true(fixed_but_unknown), axes)
            raise ValueError(f"fixed must hold only known entries, but {where} is NaN")
        max_moves[fixed] = 0
    np.fill_diagonal(max_moves, math.inf)

    largest_correlation = 1 - min_eigenvalue
    with np.errstate(invalid="ignore"):
        stays_too_large = np.abs(a) - max_moves > largest_correlation + ENTRY_TOLERANCE
    if stays_too_large.any():
        at = first_true(stays_too_large)
        if max_moves[at] == 0:
            constraint = "must stay as it is"
        else:
            constraint = f"may move by max_change = {max_change} at most"
        where = entry_name("a", at, axes)
        raise InfeasibleError(
            f"no valid matrix meets the constraints: the correlation at {where} is "
            f"{a[at]} and {constraint}, but cannot exceed {largest_correlation} in size"
        )
    return max_moves if np.isfinite(max_moves).any() else None


def in_order_of_a(name: str, matrix: CheckedArray, a: CheckedArray, *, strict: bool) -> Array:
    """The values of an argument that has an entry for each of `a`'s, in the order of its labels."""
    order = label_order(name, matrix.labels, "a", a.labels, strict=strict)
    values: Array = matrix.values[order][:, order]
    if values.shape != a.values.shape:
        raise ValueError(f"{name} must have shape {a.values.shape} to match a, got {values.shape}")
    return values


def checked_fixed(fixed: Any, a: CheckedArray, *, strict: bool) -> Any:
    """The argument `fixed` as a symmetric mask, or None."""
    if fixed is None:
        return None
    matrix = square_matrix("fixed", fixed, strict=strict)
    values = in_order_of_a("fixed", matrix, a, strict=strict)
    not_boolean = (values != 0) & (values != 1)
    if not_boolean.any():
        at = first_true(not_boolean)
        raise ValueError(
            f"fixed must hold True and False, but {entry_name('fixed', at)} is {values[at]}"
        )
    return values + values.T > 0
