"""The arguments `fixed` and `max_change`."""

import math
from typing import Any

import numpy as np

from .._errors import InfeasibleError
from .._input import scalars
from .._input.arrays import entry, first_true, square_matrix
from .._input.labels import matching_order
from .._types import Array, Labels


def allowed_moves(
    a: Array, labels: Labels, fixed: Any, max_change: Any, floor: float
) -> Array | None:
    """How far each entry may move, or None if all are free."""
    if fixed is None and max_change is None:
        return None
    most = math.inf if max_change is None else scalars.real("max_change", max_change, 0)
    max_moves, axes = np.full(a.shape, most), (labels, labels)
    if fixed is not None:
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


def checked_mask(fixed: Any, d: int, labels: Labels, *, strict: bool) -> Any:
    """The argument `fixed`, with both triangles."""
    if fixed is None:
        return None
    values, mask_labels, _ = square_matrix("fixed", fixed, strict=strict)
    order = matching_order("fixed", mask_labels, "a", labels, strict=strict)
    values = values[order][:, order]
    if len(values) != d:
        raise ValueError(f"fixed must have shape {(d, d)} to match a, got {values.shape}")
    if (wrong := (values != 0) & (values != 1)).any():
        at = first_true(wrong)
        raise ValueError(
            f"fixed must hold True and False, but {entry('fixed', at)} is {values[at]}"
        )
    return values + values.T > 0
