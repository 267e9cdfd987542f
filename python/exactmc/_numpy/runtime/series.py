"""The contract's `ExpSeries`."""

import numpy as np
from numpy.polynomial import chebyshev

from ..._contract.sources import ExpSeries
from ..._types import Array


def exp_series(series: ExpSeries, z: Array) -> Array:
    values: Array = np.exp(chebyshev.chebval(np.clip(z / series.limit, -1, 1), series.coefficients))
    return values
