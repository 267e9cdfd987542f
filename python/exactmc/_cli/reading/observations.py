"""A table of numbers that remembers where in the file each of them was."""

from typing import Any, NamedTuple

import numpy as np

from ..._types import Array
from ..messages import quoted
from .threads import in_threads


class Observations(NamedTuple):
    values: Array  # NaN where one is missing
    names: list[str]
    rows: Any  # of the `Body`: for each row here, one that has its date
    lines: Any  # of the file: one column, or one for each variable if the table was long

    def line(self, i: int, k: int) -> int:
        is_long = self.lines.shape[1] > 1
        return int(self.lines[i, k if is_long else 0])

    def place(self, i: int, k: int) -> str:
        return f"line {self.line(i, k)}, column {quoted(self.names[k])}"

    def kept(self, rows: Any) -> "Observations":
        """Only these ascending rows. To make no copy, it overwrites this table's values."""
        if len(rows) == len(self.rows):
            return self
        values = self.values
        if len(rows) and rows[-1] >= len(rows):
            in_threads(lambda column: np.copyto(column[: len(rows)], column.take(rows)), values.T)
        return Observations(values[: len(rows)], self.names, self.rows[rows], self.lines[rows])

    def reordered(self, order: Any) -> "Observations":
        return Observations(self.values[order], self.names, self.rows[order], self.lines[order])

    def with_columns(self, columns: list[int]) -> "Observations":
        names = [self.names[k] for k in columns]
        lines = np.broadcast_to(self.lines, self.values.shape)[:, columns]
        return Observations(self.values[:, columns], names, self.rows, lines)
