"""The rows of an array, less an optional centre."""

from ...._contract.sources import ArrayRows
from ...._types import Array, Words


def array_rows(source: ArrayRows, items: Words, rows: slice, columns: int) -> Array:
    z = source.data[None, rows, :columns]
    return z if source.centre is None else z - source.centre[:columns]
