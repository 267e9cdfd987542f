"""The lines of text below a header, read in blocks by Arrow."""

import bisect
import csv
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ...._types import Array
from ..indexing import Mask
from ..threads import in_threads
from ..values.cells import missing_spellings, numbers_of, string_array
from .records import Record, cell_of, trimmed
from .text import Text, end_of_line

_FIRST_BLOCK_BYTES = 1 << 15
_BLOCK_BYTES = 1 << 21
_LEAST_BLOCK_BYTES_A_COLUMN = 10_000
_SAMPLED_LINES = 20
_LONGEST_MESSAGE = 200  # characters


class _TextBlock(NamedTuple):
    columns: list[pa.Array]
    overlong_rows: dict[int, int]  # as in `Body`, but counted from the block's first row


class _ConvertedBlock(NamedTuple):
    numbers: Any  # a vector for each column of numbers
    texts: list[pa.Array]  # an array for each column that is kept as text
    overlong_rows: dict[int, int]


class TextBody:
    """See `Body`. `decimal_of` finds the decimal mark in blocks of cells."""

    row_count: int
    overlong_rows: dict[int, int]
    decimal: str

    def __init__(
        self,
        text: Text,
        first: Record,
        delimiter: str,
        width: int,
        decimal_of: Callable[[Iterable[pa.Array]], str],
    ) -> None:
        self._decimal_of = decimal_of
        self.first_line = first.line
        self._text = text
        self._delimiter = delimiter
        self._width = width
        self._byte_edges = _block_edges(text, first.offset, width)
        self._blocks = range(len(self._byte_edges) - 1)
        self._lines_of = cache(self._split_into_lines)
        # Arrow wants rows of one length. The usual one is quick, and the others are put in after.
        self._arrow_names = [str(k) for k in range(self._usual_row_length())]

    def read(
        self, number_columns: list[int], text_columns: list[int], missing_words: frozenset[str]
    ) -> Array:
        self.decimal = self._decimal_of(self._cell_blocks(number_columns))
        first_cells = next(self._cell_blocks(number_columns))
        null_values = missing_spellings(missing_words, set(first_cells.to_pylist()))
        line_counts = in_threads(self._count_lines, self._blocks)
        self._row_edges = [0, *accumulate(line_counts)]
        self.row_count = self._row_edges[-1]
        self.overlong_rows = {}
        values = np.empty((len(number_columns), self.row_count))

        def read_block(block: int) -> list[pa.Array]:
            converted = self._convert_plain(block, number_columns, text_columns, null_values)
            if converted is None:
                converted = self._convert_any(block, number_columns, text_columns, missing_words)
            first_row, end_row = self._row_edges[block : block + 2]
            np.stack(converted.numbers, out=values[:, first_row:end_row])
            for row, cell_count in converted.overlong_rows.items():
                self.overlong_rows[first_row + row] = cell_count
            return converted.texts

        texts_by_block = in_threads(read_block, self._blocks)
        self._text_columns = {
            k: pa.chunked_array([texts[position] for texts in texts_by_block])
            for position, k in enumerate(text_columns)
        }
        return values.T

    def column(self, k: int) -> pa.ChunkedArray:
        """Unless `read` kept the column, this takes one more pass."""

        def read_block(block: int) -> pa.Array:
            return self._read_as_text(block).columns[k]

        if k not in self._text_columns:
            self._text_columns[k] = pa.chunked_array(in_threads(read_block, self._blocks))
        return self._text_columns[k]

    def numbers(self, k: int) -> Array:
        return numbers_of(self.column(k).combine_chunks(), ".")

    def times(self, k: int) -> None:
        return None

    def lines_above(self) -> list[str]:
        return self._text[: self._byte_edges[0]].decode().split("\n")

    def line(self, row: int) -> str:
        return self._raw_line(row).decode().strip().strip(self._delimiter)

    def cell(self, row: int, k: int) -> str:
        cells = self._split_into_cells(self._raw_line(row))
        return cell_of(cells, k).strip()

    def blank_among(self, candidates: Mask) -> Mask:
        is_blank = np.zeros(self.row_count, bool)
        padding = f' \t"{self._delimiter}'.encode()
        for row in np.flatnonzero(candidates).tolist():
            is_blank[row] = not self._raw_line(row).strip(padding)
        return is_blank

    def has_percent_signs(self) -> bool:
        return self._text.find(b"%") >= 0

    def _cell_blocks(self, columns: list[int]) -> Iterator[pa.Array]:
        """The cells of these columns, a block at a time. The first block is short."""
        for block in self._blocks:
            texts = self._read_as_text(block).columns
            yield pa.concat_arrays([texts[k] for k in columns])

    def _bytes_of(self, block: int) -> slice:
        return slice(self._byte_edges[block], self._byte_edges[block + 1])

    def _count_lines(self, block: int) -> int:
        characters = np.frombuffer(self._text, np.uint8)[self._bytes_of(block)]
        # The last line counts whether or not it ends in a line feed.
        return int(np.count_nonzero(characters[:-1] == ord("\n"))) + 1

    def _split_into_lines(self, block: int) -> list[bytes]:
        return self._text[self._bytes_of(block)].splitlines()

    def _raw_line(self, row: int) -> bytes:
        block = bisect.bisect(self._row_edges, row) - 1
        row_in_block: int = int(row) - self._row_edges[block]
        return self._lines_of(block)[row_in_block]

    def _split_into_cells(self, line: bytes) -> list[str]:
        quoting: Any = csv.QUOTE_NONE if _has_open_quote(line) else csv.QUOTE_MINIMAL
        decoded = line.decode()
        reader = csv.reader(
            [decoded], delimiter=self._delimiter, skipinitialspace=True, quoting=quoting
        )
        try:
            return next(reader, [])
        except csv.Error:
            return [decoded]

    def _usual_row_length(self) -> int:
        lines = self._lines_of(0)[:_SAMPLED_LINES]
        lengths = sorted(len(self._split_into_cells(line)) for line in lines if line.strip())
        return lengths[len(lengths) // 2]

    def _parse(
        self,
        text: bytes | pa.Buffer,
        types: dict[str, pa.DataType],
        on_invalid_row: Callable[[Any], str] | None = None,
        **conversion: Any,
    ) -> pa.Table:
        return pyarrow.csv.read_csv(
            pa.BufferReader(text),
            pyarrow.csv.ReadOptions(
                column_names=self._arrow_names, use_threads=False, block_size=len(text) + 1
            ),
            pyarrow.csv.ParseOptions(
                delimiter=self._delimiter,
                ignore_empty_lines=False,
                invalid_row_handler=on_invalid_row,
            ),
            pyarrow.csv.ConvertOptions(check_utf8=False, column_types=types, **conversion),
        )

    def _convert_plain(
        self,
        block: int,
        number_columns: list[int],
        text_columns: list[int],
        null_values: list[str],
    ) -> _ConvertedBlock | None:
        """The quick way. It gives None unless the block has only whole rows of plain numbers."""
        rows_are_short = len(self._arrow_names) < self._width
        is_wanted_both_ways = bool(set(number_columns) & set(text_columns))
        if rows_are_short or self.decimal == self._delimiter or is_wanted_both_ways:
            return None
        types = dict.fromkeys(self._arrow_names[: self._width], pa.string())
        types |= dict.fromkeys(self._arrow_names[self._width :], pa.null())
        types |= {str(k): pa.float64() for k in number_columns}
        try:
            text = pa.py_buffer(self._text)[self._bytes_of(block)]
            table = self._parse(text, types, decimal_point=self.decimal, null_values=null_values)
        except pa.ArrowInvalid:
            return None
        line_count = self._row_edges[block + 1] - self._row_edges[block]
        if len(table) != line_count:  # A quotation spans lines.
            return None
        numbers = [table.column(k).to_numpy() for k in number_columns]
        texts = [table.column(k).combine_chunks() for k in text_columns]
        return _ConvertedBlock(numbers, texts, overlong_rows={})

    def _convert_any(
        self,
        block: int,
        number_columns: list[int],
        text_columns: list[int],
        missing_words: frozenset[str],
    ) -> _ConvertedBlock:
        columns, overlong_rows = self._read_as_text(block)
        cells = pa.concat_arrays([columns[k] for k in number_columns])
        numbers = numbers_of(cells, self.decimal, missing_words)
        numbers = numbers.reshape(len(number_columns), -1)
        texts = [columns[k] for k in text_columns]
        return _ConvertedBlock(numbers, texts, overlong_rows)

    def _read_as_text(self, block: int) -> _TextBlock:
        """A block's columns, whatever is in it. Python splits the rows that Arrow cannot."""
        text, irregular_rows = self._take_out_odd_quotes(self._text[self._bytes_of(block)])
        skipped_rows: list[int] = []

        def set_aside(invalid: pyarrow.csv.InvalidRow) -> str:
            row = invalid.number - 1
            skipped_rows.append(row)
            irregular_rows[row] = trimmed(self._split_into_cells(invalid.text.encode()))
            return "skip"

        try:
            table = self._parse(text, dict.fromkeys(self._arrow_names, pa.string()), set_aside)
        except pa.ArrowInvalid as error:
            message = f"the rows from line {self.first_line} on cannot be read: {error}"
            raise ValueError(message[:_LONGEST_MESSAGE]) from None
        columns = [column.combine_chunks() for column in table.columns]
        columns += [pa.repeat("", len(table))] * (self._width - len(columns))
        if irregular_rows:
            _put_back(irregular_rows, skipped_rows, columns)
        return _TextBlock(columns, self._find_overlong_rows(columns, irregular_rows))

    def _take_out_odd_quotes(self, text: bytes) -> tuple[bytes, dict[int, list[str]]]:
        """Blank the lines whose quotes Arrow would misread, and return their cells by row.

        Arrow takes a quote after a space as text, and an open one as endless.
        """
        cells_by_row: dict[int, list[str]] = {}
        if b'"' not in text:
            return text, cells_by_row
        lines = text.splitlines()
        for row, line in enumerate(lines):
            if _has_open_quote(line) or b' "' in line:
                cells_by_row[row] = trimmed(self._split_into_cells(line))
                lines[row] = b""
        return b"\n".join([*lines, b""]), cells_by_row

    def _find_overlong_rows(
        self, columns: list[pa.Array], irregular_rows: dict[int, list[str]]
    ) -> dict[int, int]:
        cell_counts = {
            row: len(cells) for row, cells in irregular_rows.items() if len(cells) > self._width
        }
        for k in range(self._width, len(columns)):
            for row, cell in enumerate(columns[k].to_pylist()):
                if cell.strip():
                    cell_counts[row] = k + 1
        return cell_counts


def _block_edges(text: Text, start: int, width: int) -> list[int]:
    """The offsets that cut the text into blocks of whole lines."""
    edges = [start]
    block_bytes = _FIRST_BLOCK_BYTES
    while edges[-1] < len(text):
        edges.append(end_of_line(text, edges[-1] + block_bytes))
        block_bytes = max(_BLOCK_BYTES, _LEAST_BLOCK_BYTES_A_COLUMN * width)
    return edges


def _has_open_quote(line: bytes) -> bool:
    return line.count(b'"') % 2 == 1


def _put_back(
    irregular_rows: dict[int, list[str]], skipped_rows: list[int], columns: list[pa.Array]
) -> None:
    """Give each column the cells of the irregular rows, which Arrow skipped or saw as blank."""
    parsed_count = len(columns[0])
    row_count = parsed_count + len(skipped_rows)
    parsed_rows = np.delete(np.arange(row_count), skipped_rows)
    # The irregular cells go after the parsed ones, and each row is then taken from its position.
    positions = np.zeros(row_count, np.int64)
    positions[parsed_rows] = np.arange(parsed_count)
    positions[list(irregular_rows)] = parsed_count + np.arange(len(irregular_rows))
    for k, column in enumerate(columns):
        irregular_cells = (cell_of(cells, k) for cells in irregular_rows.values())
        columns[k] = pa.concat_arrays([column, string_array(irregular_cells)]).take(positions)
