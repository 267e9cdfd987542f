"""A check that the rows drawn from history span every direction that exactness needs."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._contract.sources import Source
from ..._errors import ConvergenceError
from ..._runtime.backend import kernels
from ..._runtime.pieces import cuts
from ..._tall.exactness import Exactness, Plan
from ..._types import Array

_SPARE_ROWS = 4096  # that are drawn at once over all the items, beyond twice the columns for each
_LEAST_EIGENVALUE_RATIO = 1e-13  # of the smallest to the largest, in rows that span


@dataclass(eq=False)
class IfSpanning(Exactness):
    """An exactness that first refuses rows which miss a direction, as they may without noise."""

    exactness: Exactness
    with_square: bool  # A skewness needs the first column's square as one more direction.

    def fill(self, source: Source, workers: int, out: Array) -> None:
        items = math.prod(out.shape[:-2])
        m = out.shape[-2]
        self._require_spanning(source, items, m)
        self.exactness.fill(source, workers, out)

    def plan(self, source: Source, m: int) -> Plan:
        self._require_spanning(source, items=1, m=m)
        return self.exactness.plan(source, m)

    def _require_spanning(self, source: Source, items: int, m: int) -> None:
        """Draw only as many rows as it takes for every item's to have full rank."""
        rows_at_once = 2 * source.columns + _SPARE_ROWS // max(items, 1)
        gram_matrices: Any = 0
        for rows in cuts(m, rows_at_once):
            columns = self._needed_columns(source, items, rows)
            gram_matrices = gram_matrices + columns.swapaxes(1, 2) @ columns
            eigenvalues = np.linalg.eigvalsh(gram_matrices)
            smallest = eigenvalues[:, 0]
            largest = eigenvalues[:, -1]
            if np.all(smallest > _LEAST_EIGENVALUE_RATIO * largest):
                return
        raise ConvergenceError(
            f"the {m} rows that were drawn from history are too few or too alike to meet the "
            "targets: without noise, equal rows stay equal. Use more rows, with a smooth such as "
            "0.2."
        )

    def _needed_columns(self, source: Source, items: int, rows: range) -> Array:
        """For each item: the ones, the first column's square if needed, and the source's rows."""
        k = source.columns
        z = np.empty((items, len(rows), k))
        workers = 1
        kernels().map_rows(source, rows.start, np.eye(k), np.zeros(k), workers, z)
        ones = np.ones((items, len(rows), 1))
        if self.with_square:
            return np.concatenate([ones, z[..., :1] ** 2, z], axis=-1)
        return np.concatenate([ones, z], axis=-1)
