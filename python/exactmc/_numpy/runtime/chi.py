"""Chi variates, by Marsaglia and Tsang's (2000) rejection for the gamma law."""

import numpy as np

from ..._types import Array, Words
from .random import ATTEMPT_SHIFT, Counter, philox, uniform

LAST_ATTEMPT = 0xFFFF

_LEAST_CUBE_ROOT = 1e-50  # keeps v positive, so that it has a logarithm
# For a large d the test is all rounding, and would refuse less than one attempt in 36 d.
_LEAST_UNTESTED_D = 1e12

# A counter's bits are shared out. The top 52 of its first word give the radius of a normal, and the
# top 38 of its second word the angle. What is left of the two gives the 38 bits of the test.
_SPARE_BITS_OF_FIRST = 64 - 52
_SPARE_BITS_OF_SECOND = 64 - 38


def _uniform_of_38_bits(k: Words) -> Array:
    return (k.astype(np.float64) + 0.5) * 2.0**-38


def _test_bits(first: Words, second: Words) -> Words:
    rest_of_first = first & np.uint64(2**_SPARE_BITS_OF_FIRST - 1)
    rest_of_second = second & np.uint64(2**_SPARE_BITS_OF_SECOND - 1)
    return (rest_of_second << np.uint64(_SPARE_BITS_OF_FIRST)) | rest_of_first


def _normal(first: Words, second: Words) -> Array:
    radius = np.sqrt(-2 * np.log(uniform(first)))
    angle_bits = second >> np.uint64(_SPARE_BITS_OF_SECOND)
    x: Array = radius * np.sin(np.pi * (_uniform_of_38_bits(angle_bits) - 0.5))
    return x


def _attempt(first: Words, second: Words, d: Array) -> Array:
    """One attempt at sqrt(2 Gamma(d + 1/3)), or -1 if it is refused, in the paper's symbols."""
    x = _normal(first, second)
    v = np.maximum(1 + x / np.sqrt(9 * d), _LEAST_CUBE_ROOT) ** 3
    bound = np.where(d < _LEAST_UNTESTED_D, 2 * d * (v - 1 - np.log(v)) - x * x, 0)
    u = _uniform_of_38_bits(_test_bits(first, second))
    return np.where(-2 * np.log(u) > bound, np.sqrt(2 * d * v), -1)


def chi(key: int, origin: Counter, rows: Words, shapes: Array) -> Array:
    """sqrt(2 Gamma(shape)), for shapes of at least 1: one for each origin and each of the rows."""
    low, high = np.broadcast_arrays(*origin)
    values = np.full((len(low), len(rows)), -1.0)
    for attempt in range(LAST_ATTEMPT):
        origin_index, row_index = np.nonzero(values < 0)
        if not origin_index.size:
            break
        attempt_field = np.uint64(attempt << ATTEMPT_SHIFT)
        first, second = philox(
            key, low[origin_index] + rows[row_index], high[origin_index] | attempt_field
        )
        values[origin_index, row_index] = _attempt(first, second, shapes[row_index] - 1 / 3)
    return values
