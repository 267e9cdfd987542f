"""What the rest of the reader needs of a file, whether its cells are text or have types."""

from collections.abc import Iterable, Iterator
from typing import Protocol

import pyarrow as pa

from ...._types import Array
from ..indexing import Mask
from .records import Record
from .rows import Row


class Body(Protocol):
    """The lines from a table's first row of data to the end of the file.

    Row i is the i-th line, blank or not. `read` must be called first.
    """

    first_line: int
    row_count: int
    overlong_rows: dict[int, int]  # the rows with more cells than columns, and how many each has
    decimal: str  # the mark of the numbers that are written as text

    def read(
        self, number_columns: list[int], text_columns: list[int], missing_words: frozenset[str]
    ) -> Array:
        """The numbers, as `numbers_of` gives them. The text columns will be asked for later."""

    def column(self, k: int) -> pa.ChunkedArray:
        """Column k as text."""

    def numbers(self, k: int) -> Array:
        """Column k as `numbers_of` gives it."""

    def times(self, k: int) -> Array | None:
        """Column k in seconds from some origin, if the file itself says that it holds dates."""

    def cell(self, row: int, k: int) -> str: ...

    def line(self, row: int) -> str: ...

    def lines_above(self) -> list[str]: ...

    def blank_among(self, candidates: Mask) -> Mask:
        """Which rows are blank. Only the candidates are looked at."""

    def has_percent_signs(self) -> bool: ...


class Sheet(Protocol):
    """A file's cells, in lines that are numbered from 1."""

    header_line: int | None  # the line of the names if it is known, or 0 if there are none
    index_width: int  # So many of the first columns are known to be no variables.

    def first_rows(self, missing_words: frozenset[str]) -> list[Row]:
        """Enough of the lines that are not blank to see how the file is laid out."""

    def records(self) -> Iterator[Record]:
        """All the lines that are not blank."""

    def decimal_of(self, blocks: Iterable[pa.Array]) -> str:
        """The decimal mark of these cells of `records`."""

    def body(self, first: Record, width: int) -> Body:
        """The table that starts at this record, and has so many columns."""
