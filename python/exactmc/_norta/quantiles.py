"""NORTA's rows from those of any source: colour them into scores, and take their quantiles."""

import copy
from typing import Self

import numpy as np

from .._contract.sources import Source
from .._matching.marginals import Marginal
from .._matching.t_scores import t_to_normal
from .._runtime.backend import kernels
from .._runtime.pieces import cuts
from .._tall.exactness import RowByRow
from .._types import Array, Indices

_RUN_ENTRIES = 1 << 22  # of one call of the kernel, which bounds its list of untabled entries
_LEAST_ROWS_A_RUN = 8192


class Quantiles(RowByRow):
    """`root` is that of the scores' correlation matrix. They are normal, or t with this `df`."""

    def __init__(self, root: Array, marginals: list[Marginal], df: float | None) -> None:
        self.root = root
        self.marginals = marginals
        self.df = df
        self._to_normal = None if df is None else t_to_normal(df)
        distinct = {id(marginal): marginal for marginal in marginals}
        tables = {key: marginal.table() for key, marginal in distinct.items()}
        self._tables = [tables[id(marginal)] for marginal in marginals]

    @property
    def variables(self) -> int:
        return len(self._tables)

    def with_root(self, root: Array) -> Self:
        """A copy with another root of the same matrix. It shares the tables."""
        quantiles = copy.copy(self)
        quantiles.root = root
        return quantiles

    def of_normal_scores(self) -> Self:
        """A copy for rows that are each variable's normal score already. It shares the tables."""
        quantiles = self.with_root(np.eye(self.variables))
        quantiles.df = None
        quantiles._to_normal = None
        return quantiles

    def fill_from(self, source: Source, first_row: int, workers: int, out: Array) -> None:
        m, d = out.shape[-2:]
        if not out.size:
            return
        samples = np.asarray(out).reshape(-1, m, d)
        rows_a_run = max(_RUN_ENTRIES // d, _LEAST_ROWS_A_RUN)
        items_a_run = max(rows_a_run // m, 1)
        for items in cuts(len(samples), items_a_run):
            for rows in cuts(m, rows_a_run):
                x = samples[items.start : items.stop, rows.start : rows.stop]
                self._fill_run(source, items.start, first_row + rows.start, workers, x)

    def _fill_run(
        self, source: Source, first_item: int, first_row: int, workers: int, out: Array
    ) -> None:
        untabled = kernels().norta_rows(
            source, first_item, first_row, self.root, self._to_normal, self._tables, workers, out
        )
        if untabled.size:
            self._fill_untabled(untabled, out.reshape(-1, self.variables))

    def _fill_untabled(self, flat_indices: Indices, x: Array) -> None:
        """The kernel left these entries as scores, for the marginals' own quantile functions."""
        rows, columns = np.divmod(flat_indices, self.variables)
        for column in np.unique(columns):
            its_rows = rows[columns == column]
            x[its_rows, column] = self.marginals[column].untabled(x[its_rows, column])
