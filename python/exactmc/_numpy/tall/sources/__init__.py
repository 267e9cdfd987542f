"""The rows of each kind of source.

A kind's reader takes the arguments of `rows_of`, and may return anything that broadcasts to its
result. A row must be the same in whichever run it comes, and with however many columns.
"""

from collections.abc import Callable

import numpy as np

from ...._contract.sources import (
    ArrayRows,
    Balanced,
    Bent,
    Mapped,
    Normals,
    Powers,
    Resampled,
    Sobol,
    Source,
    Stratified,
    Student,
    Volatile,
)
from ...._types import Array, Words
from ..bend import bent_rows
from .array import array_rows
from .balanced import balanced_rows
from .normals import normal_rows
from .resampled import resampled_rows
from .sobol import sobol_rows, sobol_scales
from .stratified import conditional_scales, first_column, volatilities
from .student import student_rows, student_scales


def rows_of(source: Source, items: Words, rows: slice, columns: int) -> Array:
    """Some rows of each item, in the source's leading columns: shape (items, rows, columns)."""
    if isinstance(source, Bent | Mapped | Powers) and columns != source.columns:
        raise ValueError("these rows come only with all their columns")
    return _READERS[type(source)](source, items, rows, columns)


def scales_of(source: Source, items: Words, rows: slice) -> Array:
    """Each row's scale, in an array that broadcasts to (items, rows).

    A t row is normals times a scale of its own. Rows of other kinds have the scale 1.
    """
    if isinstance(source, Student):
        return student_scales(source, items, rows)
    if isinstance(source, Sobol):
        return sobol_scales(source, items, rows)
    if isinstance(source, Stratified):
        conditional = conditional_scales(first_column(source, rows), source.df)
        return scales_of(source.others, items, rows) * conditional
    if isinstance(source, Volatile):
        return scales_of(source.raw, items, rows) * volatilities(source, rows)
    return np.ones(rows.stop - rows.start)


def _stratified_rows(source: Stratified, items: Words, rows: slice, columns: int) -> Array:
    first = first_column(source, rows)
    others = rows_of(source.others, items, rows, columns - 1)
    z = np.empty((len(items), len(first), columns))
    z[..., 0] = first
    z[..., 1:] = others * conditional_scales(first, source.df)[:, None]
    return z


def _volatile_rows(source: Volatile, items: Words, rows: slice, columns: int) -> Array:
    return rows_of(source.raw, items, rows, columns) * volatilities(source, rows)[:, None]


def _bent_rows(source: Bent, items: Words, rows: slice, columns: int) -> Array:
    return bent_rows(source.bend, rows_of(source.raw, items, rows, source.raw.columns))


def _mapped_rows(source: Mapped, items: Words, rows: slice, columns: int) -> Array:
    return rows_of(source.raw, items, rows, source.raw.columns) @ source.weights + source.shift


def _powers_rows(source: Powers, items: Words, rows: slice, columns: int) -> Array:
    y = rows_of(source.raw, items, rows, len(source.root))
    x = y @ source.root
    return np.concatenate([y, x * x, x * x * x], axis=-1)


_READERS: dict[type, Callable[..., Array]] = {
    Normals: normal_rows,
    Student: student_rows,
    Sobol: sobol_rows,
    Stratified: _stratified_rows,
    Volatile: _volatile_rows,
    Resampled: resampled_rows,
    Balanced: balanced_rows,
    ArrayRows: array_rows,
    Bent: _bent_rows,
    Mapped: _mapped_rows,
    Powers: _powers_rows,
}
