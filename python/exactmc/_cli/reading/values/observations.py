"""A table of numbers that remembers where in the file each of them was."""

from typing import Any, NamedTuple

import numpy as np

from ...._types import Array
from ...messages import quoted
from ..threads import in_threads


def moved_up(values: Array, rows: Any) -> Array:
    """Only these ascending rows. To make no copy, it overwrites the table."""
    if len(rows) and rows[-1] >= len(rows):
        in_threads(lambda column: np.copyto(column[: len(rows)], column.take(rows)), values.T)
    return values[: len(rows)]


class Observations(NamedTuple):
    values: Array  # NaN where one is missing
    names: list[str]
    first_line: int  # of the `Body`
    rows: Any  # of the body: for each row here, one that has its date
    cell_rows: Any = None  # of the body, for each value, if the table was long

    def line(self, i: int, k: int) -> int:
        row = self.rows[i] if self.cell_rows is None else self.cell_rows[i, k]
        return self.first_line + int(row)

    def place(self, i: int, k: int) -> str:
        return f"line {self.line(i, k)}, column {quoted(self.names[k])}"

    def only(self, wanted: Any) -> "Observations":
        """The rows of a mask. This table's values are overwritten."""
        if wanted.all():
            return self
        return self._with_rows(moved_up(self.values, np.flatnonzero(wanted)), wanted)

    def reordered(self, order: Any) -> "Observations":
        return self._with_rows(self.values[order], order)

    def _with_rows(self, values: Array, index: Any) -> "Observations":
        cell_rows = None if self.cell_rows is None else self.cell_rows[index]
        return self._replace(values=values, rows=self.rows[index], cell_rows=cell_rows)
