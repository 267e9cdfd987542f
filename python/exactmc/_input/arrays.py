"""Arrays as people bring them, made into finite float64 arrays and their labels.

The results may share memory with the input, so nothing here or later may write to them. `name` is
the argument that is checked, and `other` the one that it must match, as messages call them.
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
from .tables import numeric_part

EPS = float(np.finfo(np.float64).eps)
REAL_TYPES = (numbers.Real, decimal.Decimal, np.bool_)
_FEW_ENTRIES = 4096  # too few for BLAS to wake its threads
_PYTHONS_OWN = (int, float, list, tuple)
_TIME_KINDS = "mM"
_REAL_KINDS = "biuf"  # NumPy's codes for booleans, integers, unsigned integers and floats


class CheckedArray(NamedTuple):
    values: Array
    labels: Labels
    eps: float  # the precision that the values came in


def entry_name(name: str, index: Sequence[Any], axes: Sequence[Labels] | None = None) -> str:
    """An entry as a message names it, such as ``cov[0, 2]`` or ``mean['AAPL']``."""
    if not len(index):
        return name
    parts = [variable_name(axes[axis] if axes else None, i) for axis, i in enumerate(index)]
    return f"{name}[{', '.join(parts)}]"


def first_true(mask: Any) -> tuple[int, ...]:
    """The index of the first true entry."""
    return tuple(int(i) for i in np.unravel_index(np.argmax(mask), np.shape(mask)))


def real_array(name: str, value: Any, *, finite: bool = True) -> CheckedArray:
    """A C-contiguous array of finite real numbers, of any shape. Labels are the last axis's."""
    axes = None
    column_dtypes: set[Any] = set()
    array = value
    if type(value) is not np.ndarray:
        if is_pandas(value):
            column_dtypes = set(value.dtypes) if value.ndim == 2 else {value.dtype}
            array = value.to_numpy(_common_real_dtype(column_dtypes))
        elif not isinstance(value, _PYTHONS_OWN):
            array = numeric_part(name, value)
        array = _unmasked(name, array)
        if array.ndim and not isinstance(value, _PYTHONS_OWN):
            axes = axis_labels(value, with_rows=False)
    eps = EPS
    if array.dtype != np.float64 or column_dtypes:
        eps = max(_precision(dtype) for dtype in (array.dtype, *column_dtypes))
        array = _as_float64(name, array, axes)
    if finite:
        require_finite(name, array, axes)
    if not (array.flags.c_contiguous and array.flags.aligned):
        array = np.array(array, order="C")
    return CheckedArray(array, axes[-1] if axes else None, eps)


def _common_real_dtype(dtypes: set[Any]) -> Any:
    """Left to itself, pandas would make objects of booleans that stand beside numbers."""
    are_real = all(isinstance(dtype, np.dtype) and dtype.kind in _REAL_KINDS for dtype in dtypes)
    return np.result_type(*dtypes) if dtypes and are_real else None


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
        raise ValueError(f"{name} must be finite, but {entry_name(name, at, axes)} is {values[at]}")


def _unmasked(name: str, value: Any) -> Any:
    rows = value if isinstance(value, list | tuple) else ()
    try:
        if any(isinstance(row, np.ma.MaskedArray) for row in rows):
            value = np.ma.stack(rows)
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of numbers: {error}") from None
    if array.dtype == object:  # Beside numbers, NumPy has turned nanoseconds into integers.
        for i, row in enumerate(rows):
            if isinstance(row, np.ndarray) and row.dtype.kind in _TIME_KINDS:
                raise TypeError(f"{name} must hold real numbers, but {name}[{i}] holds {row.dtype}")
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        at = first_true(np.ma.getmaskarray(value))
        raise ValueError(
            f"{name} must have no masked entries, but {entry_name(name, at)} is masked"
        )
    return array


def _precision(dtype: Any) -> float:
    dtype = getattr(dtype, "numpy_dtype", dtype)  # pandas's nullable types
    is_float = isinstance(dtype, np.dtype) and dtype.kind == "f"
    return max(float(np.finfo(dtype).eps), EPS) if is_float else EPS


def _is_real(entry: Any) -> bool:
    """NumPy counts its spans of time among the integers."""
    return isinstance(entry, REAL_TYPES) and not isinstance(entry, np.timedelta64)


def _require_real(name: str, array: Any, axes: Sequence[Labels] | None) -> None:
    """Objects pass if each is a real number. Any other dtype is refused, complex ones too."""
    if array.dtype.kind == "O":
        is_wrong = ~np.vectorize(_is_real, otypes=[bool])(array)
        if not is_wrong.any():
            return
    elif array.dtype.kind == "c":
        is_wrong = array.imag != 0
    else:
        is_wrong = np.ones(array.shape, bool)
    at = first_true(is_wrong)
    entry = array[at] if array.dtype.kind in _TIME_KINDS else array.item(at)
    raise TypeError(f"{name} must hold real numbers, but {entry_name(name, at, axes)} is {entry!r}")


def _as_float64(name: str, array: Any, axes: Sequence[Labels] | None) -> Any:
    if array.dtype.kind not in _REAL_KINDS and array.size:
        _require_real(name, array, axes)
    with np.errstate(over="ignore"):
        try:
            return array.real.astype(np.float64, order="C", copy=False)
        except OverflowError:
            raise ValueError(f"{name} must be finite, but has an entry beyond 1.8e308") from None


def square_matrix(
    name: str, value: Any, *, finite: bool = True, strict: bool = False
) -> CheckedArray:
    """A square matrix, with its rows in the order of its columns. A number is a 1 x 1 matrix.

    `strict` is that of `label_order`.
    """
    is_plain_array = type(value) is np.ndarray
    if not is_plain_array and is_scipy_covariance(value):
        value = value.covariance
    checked = real_array(name, value, finite=finite)
    if checked.values.ndim == 0:
        checked = checked._replace(values=checked.values.reshape(1, 1))
    values, _, eps = checked
    if values.ndim != 2 or values.shape[0] != values.shape[1] or not values.size:
        raise ValueError(f"{name} must be a non-empty square matrix, got shape {values.shape}")
    axes = None if is_plain_array else axis_labels(value)
    if not axes:
        return checked
    rows, columns = axes
    if _names_nothing(rows, columns):
        return CheckedArray(values, unique_labels(name, columns), eps)
    if _names_nothing(columns, rows):
        return CheckedArray(values, unique_labels(name, rows), eps)
    unique_labels(name, columns)
    order = label_order(f"{name}'s index", rows, "its columns", columns, strict=strict)
    return CheckedArray(values[order], columns, eps)


def is_scipy_covariance(value: Any) -> bool:
    stats = sys.modules.get("scipy.stats")  # If it is not loaded, the caller has made none.
    return stats is not None and isinstance(value, getattr(stats, "Covariance", ()))


def _names_nothing(axis: Labels, other_axis: Labels) -> bool:
    """Whether an axis has no labels, or pandas's default ones while the other has names."""
    return axis is None or (is_default_index(axis) and set(other_axis) != set(axis))


def table(name: str, value: Any, other: str = "", labels: Labels = None) -> CheckedArray:
    """Observations in rows; a vector is one variable. Columns go in the order of `other`'s labels.

    The result has those labels or, failing them, its own.
    """
    values, own_labels, eps = real_array(name, value)
    if values.ndim == 1:
        values = values[:, None]
        own_labels = None  # A Series' labels name its rows.
    if values.ndim != 2 or not values.size:
        raise ValueError(f"{name} must be a non-empty table of rows, got shape {values.shape}")
    return in_order_of(name, CheckedArray(values, own_labels, eps), other, labels)


def in_order_of(name: str, checked: CheckedArray, other: str, labels: Labels) -> CheckedArray:
    """A table with its columns in the order of `other`'s labels, if both have some."""
    order, labels = aligned(name, checked.labels, other, labels)
    return CheckedArray(np.ascontiguousarray(checked.values[:, order]), labels, checked.eps)
