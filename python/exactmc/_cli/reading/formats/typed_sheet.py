"""A sheet of typed columns. Their numbers and dates are taken as they are, with no guessing."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...._types import Array
from ..indexing import Mask
from ..threads import in_threads, shares
from ..values.cells import EMPTY, NUMBER, TEXT, Kind
from .records import MOST_FIRST_RECORDS, Record, trimmed
from .rows import Row, sample_size
from .typed_column import TypedColumn, classified_numbers

_BYTES_A_NUMBER = 8
_MOST_TITLE_ROWS = 50
# Where the file itself gives the names, its types leave little to be judged from the first rows.
_LEAST_ROWS_UNDER_NAMES = 12
_FURTHER_CELLS_UNDER_NAMES = 500


@dataclass
class TypedSheet:
    """See `Sheet`. The lines of `names` come first, and then a line for each row of `columns`."""

    names: list[list[str]]
    columns: list[TypedColumn]
    decimal: str  # of the numbers that were stored as text
    header_line: int | None
    index_width: int = 0

    @property
    def row_count(self) -> int:
        return self.columns[0].length if self.columns else 0

    def first_rows(self, missing_words: frozenset[str]) -> list[Row]:
        width = max(len(self.columns), 1)
        if self.names:
            wanted = _LEAST_ROWS_UNDER_NAMES + _FURTHER_CELLS_UNDER_NAMES // width
        else:
            wanted = _MOST_TITLE_ROWS + sample_size(width)
        rows = self._rows_of_names()
        for start in range(0, self.row_count, wanted):
            rows += self.rows(start, start + wanted, missing_words)
            with_numbers = [row for row in rows if NUMBER in row.kinds]
            if len(with_numbers) >= wanted or len(rows) >= MOST_FIRST_RECORDS:
                break
        return rows

    def records(self) -> Iterator[Record]:
        rows = self._rows_of_names() + self.rows(0, self.row_count)
        return (row.record for row in rows)

    def decimal_of(self, blocks: Iterable[pa.Array]) -> str:
        return self.decimal

    def body(self, first: Record, width: int) -> "TypedBody":
        return TypedBody(self, first, width)

    def square(self) -> tuple[Array, list[str]] | None:
        """The numbers and names of a table with a row for each name, in the names' order."""
        label_width = len(self.columns) - self.row_count
        has_plain_names = len(self.names) == 1 and self.header_line == 1
        if not has_plain_names or not self.index_width <= label_width <= 1:
            return None
        names = [name.strip() for name in self.names[0][label_width:]]
        columns = self.columns[label_width:]
        if not columns or not all(column.has_only_numbers() for column in columns):
            return None
        labels = self.columns[0].spelt(".").to_pylist() if label_width == 1 else names
        if labels != names or len(set(names) - {""}) < len(names):
            return None
        values = _numbers_in(columns, self.decimal, frozenset())
        return None if np.isinf(values).any() else (values, names)

    def rows(self, start: int, stop: int, missing_words: frozenset[str] = frozenset()) -> list[Row]:
        """Those of these rows of the columns that are not blank."""
        stop = min(stop, self.row_count)
        if start >= stop:
            return []
        cells = np.empty((len(self.columns), stop - start), object)
        kinds = np.empty(cells.shape, int)
        plain_numbers: dict[int, pa.ChunkedArray] = {}
        for k, column in enumerate(self.columns):
            if column.has_only_numbers():
                plain_numbers[k] = column.numbers
            else:
                cells[k], kinds[k] = column.rows(start, stop).classified(
                    self.decimal, missing_words
                )
        if plain_numbers:  # There may be thousands, so they are done together.
            parts = [numbers.slice(start, stop - start) for numbers in plain_numbers.values()]
            plain = list(plain_numbers)
            cells[plain], kinds[plain] = classified_numbers(parts, self.decimal)

        rows = []
        for i, row_kinds in enumerate(kinds.T):
            filled = np.flatnonzero(row_kinds != EMPTY)
            if len(filled) > 0:
                width = filled[-1] + 1
                line = len(self.names) + start + i + 1
                record = Record(line, start + i, cells[:width, i].tolist())
                rows.append(Row(record, row_kinds[:width].tolist()))
        return rows

    def _rows_of_names(self) -> list[Row]:
        """A name is text, even if it looks like a number."""
        rows = []
        for line, names in enumerate(self.names, start=1):
            cells = trimmed(names)
            kinds: list[Kind] = [TEXT if cell else EMPTY for cell in cells]
            rows.append(Row(Record(line, 0, cells), kinds))
        return rows


class TypedBody:
    """See `Body`."""

    def __init__(self, sheet: TypedSheet, first: Record, width: int) -> None:
        self._sheet = sheet
        self._start = first.offset
        self._columns = sheet.columns
        if self._start > 0:
            self._columns = [column.rows(self._start, sheet.row_count) for column in sheet.columns]
        self.first_line = first.line
        self.row_count = sheet.row_count - self._start
        self.decimal = sheet.decimal
        self.overlong_rows: dict[int, int] = {}
        for k in range(width, len(self._columns)):
            filled_rows = np.flatnonzero(self._columns[k].is_filled()).tolist()
            self.overlong_rows |= dict.fromkeys(filled_rows, k + 1)

    def read(
        self, number_columns: list[int], text_columns: list[int], missing_words: frozenset[str]
    ) -> Array:
        return _numbers_in([self._columns[k] for k in number_columns], self.decimal, missing_words)

    def column(self, k: int) -> pa.ChunkedArray:
        return self._columns[k].spelt(".")

    def numbers(self, k: int) -> Array:
        return self.read([k], [], frozenset()).ravel()

    def times(self, k: int) -> Array | None:
        return self._columns[k].seconds()

    def cell(self, row: int, k: int) -> str:
        (cell,) = self._columns[k].rows(row, row + 1).spelt(self.decimal).to_pylist()
        return str(cell).strip()

    def line(self, row: int) -> str:
        return "".join(self._lines(self._start + row, self._start + row + 1))

    def lines_above(self) -> list[str]:
        return [",".join(names) for names in self._sheet.names] + self._lines(0, self._start)

    def blank_among(self, candidates: Mask) -> Mask:
        is_blank = candidates.copy()
        for column in self._columns:
            if not is_blank.any():
                break
            is_blank &= ~column.is_filled()
        return is_blank

    def has_percent_signs(self) -> bool:
        all_texts = [column.texts for column in self._columns if column.texts is not None]
        return any(pc.any(pc.match_substring(texts, "%")).as_py() for texts in all_texts)

    def _lines(self, start: int, stop: int) -> list[str]:
        return [",".join(row.record.cells).strip(",") for row in self._sheet.rows(start, stop)]


def _numbers_in(columns: list[TypedColumn], decimal: str, missing_words: frozenset[str]) -> Array:
    # Arrow's pool has the pages that unpacking has just freed, and new ones are slow to get.
    memory = pa.allocate_buffer(_BYTES_A_NUMBER * len(columns) * columns[0].length)
    values = np.frombuffer(memory).reshape(len(columns), -1)

    def write_columns(share: range) -> None:
        for k in share:
            columns[k].write_numbers(decimal, missing_words, out=values[k])

    in_threads(write_columns, shares(len(columns), values.size))
    return values.T
