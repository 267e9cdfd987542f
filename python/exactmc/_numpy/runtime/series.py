"""Evaluating an `ExpSeries`: the exponential of a Chebyshev series."""

import numpy as np
from numpy.polynomial import chebyshev

from ..._contract.sources import ExpSeries
from ..._types import Array


def exp_series(series: ExpSeries, z: Array) -> Array:
    x = np.clip(z / series.limit, -1, 1)
    values: Array = np.exp(chebyshev.chebval(x, series.coefficients))
    return values
