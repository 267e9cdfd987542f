"""A sheet of CSV text."""

from argparse import Namespace
from collections.abc import Iterable, Iterator

import pyarrow as pa

from ..values.cells import decimal_mark
from .decimal_commas import refuse_decimal_commas
from .records import Record, find_delimiter, first_records, read_records
from .rows import Row, classified
from .text import Text, line_at
from .text_body import TextBody


class TextSheet:
    """See `Sheet`. What the options do not say of the text is found from the text."""

    index_width = 0

    def __init__(self, text: Text, options: Namespace) -> None:
        self.header_line: int | None = options.header
        self._text = text
        self._delimiter: str = options.delimiter or find_delimiter(text)
        self._is_delimiter_a_guess = options.delimiter is None
        self._known_decimal: str | None = options.decimal

    def first_rows(self, missing_words: frozenset[str]) -> list[Row]:
        rows = classified(first_records(self.records()), missing_words)
        if self._delimiter == "," and self._is_delimiter_a_guess:
            refuse_decimal_commas(rows)
        return rows

    def records(self) -> Iterator[Record]:
        return read_records(self._text, self._delimiter)

    def decimal_of(self, blocks: Iterable[pa.Array], from_offset: int = 0) -> str:
        def line_of(cell: str) -> int:
            return line_at(self._text, self._text.find(cell.encode(), from_offset))

        return self._known_decimal or decimal_mark(blocks, self._delimiter, line_of)

    def body(self, first: Record, width: int) -> TextBody:
        def decimal_of(blocks: Iterable[pa.Array]) -> str:
            return self.decimal_of(blocks, from_offset=first.offset)

        return TextBody(self._text, first, self._delimiter, width, decimal_of)
