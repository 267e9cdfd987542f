"""The rows of each kind of source.

A kind's reader takes the arguments of `rows_of`, and may return anything that broadcasts to its
result. A row must be the same in whichever run it comes, and with however many columns.
"""

from collections.abc import Callable

from ...._kernels import ArrayRows, Bent, Normals, Source
from ...._types import Array, Words
from ..bend import bent_rows
from .array import array_rows
from .normals import normal_rows


def rows_of(source: Source, items: Words, rows: slice, columns: int) -> Array:
    """Some rows of each item, in the source's leading columns: shape (items, rows, columns)."""
    return _READERS[type(source)](source, items, rows, columns)


def _bent_source_rows(source: Bent, items: Words, rows: slice, columns: int) -> Array:
    if columns != source.columns:
        raise ValueError("bent rows come only with all their columns")
    return bent_rows(source.bend, rows_of(source.raw, items, rows, source.raw.columns))


_READERS: dict[type, Callable[..., Array]] = {
    Normals: normal_rows,
    ArrayRows: array_rows,
    Bent: _bent_source_rows,
}
