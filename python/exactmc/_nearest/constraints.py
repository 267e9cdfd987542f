"""The arguments `fixed` and `max_change`."""

import math
from typing import Any

import numpy as np

from .._errors import InfeasibleError
from .._input import scalars
from .._input.arrays import CheckedArray, entry, first_true, square_matrix
from .._input.labels import label_order
from .._types import Array, Labels


def allowed_moves(
    a: Array, labels: Labels, unknown: Any, fixed: Any, max_change: Any, floor: float
) -> Array | None:
    """How far each entry may move, or None if all are free."""
    if fixed is None and max_change is None:
        return None
    most = math.inf if max_change is None else scalars.real("max_change", max_change, 0)
    max_moves, axes = np.full(a.shape, most), (labels, labels)
    max_moves[unknown] = math.inf
    if fixed is not None:
        if (clash := np.triu(fixed & unknown, 1)).any():
            where = entry("a", first_true(clash), axes)
            raise ValueError(f"fixed must hold only known entries, but {where} is NaN")
        max_moves[fixed] = 0
    np.fill_diagonal(max_moves, math.inf)
    with np.errstate(invalid="ignore"):
        beyond = np.abs(a) - max_moves > 1 - floor + 1e-13
    if beyond.any():
        at = first_true(beyond)
        held = f"may move by max_change = {most} at most" if max_moves[at] else "must stay as it is"
        raise InfeasibleError(
            f"no valid matrix meets the constraints: the correlation at {entry('a', at, axes)} is "
            f"{a[at]} and {held}, but cannot exceed {1 - floor} in size"
        )
    return max_moves if np.isfinite(max_moves).any() else None


def in_order_of_a(name: str, matrix: CheckedArray, a: CheckedArray, *, strict: bool) -> Array:
    """An argument that has an entry for each of `a`'s."""
    order = label_order(name, matrix.labels, "a", a.labels, strict=strict)
    values: Array = matrix.values[order][:, order]
    if values.shape != a.values.shape:
        raise ValueError(f"{name} must have shape {a.values.shape} to match a, got {values.shape}")
    return values


def checked_mask(fixed: Any, a: CheckedArray, *, strict: bool) -> Any:
    """The argument `fixed`, with both triangles."""
    if fixed is None:
        return None
    values = in_order_of_a("fixed", square_matrix("fixed", fixed, strict=strict), a, strict=strict)
    if (wrong := (values != 0) & (values != 1)).any():
        at = first_true(wrong)
        raise ValueError(
            f"fixed must hold True and False, but {entry('fixed', at)} is {values[at]}"
        )
    return values + values.T > 0
