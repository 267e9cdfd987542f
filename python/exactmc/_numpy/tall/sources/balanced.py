"""A balanced bootstrap. cpp/src/tall/sources/balanced.hpp describes it."""

import numpy as np

from ...._contract.sources import Balanced
from ...._types import Array, Indices, Words
from ...runtime.random import PHILOX_MULTIPLIERS, Purpose, address, bits, uniform
from .resampled import picked_rows

_ROUNDS = 6
_LEAST_DIGITS = 4
_HALF, _LOW_HALF = np.uint64(32), np.uint64(0xFFFFFFFF)


def _hashed(x: Words, key: Words) -> Words:
    """To 32 bits, by two of Philox's multiplications."""
    first = ((x ^ key) & _LOW_HALF) * np.uint64(PHILOX_MULTIPLIERS[0])
    folded = (first ^ (first >> _HALF) ^ (key >> _HALF)) & _LOW_HALF
    hashes: Words = (folded * np.uint64(PHILOX_MULTIPLIERS[1])) & _LOW_HALF
    return hashes


def _moved(part: Words, other: Words, key: Words, modulus: np.uint64) -> Words:
    step = (_hashed(other, key) * modulus) >> _HALF
    moved: Words = (part + step) % modulus
    return moved


def _permuted(numbers: Words, keys: Words, m: int) -> Words:
    """By a Feistel network on m numbers or more. `keys` ends in an axis of rounds."""
    low_digits = max(((m - 1).bit_length() + 1) // 2, _LEAST_DIGITS)
    low_count = np.uint64(1 << low_digits)
    high_count = np.uint64(max(((m - 1) >> low_digits) + 1, 1 << _LEAST_DIGITS))
    high, low = np.divmod(numbers, low_count)
    for first_round in range(0, _ROUNDS, 2):
        high = _moved(high, low, keys[..., first_round], high_count)
        low = _moved(low, high, keys[..., first_round + 1], low_count)
    permuted: Words = high * low_count + low
    return permuted


def _places(keys: Words, rows: slice, m: int) -> Indices:
    """Of some rows, in each item's shuffle."""
    places = _permuted(np.arange(rows.start, rows.stop, dtype=np.uint64), keys[:, None], m)
    while (is_beyond := places >= m).any():
        items, _ = np.nonzero(is_beyond)
        places[is_beyond] = _permuted(places[is_beyond], keys[items], m)
    return places.astype(np.int64)


def balanced_rows(source: Balanced, items: Words, rows: slice, columns: int) -> Array:
    order, fixed, copies, m = source.allotment
    words = bits(source.key, address(Purpose.BALANCE, items), 0, _ROUNDS + 1)
    places = _places(words[:, :_ROUNDS], rows, m)
    start = uniform(words[:, _ROUNDS:])
    fixed_places = fixed * copies
    step = (len(order) - fixed) / (m - fixed_places)
    steps = ((places - fixed_places + start) * step).astype(np.int64)
    shared = np.minimum(fixed + steps, len(order) - 1)  # It may have rounded up.
    picks = order[np.where(places < fixed_places, places // copies, shared)]
    return picked_rows(source, picks, items, rows, columns)
