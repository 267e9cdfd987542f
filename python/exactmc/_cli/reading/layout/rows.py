"""Records, with what each of their cells holds."""

from typing import NamedTuple

import numpy as np

from ...._types import Array
from ..formats.records import Record
from ..values.cells import EMPTY, NUMBER, TEXT, kinds_of, numbers_of, strings


class Row(NamedTuple):
    record: Record
    kinds: list[int]

    def cell(self, k: int) -> str:
        return self.record.cells[k] if k < len(self.kinds) else ""

    def kind(self, k: int) -> int:
        return self.kinds[k] if k < len(self.kinds) else EMPTY

    def texts(self) -> list[int]:
        return [k for k, kind in enumerate(self.kinds) if kind == TEXT]


def classified(records: list[Record], codes: frozenset[str]) -> list[Row]:
    kinds = iter(kinds_of([cell for record in records for cell in record.cells], codes))
    return [Row(record, [next(kinds) for _ in record.cells]) for record in records]


def numbers_in(rows: list[Row], columns: list[int]) -> Array:
    """A first look, by the decimal mark that reads the most cells. Any other cell gives NaN."""
    cells = strings(row.cell(k) if row.kind(k) == NUMBER else "" for row in rows for k in columns)
    ways = [numbers_of(cells, decimal, frozenset()) for decimal in ".,"]
    values = max(ways, key=lambda way: np.count_nonzero(np.isfinite(way)))
    return np.where(np.isfinite(values), values, np.nan).reshape(len(rows), len(columns))
