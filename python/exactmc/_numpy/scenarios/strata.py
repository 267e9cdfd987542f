"""Strata of a normal or Student t variable, one for each row of a sample."""

import numpy as np
from scipy import special

from ..._kernels import Crowding, ExpSeries
from ..._types import Array
from ..runtime.runs import runs
from ..runtime.series import exp_series


def strata(
    crowding: Crowding, t_ratio: ExpSeries | None, workers: int, values: Array, probabilities: Array
) -> None:
    m = len(values)
    for rows in runs(m, 1):
        edges = np.interp(np.arange(rows.start, rows.stop + 1) / m, *crowding)
        probabilities[rows] = np.diff(edges)
        z = special.ndtri((edges[:-1] + edges[1:]) / 2)
        values[rows] = z if t_ratio is None else z * exp_series(t_ratio, z)
