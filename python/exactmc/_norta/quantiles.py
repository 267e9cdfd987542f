"""NORTA's rows from those of any source: colour them into scores, and take their quantiles."""

import copy
from typing import Self

import numpy as np

from .._contract.sources import Source
from .._matching.marginals import Marginal
from .._matching.t_scores import normal_score
from .._runtime.backend import kernels
from .._runtime.pieces import cuts
from .._tall.exactness import RowByRow
from .._types import Array

_RUN_ENTRIES = 1 << 22  # of one call of the kernel, which bounds its list of untabled entries


class Quantiles(RowByRow):
    """`root` is that of the scores' correlation matrix. They are normal, or t with this `df`."""

    def __init__(self, root: Array, marginals: list[Marginal], df: float | None) -> None:
        self.df, self._to_normal = df, None if df is None else normal_score(df)
        self.root, self.marginals = root, marginals
        distinct = {id(marginal): marginal for marginal in marginals}
        tables = {key: marginal.table() for key, marginal in distinct.items()}
        self._tables = [tables[id(marginal)] for marginal in marginals]

    @property
    def variables(self) -> int:
        return len(self._tables)

    def with_root(self, root: Array) -> Self:
        """With another root of the same matrix, and the same tables."""
        other = copy.copy(self)
        other.root = root
        return other

    def of_normal_scores(self) -> Self:
        """With the same tables, for rows that are each variable's normal score already."""
        other = self.with_root(np.eye(self.variables))
        other.df = other._to_normal = None
        return other

    def fill_from(self, source: Source, first_row: int, workers: int, out: Array) -> None:
        m, d = out.shape[-2:]
        if not out.size:
            return
        samples = np.asarray(out).reshape(-1, m, d)
        rows_a_call = max(_RUN_ENTRIES // d, 8192)
        for items in cuts(len(samples), max(rows_a_call // m, 1)):
            for rows in cuts(m, rows_a_call):
                x = samples[items.start : items.stop, rows.start : rows.stop]
                self._fill_run(source, items.start, first_row + rows.start, workers, x)

    def _fill_run(
        self, source: Source, first_item: int, first_row: int, workers: int, out: Array
    ) -> None:
        untabled = kernels().norta_rows(
            source, first_item, first_row, self.root, self._to_normal, self._tables, workers, out
        )
        x = out.reshape(-1, self.variables)
        rows, columns = np.divmod(untabled, self.variables)
        for column in np.unique(columns) if columns.size else ():
            at = rows[columns == column], column
            x[at] = self.marginals[column].untabled(x[at])
