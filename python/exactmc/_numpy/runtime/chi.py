"""Chi variates, by Marsaglia and Tsang's (2000) rejection for the gamma law."""

import numpy as np

from ..._types import Array, Words
from .random import Counter, philox, uniform

LAST_ATTEMPT = 0xFFFF


def _attempt(first: Words, second: Words, d: Array) -> Array:
    """One attempt at sqrt(2 Gamma(d + 1/3)), or -1 if it is refused.

    The bits are shared out: 52 to the radius of a normal, 38 to its angle and 38 to the test.
    """
    angle = second >> np.uint64(26)
    test = (second & np.uint64(2**26 - 1)) << np.uint64(12) | first & np.uint64(2**12 - 1)
    x = np.sqrt(-2 * np.log(uniform(first))) * np.sin(np.pi * ((angle + 0.5) * 2.0**-38 - 0.5))
    v = np.maximum(1 + x / np.sqrt(9 * d), 1e-50) ** 3
    # For a large d the test is all rounding, and would refuse less than one attempt in 36 d.
    excess = np.where(d < 1e12, 2 * d * (v - 1 - np.log(v)) - x * x, 0)
    return np.where(-2 * np.log((test + 0.5) * 2.0**-38) > excess, np.sqrt(2 * d * v), -1)


def chi(key: int, origin: Counter, rows: Words, shapes: Array) -> Array:
    """sqrt(2 Gamma(shape)), for shapes of at least 1: one for each origin and each of the rows."""
    low, high = np.broadcast_arrays(*origin)
    values = np.full((len(low), len(rows)), -1.0)
    for attempt in range(LAST_ATTEMPT):
        i, k = np.nonzero(values < 0)
        if not i.size:
            break
        words = philox(key, low[i] + rows[k], high[i] | np.uint64(attempt << 40))
        values[i, k] = _attempt(*words, shapes[k] - 1 / 3)
    return values
