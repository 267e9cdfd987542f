"""The arguments `probabilities` and `level`."""

import numbers
from typing import Any

import numpy as np

from .._errors import warn_caller
from .._types import Array
from . import scalars
from .arrays import entry_name, first_true
from .labels import axis_labels, label_order
from .vectors import real_vector

# The total may miss 1 by the roundings of dividing by a sum in the probabilities' own precision.
_ROUNDINGS_OF_THE_TOTAL = 32
_LEAST_TOTAL_TOLERANCE = 1e-8
_MOST_TOTAL_TOLERANCE = 1e-3
_TOTAL_ROUNDING = 1e-15  # Dividing by a total this near to 1 would only add rounding.


def checked_probabilities(
    probabilities: Any, other: str, scenarios: Any, axis: int, m: int
) -> tuple[Array, float]:
    """One for each of the m scenarios along this axis of `other`, in its order, with sum 1.

    The precision that they came in goes with them.
    """
    name = "probabilities"
    p, labels, eps = real_vector(name, probabilities)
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
    _require_total_of_one(total, eps)
    if labels is not None and (axes := axis_labels(scenarios)):
        p = p[label_order(name, labels, f"{other}'s scenarios", axes[axis], strict=True)]
    if abs(total - 1) > _TOTAL_ROUNDING:
        p = p / total
    return p, eps


def _require_total_of_one(total: float, eps: float) -> None:
    rounding = _ROUNDINGS_OF_THE_TOTAL * eps
    tolerance = min(max(rounding, _LEAST_TOTAL_TOLERANCE), _MOST_TOTAL_TOLERANCE)
    if abs(total - 1) <= tolerance:
        return
    shown = np.format_float_scientific(tolerance, precision=0, trim="-", exp_digits=1)
    precision = ", in float64" if rounding > _LEAST_TOTAL_TOLERANCE else ""
    advice = f". Divide them by their sum{precision}." if 0 < total < np.inf else ""
    raise ValueError(
        f"probabilities must add up to 1 within {shown}, but add up to {total}{advice}"
    )


def checked_level(level: Any) -> float:
    if np.ndim(level):
        raise TypeError(
            f"level must be one number, got shape {np.shape(level)}. Probabilities go by keyword."
        )
    if isinstance(level, np.ndarray | np.float32 | np.float16):
        level = float(str(level))  # float32's 0.99 is 0.99000001, which would lose a row.
    if isinstance(level, numbers.Real) and (level <= 0 or not level < 1):
        raise ValueError(f"level must be above 0 and below 1, such as 0.99, got {level}")
    checked = scalars.real("level", level, 0, 1)
    if checked < 0.5:
        warn_caller(
            f"level is a confidence, so level={checked:.12g} takes in the worst "
            f"{100 * (1 - checked):.12g}% of the outcomes. For the worst {100 * checked:.12g}%, "
            f"give level={1 - checked:.15g}.",
            UserWarning,
        )
    return checked
