"""Normal or Student t rows from scrambled Sobol points. Columns beyond the points' are random."""

import numpy as np
from scipy import special

from ...._contract.sources import Normals, Sobol
from ...._types import Array, Indices, Words
from ...runtime.random import Purpose, address, bits, uniform
from ...runtime.series import exp_series
from .normals import normal_rows

_ONE = np.uint64(1)
_TOP_BIT = np.uint64(63)  # of a word, which holds the first digit of a binary fraction
_FIRST_DIGIT = _ONE << _TOP_BIT


def scrambled(directions: Words, key: int, items: Words) -> tuple[Words, Words]:
    """Each item's directions and shifts, after Matousek's (1998) scrambling.

    That applies a random unit lower triangular matrix and a random shift, modulo 2.
    """
    coordinates, digits = directions.shape
    origin = address(Purpose.SCRAMBLE, items[:, None], np.arange(coordinates))
    words = bits(key, origin, 0, 1 + digits)
    shifts = words[..., 0]
    digit_numbers = np.arange(digits, dtype=np.uint64)
    matrix_columns = (_FIRST_DIGIT | words[..., 1:]) >> digit_numbers
    direction_digits = (directions[..., None] >> (_TOP_BIT - digit_numbers)) & _ONE
    products = np.bitwise_xor.reduce(matrix_columns[:, :, None] * direction_digits, axis=-1)
    return products, shifts


def _trailing_zeros(numbers: Indices) -> Indices:
    lowest_bits = numbers & -numbers
    _mantissas, exponents = np.frexp(lowest_bits)  # 2^k is 0.5 * 2^(k + 1).
    zeros: Indices = exponents - 1
    return zeros


def points(directions: Words, shifts: Words, rows: slice) -> Words:
    """The points of some rows, along a new last axis.

    They come in the order of the Gray code, so each is the one before plus one direction, modulo 2.
    """
    first_code = rows.start ^ (rows.start >> 1)
    set_digits = [digit for digit in range(directions.shape[-1]) if (first_code >> digit) & 1]
    first_point = shifts ^ np.bitwise_xor.reduce(directions[..., set_digits], axis=-1)
    changed_digits = _trailing_zeros(np.arange(rows.start + 1, rows.stop))
    steps = np.concatenate([first_point[..., None], directions[..., changed_digits]], axis=-1)
    return np.bitwise_xor.accumulate(steps, axis=-1)


def _scores(source: Sobol, items: Words, rows: slice, coordinates: int) -> Array:
    """The normal scores of the points' leading coordinates: shape (items, rows, coordinates)."""
    directions, shifts = scrambled(source.directions[:coordinates], source.key, items)
    scores: Array = special.ndtri(uniform(points(directions, shifts, rows))).swapaxes(1, 2)
    return scores


def sobol_scales(source: Sobol, items: Words, rows: slice) -> Array:
    if source.mixing is None:
        return np.ones(rows.stop - rows.start)
    scores = _scores(source, items, rows, coordinates=1)
    return exp_series(source.mixing, scores[..., 0])


def sobol_rows(source: Sobol, items: Words, rows: slice, columns: int) -> Array:
    mixing_coordinates = 0 if source.mixing is None else 1
    scores = _scores(source, items, rows, mixing_coordinates + columns)
    z = scores[..., mixing_coordinates:]
    sobol_columns = z.shape[2]
    if sobol_columns < columns:
        normals = normal_rows(Normals(columns, source.key), items, rows, columns)
        z = np.concatenate([z, normals[..., sobol_columns:]], axis=2)
    if source.mixing is None:
        return z
    return z * exp_series(source.mixing, scores[..., :1])
