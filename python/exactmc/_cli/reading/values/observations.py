"""A table of numbers that remembers where in the file each of them was."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...._types import Array, Indices
from ...messages import quoted
from ..indexing import Mask, Order
from ..threads import in_threads


def compact_rows(values: Array, rows: Indices) -> Array:
    """Move these ascending rows to the top of the table, and return them. It makes no copy."""
    count = len(rows)

    def move_up(column: Array) -> None:
        np.copyto(column[:count], column.take(rows))

    if count > 0 and rows[-1] >= count:
        in_threads(move_up, values.T)
    return values[:count]


class Observations(NamedTuple):
    values: Array  # NaN where one is missing
    names: list[str]
    first_line: int  # the number in the file of the `Body`'s first line
    body_rows: Indices  # for each row here, a row of the `Body` that has its date
    body_rows_by_cell: NDArray[np.int32] | None = None  # for each value, if the table was long

    def line(self, i: int, k: int) -> int:
        """The number of the file's line that holds the value in row i and column k."""
        if self.body_rows_by_cell is None:
            return self.first_line + int(self.body_rows[i])
        return self.first_line + int(self.body_rows_by_cell[i, k])

    def place(self, i: int, k: int) -> str:
        return f"line {self.line(i, k)}, column {quoted(self.names[k])}"

    def compacted(self, wanted: Mask) -> "Observations":
        """Only the wanted rows. This table's values are overwritten."""
        if wanted.all():
            return self
        return self._with_rows(compact_rows(self.values, np.flatnonzero(wanted)), wanted)

    def reordered(self, order: Order) -> "Observations":
        return self._with_rows(self.values[order], order)

    def with_columns(self, columns: Indices) -> "Observations":
        by_cell = None if self.body_rows_by_cell is None else self.body_rows_by_cell[:, columns]
        return self._replace(
            values=self.values[:, columns],
            names=[self.names[k] for k in columns],
            body_rows_by_cell=by_cell,
        )

    def _with_rows(self, values: Array, index: Mask | Order) -> "Observations":
        by_cell = None if self.body_rows_by_cell is None else self.body_rows_by_cell[index]
        return self._replace(
            values=values, body_rows=self.body_rows[index], body_rows_by_cell=by_cell
        )
