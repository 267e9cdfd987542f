"""The argument `weights`, and the entries that it lets a matrix leave unknown."""

from typing import Any

import numpy as np

from .._covariance.dense import symmetrised
from .._input.arrays import CheckedArray, entry, first_true, require_finite, square_matrix
from .._types import Array, Labels
from .constraints import in_order_of_a


def checked_weights(weights: Any, a: CheckedArray) -> Array | None:
    """With both triangles."""
    if weights is None:
        return None
    given, labels, eps = square_matrix("weights", weights, strict=True)
    if given.min() < 0:
        at = first_true(given < 0)
        where = entry("weights", at, (labels, labels))
        raise ValueError(f"weights must not be negative, but {where} is {given[at]}")
    both = np.maximum(given, given.T)
    if np.triu(given, 1).any() and np.tril(given, -1).any():
        both = symmetrised("weights", given, given / np.where(both > 0, both, 1), labels, eps)
    return in_order_of_a("weights", CheckedArray(both, labels, eps), a, strict=True)


def with_unknown_zeroed(a: Array, weights: Array | None, labels: Labels) -> tuple[Array, Any]:
    """The argument `a` made finite, and where it is unknown. One triangle can speak for both."""
    axes = (labels, labels)
    if weights is None:
        require_finite("a", a, axes)
        return a, np.zeros(a.shape, bool)
    if (weighted := np.isnan(a) & (weights > 0)).any():
        at = first_true(weighted)
        raise ValueError(
            "a may be NaN only where the weight is 0 in both triangles, but "
            f"{entry('a', at, axes)} is NaN and its pair has the weight {weights[at]}"
        )
    merged = np.where(np.isnan(a), a.T, a)
    unknown = np.isnan(merged)
    merged[unknown] = 0
    require_finite("a", merged, axes)
    return merged, unknown
