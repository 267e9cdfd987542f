"""The argument `weights`, and the entries that it lets a matrix leave unknown."""

from typing import Any

import numpy as np

from .._covariance.dense import symmetrised
from .._input.arrays import CheckedArray, entry_name, first_true, require_finite, square_matrix
from .._types import Array, Labels
from .constraints import in_order_of_a


def checked_weights(weights: Any, a: CheckedArray) -> Array | None:
    """The argument `weights` as a symmetric matrix in the order of `a`, or None."""
    if weights is None:
        return None
    values, labels, eps = square_matrix("weights", weights, strict=True)
    if values.min() < 0:
        at = first_true(values < 0)
        where = entry_name("weights", at, (labels, labels))
        raise ValueError(f"weights must not be negative, but {where} is {values[at]}")
    larger_of_pair = np.maximum(values, values.T)
    has_both_triangles = np.triu(values, 1).any() and np.tril(values, -1).any()
    if has_both_triangles:
        relative = values / np.where(larger_of_pair > 0, larger_of_pair, 1)
        symmetric = symmetrised("weights", values, relative, labels, eps)
    else:
        symmetric = larger_of_pair
    return in_order_of_a("weights", CheckedArray(symmetric, labels, eps), a, strict=True)


def with_unknown_zeroed(a: Array, weights: Array | None, labels: Labels) -> tuple[Array, Any]:
    """The argument `a` with zeros for its unknown entries, and the mask of those.

    An entry that is NaN in only one triangle is known, from the other.
    """
    axes = (labels, labels)
    if weights is None:
        require_finite("a", a, axes)
        return a, np.zeros(a.shape, bool)
    nan_with_weight = np.isnan(a) & (weights > 0)
    if nan_with_weight.any():
        at = first_true(nan_with_weight)
        raise ValueError(
            "a may be NaN only where the weight is 0 in both triangles, but "
            f"{entry_name('a', at, axes)} is NaN and its pair has the weight {weights[at]}"
        )
    merged = np.where(np.isnan(a), a.T, a)
    unknown = np.isnan(merged)
    merged[unknown] = 0
    require_finite("a", merged, axes)
    return merged, unknown
