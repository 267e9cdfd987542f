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


@dataclass(eq=False)
class IfVaried(Exactness):
    """Without noise, the rows that are drawn may miss a direction. This refuses them in time."""

    exactness: Exactness
    with_square: bool  # A skewness needs the first column's square as one more direction.

    def fill(self, source: Source, workers: int, out: Array) -> None:
        self._require_varied(source, math.prod(out.shape[:-2]), out.shape[-2])
        self.exactness.fill(source, workers, out)

    def plan(self, source: Source, m: int) -> Plan:
        self._require_varied(source, 1, m)
        return self.exactness.plan(source, m)

    def _require_varied(self, source: Source, items: int, m: int) -> None:
        """It draws only as many rows as it takes."""
        k = source.columns
        cross: Any = 0
        for rows in cuts(m, 2 * k + 4096 // max(items, 1)):
            z = np.empty((items, len(rows), k))
            kernels().map_rows(source, rows.start, np.eye(k), np.zeros(k), 1, z)
            square = [z[..., :1] ** 2] if self.with_square else []
            z = np.concatenate([np.ones((items, len(rows), 1)), *square, z], axis=-1)
            cross = cross + z.swapaxes(1, 2) @ z
            values = np.linalg.eigvalsh(cross)
            if np.all(values[:, 0] > 1e-13 * values[:, -1]):
                return
        raise ConvergenceError(
            f"the {m} rows that were drawn from history are too few or too alike to meet the "
            "targets: without noise, equal rows stay equal. Use more rows, with a smooth such as "
            "0.2."
        )
