"""The arguments `probabilities` and `level`."""

import numbers
from typing import Any

import numpy as np

from .._types import Array
from . import scalars
from .arrays import entry_name, first_true, real_array
from .labels import axis_labels, label_order

_TOTAL_TOLERANCE = 1e-8
_TOTAL_ROUNDING = 1e-15  # Dividing by a total this near to 1 would only add rounding.


def checked_probabilities(
    probabilities: Any, other: str, scenarios: Any, axis: int, m: int
) -> Array | None:
    """One for each of the m scenarios along this axis of `other`, in its order, with sum 1."""
    if probabilities is None:
        return None
    name = "probabilities"
    p, labels, eps = real_array(name, probabilities)
    if p.shape != (m,):
        raise ValueError(
            f"{name} must have shape ({m},), one for each scenario of {other}, got {p.shape}"
        )
    if p.min() < 0:
        at = first_true(p < 0)
        raise ValueError(
            f"{name} must not be negative, but {entry_name(name, at, [labels])} is {p[at]}"
        )
    with np.errstate(over="ignore"):
        total = float(p.sum())
    if not abs(total - 1) <= _TOTAL_TOLERANCE:
        precision = ", in float64" if eps > _TOTAL_TOLERANCE else ""
        advice = f". Divide them by their sum{precision}." if 0 < total < np.inf else ""
        raise ValueError(f"{name} must add up to 1 within 1e-8, but add up to {total}{advice}")
    if labels is not None and (axes := axis_labels(scenarios)):
        p = p[label_order(name, labels, f"{other}'s scenarios", axes[axis], strict=True)]
    return p if abs(total - 1) <= _TOTAL_ROUNDING else p / total


def checked_level(level: Any) -> float:
    if np.ndim(level):
        raise TypeError(
            f"level must be one number, got shape {np.shape(level)}. Probabilities go by keyword."
        )
    if isinstance(level, np.ndarray | np.float32 | np.float16):
        level = float(str(level))  # float32's 0.99 is 0.99000001, which would lose a row.
    if isinstance(level, numbers.Real) and (level <= 0 or not level < 1):
        raise ValueError(f"level must be above 0 and below 1, such as 0.99, got {level}")
    return scalars.real("level", level, 0, 1)
