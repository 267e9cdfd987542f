"""The lines below a header, read in blocks by Arrow. Row i is the i-th line, blank or not."""

import bisect
import csv
from collections.abc import Iterator
from functools import cache
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ...._types import Array
from ..threads import in_threads
from ..values.cells import missing_spellings, numbers_of, strings
from .records import Record, trimmed
from .text import Text

_FIRST_BLOCK, _BLOCK = 1 << 15, 1 << 21  # bytes


class _Block(NamedTuple):
    numbers: Any  # a vector for each chosen column
    texts: list[Any]
    too_long: dict[int, int]


class Body:
    """`read` sets `rows`, and `too_long`: the rows with more cells than columns, and how many."""

    def __init__(self, data: Text, first: Record, delimiter: str, width: int) -> None:
        self.first_line, self._data, self._delimiter, self._width = (
            first.line,
            data,
            delimiter,
            width,
        )
        self._edges, size = [first.start], _FIRST_BLOCK
        while self._edges[-1] < len(data):
            self._edges.append(data.find(b"\n", self._edges[-1] + size) + 1 or len(data))
            size = max(_BLOCK, 10_000 * width)
        self._lines = cache(self._lines_of)
        # Arrow wants rows of one length. The commonest is quick, and the others are put in after.
        lengths = sorted(len(self._cells(line)) for line in self._lines(0)[:20] if line.strip())
        self._names = [str(k) for k in range(lengths[len(lengths) // 2])]

    def _lines_of(self, block: int) -> list[bytes]:
        return self._data[self._edges[block] : self._edges[block + 1]].splitlines()

    def _cells(self, line: bytes) -> list[str]:
        quoting: Any = csv.QUOTE_NONE if line.count(b'"') % 2 else csv.QUOTE_MINIMAL
        try:
            return next(
                csv.reader(
                    [line.decode()],
                    delimiter=self._delimiter,
                    skipinitialspace=True,
                    quoting=quoting,
                ),
                [],
            )
        except csv.Error:
            return [line.decode()]

    def _parsed(
        self, text: Any, types: dict[str, Any], handler: Any = None, **conversion: Any
    ) -> Any:
        return pyarrow.csv.read_csv(
            pa.BufferReader(text),
            pyarrow.csv.ReadOptions(
                column_names=self._names, use_threads=False, block_size=len(text) + 1
            ),
            pyarrow.csv.ParseOptions(
                delimiter=self._delimiter, ignore_empty_lines=False, invalid_row_handler=handler
            ),
            pyarrow.csv.ConvertOptions(check_utf8=False, column_types=types, **conversion),
        )

    def _texts(self, block: int) -> tuple[list[Any], dict[int, int]]:
        """A block's columns as text, whatever is in it, and its rows that are too long."""
        text, odd = self._data[self._edges[block] : self._edges[block + 1]], {}
        if b'"' in text:  # Arrow takes a quote after a space as text, and an open one as endless.
            lines = text.splitlines()
            for row, line in enumerate(lines):
                if line.count(b'"') % 2 or b' "' in line:
                    odd[row], lines[row] = trimmed(self._cells(line)), b""
            text = b"\n".join([*lines, b""])
        aside: list[int] = []

        def set_aside(row: Any) -> str:
            aside.append(row.number - 1)
            odd[aside[-1]] = trimmed(self._cells(row.text.encode()))
            return "skip"

        try:
            table = self._parsed(text, dict.fromkeys(self._names, pa.string()), set_aside)
        except pa.ArrowInvalid as error:
            raise ValueError(
                f"the rows from line {self.first_line} on cannot be read: {error}"[:200]
            ) from None
        columns = [column.combine_chunks() for column in table.columns]
        columns += [pa.repeat("", len(table))] * (self._width - len(columns))
        if odd:
            places = np.zeros(len(table) + len(aside), np.int64)
            places[np.delete(np.arange(len(places)), aside)] = np.arange(len(table))
            places[list(odd)] = len(table) + np.arange(len(odd))
            for k, column in enumerate(columns):
                more = strings(cells[k] if k < len(cells) else "" for cells in odd.values())
                columns[k] = pa.concat_arrays([column, more]).take(places)
        too_long = {row: len(cells) for row, cells in odd.items() if len(cells) > self._width}
        for k in range(self._width, len(columns)):
            too_long |= {
                row: k + 1 for row, cell in enumerate(columns[k].to_pylist()) if cell.strip()
            }
        return columns, too_long

    def parts(self, columns: list[int]) -> Iterator[Any]:
        """The cells of these columns, a block at a time. The first is short."""
        for block in range(len(self._edges) - 1):
            texts, _ = self._texts(block)
            yield pa.concat_arrays([texts[k] for k in columns])

    def column(self, k: int) -> Any:
        """As text. Unless `read` kept it, that takes one more pass."""
        if k not in self._kept:
            blocks = range(len(self._edges) - 1)
            self._kept[k] = pa.chunked_array(in_threads(lambda b: self._texts(b)[0][k], blocks))
        return self._kept[k]

    def _plain(
        self, block: int, chosen: list[int], kept: list[int], decimal: str, missing: list[str]
    ) -> _Block | None:
        """The quick way, if the block has only whole rows of plain numbers."""
        start, end = self._edges[block : block + 2]
        if len(self._names) < self._width or decimal == self._delimiter or set(chosen) & set(kept):
            return None
        types = {
            name: pa.string() if k < self._width else pa.null()
            for k, name in enumerate(self._names)
        }
        types |= {str(k): pa.float64() for k in chosen}
        try:
            text = pa.py_buffer(self._data)[start:end]
            table = self._parsed(text, types, decimal_point=decimal, null_values=missing)
        except pa.ArrowInvalid:
            return None
        if len(table) != self._tops[block + 1] - self._tops[block]:  # A quotation spans lines.
            return None
        return _Block(
            [table.column(k).to_numpy() for k in chosen],
            [table.column(k).combine_chunks() for k in kept],
            {},
        )

    def read(
        self, chosen: list[int], kept: list[int], decimal: str, codes: frozenset[str]
    ) -> Array:
        """The chosen columns as `numbers_of` gives them. The kept ones are for `column`."""

        def count_lines(block: int) -> int:
            text = np.frombuffer(self._data, np.uint8)[slice(*self._edges[block : block + 2])]
            return int(np.count_nonzero(text[:-1] == ord("\n"))) + 1

        def convert(block: int) -> list[Any]:
            if not (found := self._plain(block, chosen, kept, decimal, missing)):
                texts, too_long = self._texts(block)
                numbers = numbers_of(pa.concat_arrays([texts[k] for k in chosen]), decimal, codes)
                found = _Block(numbers.reshape(len(chosen), -1), [texts[k] for k in kept], too_long)
            top, end = self._tops[block : block + 2]
            np.stack(found.numbers, out=values[:, top:end])
            self.too_long.update({top + row: count for row, count in found.too_long.items()})
            return found.texts

        missing = missing_spellings(codes, set(next(self.parts(chosen)).to_pylist()))
        blocks = range(len(self._edges) - 1)
        self.too_long: dict[int, int] = {}
        self._tops = [0, *accumulate(in_threads(count_lines, blocks))]
        self.rows = self._tops[-1]
        values = np.empty((len(chosen), self.rows))
        columns = zip(*in_threads(convert, blocks), strict=True)
        self._kept = dict(zip(kept, map(pa.chunked_array, columns), strict=True))
        return values.T

    def _raw(self, row: int) -> bytes:
        block = bisect.bisect(self._tops, row) - 1
        place: int = int(row) - self._tops[block]
        return self._lines(block)[place]

    def line(self, row: int) -> str:
        return self._raw(row).decode().strip().strip(self._delimiter)

    def cell(self, row: int, k: int) -> str:
        return "".join(self._cells(self._raw(row))[k : k + 1]).strip()

    def is_blank(self, doubtful: Any) -> Any:
        blank, nothing = np.zeros(self.rows, bool), f' \t"{self._delimiter}'.encode()
        for row in np.flatnonzero(doubtful).tolist():
            blank[row] = not self._raw(row).strip(nothing)
        return blank
