"""A balanced bootstrap. cpp/src/tall/sources/balanced.hpp describes it."""

import numpy as np

from ...._contract.sources import Balanced
from ...._types import Array, Indices, Words
from ...runtime.random import PHILOX_MULTIPLIERS, Purpose, address, bits, uniform
from .resampled import picked_rows

_FEISTEL_ROUNDS = 6
_LEAST_DIGITS = 4  # binary ones, of either part of a number
_HALF_WORD_BITS = np.uint64(32)
_LOW_HALF = np.uint64(0xFFFFFFFF)


def _hashed(x: Words, key: Words) -> Words:
    """A hash of 32 bits, from two of Philox's multiplications."""
    product = ((x ^ key) & _LOW_HALF) * np.uint64(PHILOX_MULTIPLIERS[0])
    folded = (product ^ (product >> _HALF_WORD_BITS) ^ (key >> _HALF_WORD_BITS)) & _LOW_HALF
    hashes: Words = (folded * np.uint64(PHILOX_MULTIPLIERS[1])) & _LOW_HALF
    return hashes


def _feistel_round(part: Words, other_part: Words, key: Words, modulus: np.uint64) -> Words:
    """Move one part of each number on by a hash of its other part, modulo `modulus`."""
    step = (_hashed(other_part, key) * modulus) >> _HALF_WORD_BITS
    moved: Words = (part + step) % modulus
    return moved


def _permuted(numbers: Words, keys: Words, m: int) -> Words:
    """Apply a Feistel network that permutes m numbers or more. `keys` ends in an axis of rounds."""
    digits = (m - 1).bit_length()
    low_digits = max((digits + 1) // 2, _LEAST_DIGITS)
    largest_high = (m - 1) >> low_digits
    low_count = np.uint64(1 << low_digits)
    high_count = np.uint64(max(largest_high + 1, 1 << _LEAST_DIGITS))

    high, low = np.divmod(numbers, low_count)
    for first_round in range(0, _FEISTEL_ROUNDS, 2):
        high = _feistel_round(high, low, keys[..., first_round], high_count)
        low = _feistel_round(low, high, keys[..., first_round + 1], low_count)
    permuted: Words = high * low_count + low
    return permuted


def _places(keys: Words, rows: slice, m: int) -> Indices:
    """The places of some rows in each item's shuffle. A place beyond m is permuted again."""
    row_numbers = np.arange(rows.start, rows.stop, dtype=np.uint64)
    places = _permuted(row_numbers, keys[:, None], m)
    is_beyond = places >= m
    while is_beyond.any():
        items, _rows = np.nonzero(is_beyond)
        places[is_beyond] = _permuted(places[is_beyond], keys[items], m)
        is_beyond = places >= m
    return places.astype(np.int64)


def balanced_rows(source: Balanced, items: Words, rows: slice, columns: int) -> Array:
    order, fixed_rows, copies, m = source.allotment
    words = bits(source.key, address(Purpose.BALANCE, items), 0, _FEISTEL_ROUNDS + 1)
    round_keys = words[:, :_FEISTEL_ROUNDS]
    places = _places(round_keys, rows, m)
    start = uniform(words[:, _FEISTEL_ROUNDS:])

    # A position is an index into `order`.
    fixed_places = fixed_rows * copies
    rows_per_place = (len(order) - fixed_rows) / (m - fixed_places)
    beyond_fixed = ((places - fixed_places + start) * rows_per_place).astype(np.int64)
    last_position = len(order) - 1  # The product may have rounded up, beyond it.
    shared_positions = np.minimum(fixed_rows + beyond_fixed, last_position)
    positions = np.where(places < fixed_places, places // copies, shared_positions)
    return picked_rows(source, order[positions], items, rows, columns)
