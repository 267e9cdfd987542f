"""Records, with what each of their cells holds."""

from typing import NamedTuple

import numpy as np

from ...._types import Array
from ..values.cells import (
    EMPTY,
    NUMBER,
    TEXT,
    VALUE_KINDS,
    Kind,
    kinds_of,
    numbers_of,
    string_array,
)
from .records import Record

# The columns are judged on a sample of so many rows, and as many more as hold so many cells.
_LEAST_SAMPLED_ROWS = 20
_FURTHER_SAMPLED_CELLS = 2000


def sample_size(width: int) -> int:
    return _LEAST_SAMPLED_ROWS + _FURTHER_SAMPLED_CELLS // width


class Row(NamedTuple):
    record: Record
    kinds: list[Kind]

    def cell(self, k: int) -> str:
        return self.record.cells[k] if k < len(self.kinds) else ""

    def kind(self, k: int) -> Kind:
        return self.kinds[k] if k < len(self.kinds) else EMPTY

    def has_value(self, k: int) -> bool:
        """Whether cell k is neither empty nor missing."""
        return self.kind(k) in VALUE_KINDS

    def text_columns(self) -> list[int]:
        return [k for k, kind in enumerate(self.kinds) if kind == TEXT]


def classified(records: list[Record], missing_words: frozenset[str] = frozenset()) -> list[Row]:
    all_cells = [cell for record in records for cell in record.cells]
    all_kinds = kinds_of(all_cells, missing_words)
    rows = []
    start = 0
    for record in records:
        end = start + len(record.cells)
        rows.append(Row(record, all_kinds[start:end]))
        start = end
    return rows


def numbers_in(rows: list[Row], columns: list[int]) -> Array:
    """A first look, by the decimal mark that reads the most cells. Any other cell gives NaN."""
    cells = string_array(
        row.cell(k) if row.kind(k) == NUMBER else "" for row in rows for k in columns
    )
    by_point = numbers_of(cells, ".")
    by_comma = numbers_of(cells, ",")
    values = by_comma if np.isfinite(by_comma).sum() > np.isfinite(by_point).sum() else by_point
    return np.where(np.isfinite(values), values, np.nan).reshape(len(rows), len(columns))
