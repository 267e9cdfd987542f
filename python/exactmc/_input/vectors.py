"""Arguments with one number for each variable or scenario, in the shapes that people bring."""

from typing import Any

import numpy as np

from .._types import Array, Labels
from .arrays import CheckedArray, entry_name, first_true, real_array, square_matrix
from .labels import aligned, as_index, axis_labels, is_default_index, is_index, places_among
from .tables import is_sparse


def real_vector(
    name: str, value: Any, wanted: Labels = None, *, finite: bool = True
) -> CheckedArray:
    """`real_array`, where a table of one column or of one row counts as a vector.

    A table of one entry is both. Its row's label is taken if that is among the `wanted` ones.
    """
    checked = real_array(name, value, finite=finite)
    shape = checked.values.shape
    if len(shape) != 2 or 1 not in shape:
        return checked
    if isinstance(value, list | tuple) and len(value) == 1:
        return real_array(name, value[0], finite=finite)  # It may be a Series, with labels.
    rows, columns = axis_labels(value) or (None, None)
    is_column = shape[1] == 1
    if shape == (1, 1) and wanted is not None:
        is_column = rows is not None and str(rows[0]) in map(str, wanted)
    return CheckedArray(checked.values.ravel(), rows if is_column else columns, checked.eps)


def vector(
    name: str,
    value: Any,
    n: int,
    other: str,
    labels: Labels,
    *,
    finite: bool = True,
    strict: bool = False,
) -> tuple[Array, Labels]:
    """One number for each of `other`'s n variables, in its order; a lone number serves them all.

    Returns a copy, and `other`'s labels or, failing those, the vector's own.
    """
    return _matched(name, real_vector(name, value, labels, finite=finite), n, other, labels, strict)


def _matched(
    name: str, checked: CheckedArray, n: int, other: str, labels: Labels, strict: bool
) -> tuple[Array, Labels]:
    values, own_labels, _ = checked
    if values.ndim == 0:
        return np.full(n, values), labels
    if values.ndim == 1 and own_labels is not None:
        order, labels = aligned(name, own_labels, other, labels, strict=strict)
        values = values[order]
    if values.shape != (n,):
        raise ValueError(f"{name} must have shape ({n},) to match {other}, got {values.shape}")
    return values.copy(), labels


def zero_filled_vector(
    name: str, value: Any, n: int, other: str, labels: Labels
) -> tuple[Array, Labels]:
    """A strict `vector`, where one with names may leave out the variables for which it has 0."""
    checked = real_vector(name, value, labels)
    values, own_labels, _ = checked
    has_names = own_labels is not None and not is_default_index(own_labels)
    if labels is None or not has_names or values.ndim != 1 or len(values) >= n:
        return _matched(name, checked, n, other, labels, strict=True)
    filled = np.zeros(n)
    filled[places_among(name, own_labels, other, labels)] = values
    if is_index(own_labels) and not is_index(labels):
        labels = as_index(labels)
    return filled, labels


def vector_or_diagonal(
    name: str, value: Any, n: int, other: str, labels: Labels
) -> tuple[Array, Labels]:
    """A strict `vector`, which may also come as a diagonal matrix."""
    if is_sparse(value) and value.shape == (n, n):  # It could be too large to be made dense.
        entries = value.tocoo()
        is_stray = (entries.row != entries.col) & (entries.data != 0)
        if is_stray.any():
            k = is_stray.argmax()
            raise _not_diagonal(name, (entries.row[k], entries.col[k]), entries.data[k], None)
        return vector(name, value.diagonal(), n, other, labels, strict=True)

    checked = real_vector(name, value, labels)
    if checked.values.shape == (n, n):
        matrix, own_labels, eps = square_matrix(name, value, strict=True)
        if np.count_nonzero(matrix) > np.count_nonzero(matrix.diagonal()):
            at = first_true((matrix != 0) & ~np.eye(n, dtype=bool))
            raise _not_diagonal(name, at, matrix[at], own_labels)
        checked = CheckedArray(matrix.diagonal(), own_labels, eps)
    return _matched(name, checked, n, other, labels, strict=True)


def _not_diagonal(name: str, at: tuple[int, ...], entry: float, labels: Labels) -> ValueError:
    return ValueError(
        f"{name} must be a vector or a diagonal matrix, but "
        f"{entry_name(name, at, [labels, labels])} is {entry}"
    )
