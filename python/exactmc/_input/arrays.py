"""Arrays as people bring them, made into finite float64 arrays and their labels.

The results may share memory with the input, so nothing here or later may write to them.
"""

import decimal
import math
import numbers
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import blas

from .._types import Array, Labels
from .labels import (
    aligned,
    axis_labels,
    is_default_index,
    is_pandas,
    label_order,
    unique_labels,
    variable_name,
)

EPS = float(np.finfo(np.float64).eps)
REAL_TYPES = (numbers.Real, decimal.Decimal, np.bool_)
_FEW_ENTRIES = 4096  # too few for BLAS to wake its threads


class CheckedArray(NamedTuple):
    values: Array
    labels: Labels
    eps: float  # the precision that the values came in


def entry(name: str, index: Sequence[Any], axes: Sequence[Labels] | None = None) -> str:
    """An entry as a message names it, such as ``cov[0, 2]`` or ``mean['AAPL']``."""
    parts = [variable_name(axes[axis] if axes else None, i) for axis, i in enumerate(index)]
    return f"{name}[{', '.join(parts)}]" if parts else name


def first_true(mask: Any) -> tuple[int, ...]:
    """The index of the first true entry."""
    return tuple(int(i) for i in np.unravel_index(np.argmax(mask), np.shape(mask)))


def real_array(name: str, value: Any, *, finite: bool = True) -> CheckedArray:
    """A C-contiguous array of finite real numbers, of any shape. Labels are the last axis's."""
    axes, dtypes = None, set()
    if type(value) is not np.ndarray:
        given = value
        if is_pandas(value):
            dtypes = set(value.dtypes) if value.ndim == 2 else {value.dtype}
            # Left to itself, pandas would make objects of booleans that stand beside numbers.
            is_plain = all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in dtypes)
            value = value.to_numpy(np.result_type(*dtypes) if dtypes and is_plain else None)
        value = _unmasked(name, value)
        axes = axis_labels(given) if value.ndim else None
    eps = EPS
    if value.dtype != np.float64 or dtypes:
        eps = max(_precision(dtype) for dtype in (value.dtype, *dtypes))
        value = _converted(name, value, axes)
    if finite:
        require_finite(name, value, axes)
    if not (value.flags.c_contiguous and value.flags.aligned):
        value = np.array(value, order="C")
    return CheckedArray(value, axes[-1] if axes else None, eps)


def require_finite(name: str, values: Array, axes: Sequence[Labels] | None = None) -> None:
    # A small call's checks cost as much as its work, and this one is several times as quick.
    if 0 < values.size <= _FEW_ENTRIES and math.isfinite(blas.dasum(values.ravel())):
        return
    with np.errstate(over="ignore", invalid="ignore"):
        if math.isfinite(values.sum()):  # This makes no array of the same shape.
            return
    finite = np.isfinite(values)
    if np.count_nonzero(finite) != values.size:
        at = first_true(~finite)
        raise ValueError(f"{name} must be finite, but {entry(name, at, axes)} is {values[at]}")


def _unmasked(name: str, value: Any) -> Any:
    rows = value if isinstance(value, list | tuple) else ()
    try:
        if any(isinstance(row, np.ma.MaskedArray) for row in rows):
            value = np.ma.stack(rows)
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of numbers: {error}") from None
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        at = first_true(np.ma.getmaskarray(value))
        raise ValueError(f"{name} must have no masked entries, but {entry(name, at)} is masked")
    return array


def _precision(dtype: Any) -> float:
    dtype = getattr(dtype, "numpy_dtype", dtype)  # pandas's nullable types
    is_float = isinstance(dtype, np.dtype) and dtype.kind == "f"
    return max(float(np.finfo(dtype).eps), EPS) if is_float else EPS


def _converted(name: str, value: Any, axes: Sequence[Labels] | None) -> Any:
    kind = value.dtype.kind
    if kind not in "biuf" and value.size:
        if kind == "O":
            wrong = np.vectorize(lambda x: not isinstance(x, REAL_TYPES), otypes=[bool])(value)
        else:
            wrong = value.imag != 0 if kind == "c" else np.ones(value.shape, bool)
        if kind != "O" or wrong.any():
            at = first_true(wrong)
            raise TypeError(
                f"{name} must hold real numbers, but {entry(name, at, axes)} is {value.item(at)!r}"
            )
    with np.errstate(over="ignore"):
        try:
            return value.real.astype(np.float64, order="C", copy=False)
        except OverflowError:
            raise ValueError(f"{name} must be finite, but has an entry beyond 1.8e308") from None


def square_matrix(
    name: str, value: Any, *, finite: bool = True, strict: bool = False
) -> CheckedArray:
    """A square matrix, with its rows in the order of its columns. A number is a 1 x 1 matrix.

    `strict` is that of `label_order`.
    """
    plain = type(value) is np.ndarray
    if not plain and _is_scipy_covariance(value):
        value = value.covariance
    values, labels, eps = real_array(name, value, finite=finite)
    if values.ndim == 0:
        values = values.reshape(1, 1)
    if values.ndim != 2 or values.shape[0] != values.shape[1] or not values.size:
        raise ValueError(f"{name} must be a non-empty square matrix, got shape {values.shape}")
    if plain or not (axes := axis_labels(value)):
        return CheckedArray(values, labels, eps)
    rows, columns = axes
    if _names_nothing(rows, columns):
        return CheckedArray(values, unique_labels(name, columns), eps)
    if _names_nothing(columns, rows):
        return CheckedArray(values, unique_labels(name, rows), eps)
    unique_labels(name, columns)
    order = label_order(f"{name}'s index", rows, "its columns", columns, strict=strict)
    return CheckedArray(values[order], columns, eps)


def _is_scipy_covariance(value: Any) -> bool:
    return isinstance(value, getattr(sys.modules.get("scipy.stats"), "Covariance", ()))


def _names_nothing(axis: Labels, other_axis: Labels) -> bool:
    """Whether an axis has no labels, or pandas's default ones while the other has names."""
    return axis is None or (is_default_index(axis) and set(other_axis) != set(axis))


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
    values, given_labels, _ = real_array(name, value, finite=finite)
    if values.ndim == 0:
        return np.full(n, values), labels
    if values.ndim == 1 and given_labels is not None:
        order, labels = aligned(name, given_labels, other, labels, strict=strict)
        values = values[order]
    if values.shape != (n,):
        raise ValueError(f"{name} must have shape ({n},) to match {other}, got {values.shape}")
    return values.copy(), labels


def table(name: str, value: Any, other: str = "", labels: Labels = None) -> CheckedArray:
    """Observations in rows; a vector is one variable. Columns go in the order of `other`'s labels.

    The result has those labels or, failing them, its own.
    """
    values, given_labels, eps = real_array(name, value)
    if values.ndim == 1:
        values, given_labels = values[:, None], None
    if values.ndim != 2 or not values.size:
        raise ValueError(f"{name} must be a non-empty table of rows, got shape {values.shape}")
    return in_order_of(name, CheckedArray(values, given_labels, eps), other, labels)


def in_order_of(name: str, given: CheckedArray, other: str, labels: Labels) -> CheckedArray:
    """A table with its columns in the order of `other`'s labels, if both have some."""
    order, labels = aligned(name, given.labels, other, labels)
    return CheckedArray(np.ascontiguousarray(given.values[:, order]), labels, given.eps)
