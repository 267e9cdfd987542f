"""The random stream, from raw integers: NumPy's own samplers may change between releases.

Seeds keep their results only while this, and its twin in C++, stay as they are.
"""

import math
from collections.abc import Callable
from enum import IntEnum
from functools import lru_cache
from typing import Any

import numpy as np

from ..._types import Array, Indices, Words
from .runs import runs

PHILOX_MULTIPLIERS = 0xD2511F53, 0xCD9E8D57
_FEW_COUNTERS = 12  # These are quicker one by one (measured).

Counter = tuple[Words, Words]


class Purpose(IntEnum):
    NORMALS = 0
    GIVENS = 1
    HOUSEHOLDER = 2
    FILL = 3
    SIGNS = 4
    SHUFFLE = 5
    HESSENBERG = 6
    ONION = 7
    CHI = 8
    CHOICES = 9
    MIXING = 10
    PICKS = 11
    SCRAMBLE = 12
    DISJOINT = 13
    GROUPING = 14
    FLIPS = 15
    TILTS = 16
    SPECIFIC = 17
    SWAPS = 18
    STRATA = 19
    BALANCE = 20


def address(purpose: Purpose, item: Any, column: Any = 0, attempt: Any = 0) -> Counter:
    """The first counter (low, high) of each sequence. The arguments broadcast."""
    item, column, attempt = (np.asarray(x, dtype=np.uint64) for x in (item, column, attempt))
    return column << np.uint64(40), np.uint64(purpose << 56) | attempt << np.uint64(40) | item


def _rounds(key: int, low: Any, high: Any, word: Callable[[int], Any]) -> tuple[Any, Any]:
    """On arrays, or on Python's integers. `word` gives a constant their type."""
    low_half, half, multiplier_0, multiplier_1, keys = _constants(key, word)
    c0, c1, c2, c3 = low & low_half, low >> half, high & low_half, high >> half
    for k0, k1 in keys:
        # In place, which is quicker: c0 and c2 become their 64-bit products.
        c0 *= multiplier_0
        c2 *= multiplier_1
        c1 ^= c2 >> half
        c3 ^= c0 >> half
        c1 ^= k0
        c3 ^= k1
        c0 &= low_half
        c2 &= low_half
        c0, c1, c2, c3 = c1, c2, c3, c0
    return c0 << half | c1, c2 << half | c3


@lru_cache(maxsize=16)
def _constants(key: int, word: Callable[[int], Any]) -> tuple[Any, ...]:
    keys = [
        (word((key + step * 0x9E3779B9) % 2**32), word(((key >> 32) + step * 0xBB67AE85) % 2**32))
        for step in range(10)
    ]
    first, second = PHILOX_MULTIPLIERS
    return word(0xFFFFFFFF), word(32), word(first), word(second), keys


def _array_word(value: int) -> Words:
    """As an array of no axes, which NumPy takes more quickly than a scalar."""
    return np.array(value, np.uint64)


def philox(key: int, low: Words, high: Words) -> tuple[Words, Words]:
    """Philox4x32-10 (Salmon et al. 2011), as the pairs of words (w0 w1, w2 w3)."""
    counters = np.broadcast(low, high)
    if not 0 < counters.size <= _FEW_COUNTERS:
        low, high = np.broadcast_arrays(low, high)
        return _rounds(key, low, high, _array_word)
    words = np.array([_rounds(key, int(a), int(b), int) for a, b in counters], np.uint64)
    return words[:, 0].reshape(counters.shape), words[:, 1].reshape(counters.shape)


def uniform(bits: Words) -> Array:
    """(k + 1/2) / 2^52 for the top 52 bits k."""
    return ((bits >> np.uint64(12)).astype(np.float64) + 0.5) * 2.0**-52


def box_muller(first: Words, second: Words) -> tuple[Array, Array]:
    """Two normals. The angle covers half the circle, and the lowest bit chooses the half."""
    radius = np.sqrt(-2 * np.log(uniform(first)))
    radius *= 1 - 2.0 * (second & np.uint64(1))
    # The tangent of half the angle gives both its cosine and its sine, in less than half the time.
    t = np.tan(np.pi / 2 * (uniform(second) - 0.5))
    radius /= 1 + t * t
    return radius * (1 - t * t), radius * (2 * t)


def _sequences(
    key: int, origin: Counter, first: int, count: int, law: Callable[..., Any], dtype: type
) -> Any:
    low, high = origin
    shape = np.broadcast_shapes(low.shape, high.shape)
    skip, pairs = first % 2, (first % 2 + count + 1) // 2
    values: Any = np.empty((*shape, pairs, 2), dtype)
    for run in runs(pairs, 2 * math.prod(shape)):
        positions = np.arange(first // 2 + run.start, first // 2 + run.stop, dtype=np.uint64)
        words = philox(key, low[..., None] + positions, high[..., None])
        values[..., run, 0], values[..., run, 1] = law(*words)
    return values.reshape(*shape, 2 * pairs)[..., skip : skip + count]


def bits(key: int, origin: Counter, first: int, count: int) -> Words:
    """Values first, ..., first + count - 1 of each sequence, along a new last axis."""
    values: Words = _sequences(key, origin, first, count, lambda *words: words, np.uint64)
    return values


def uniforms(key: int, origin: Counter, first: int, count: int) -> Array:
    """Like `bits`, for uniforms."""
    return uniform(bits(key, origin, first, count))


def normals(key: int, origin: Counter, first: int, count: int) -> Array:
    """Like `bits`, for standard normals."""
    values: Array = _sequences(key, origin, first, count, box_muller, np.float64)
    return values


def permutation(u: Array) -> Indices:
    """Fisher and Yates, from uniforms: entry i changes places with one of entries 0, ..., i."""
    order = list(range(len(u)))
    for i, j in enumerate((u * np.arange(1, len(u) + 1)).astype(np.intp).tolist()):
        order[i], order[j] = order[j], order[i]
    return np.array(order, np.intp)


def random_bits(key: int, low: int, high: int, first: int, out: Words) -> None:
    out.flat[:] = bits(key, (np.array(low, np.uint64), np.array(high, np.uint64)), first, out.size)


def random_normals(key: int, low: int, high: int, first: int, out: Array) -> None:
    out.flat[:] = normals(
        key, (np.array(low, np.uint64), np.array(high, np.uint64)), first, out.size
    )
