"""Normal or Student t rows from scrambled Sobol points. Columns beyond the points' are random."""

import numpy as np
from scipy import special

from ...._contract.sources import Normals, Sobol
from ...._types import Array, Words
from ...runtime.random import Purpose, address, bits, uniform
from ...runtime.series import exp_series
from .normals import normal_rows

_ONE, _LAST_PLACE = np.uint64(1), np.uint64(63)


def scrambled(directions: Words, key: int, items: Words) -> tuple[Words, Words]:
    """Each item's directions and shifts, after Matousek's (1998) scrambling.

    It is a random unit lower triangular matrix and a random shift, modulo 2.
    """
    coordinates, digits = directions.shape
    origin = address(Purpose.SCRAMBLE, items[:, None], np.arange(coordinates))
    random = bits(key, origin, 0, 1 + digits)
    places = np.arange(digits, dtype=np.uint64)
    matrix_columns = (_ONE << _LAST_PLACE | random[..., 1:]) >> places
    has_digit = directions[..., None] >> (_LAST_PLACE - places) & _ONE
    products = np.bitwise_xor.reduce(matrix_columns[:, :, None] * has_digit, axis=-1)
    return products, random[..., 0]


def points(directions: Words, shifts: Words, rows: slice) -> Words:
    """Along a new last axis, in the order of the Gray code: each step adds one direction."""
    first_code = rows.start ^ rows.start >> 1
    picked = [digit for digit in range(directions.shape[-1]) if first_code >> digit & 1]
    first = shifts ^ np.bitwise_xor.reduce(directions[..., picked], axis=-1)
    later_rows = np.arange(rows.start + 1, rows.stop)
    trailing_zeros = np.frexp(later_rows & -later_rows)[1] - 1
    steps = np.concatenate([first[..., None], directions[..., trailing_zeros]], axis=-1)
    return np.bitwise_xor.accumulate(steps, axis=-1)


def _scores(source: Sobol, items: Words, rows: slice, coordinates: int) -> Array:
    directions, shifts = scrambled(source.directions[:coordinates], source.key, items)
    scores: Array = special.ndtri(uniform(points(directions, shifts, rows))).swapaxes(1, 2)
    return scores


def sobol_scales(source: Sobol, items: Words, rows: slice) -> Array:
    if source.mixing is None:
        return np.ones(rows.stop - rows.start)
    return exp_series(source.mixing, _scores(source, items, rows, 1)[..., 0])


def sobol_rows(source: Sobol, items: Words, rows: slice, columns: int) -> Array:
    first = 0 if source.mixing is None else 1
    scores = _scores(source, items, rows, first + columns)
    z = scores[..., first:]
    if (served := z.shape[2]) < columns:
        random = normal_rows(Normals(columns, source.key), items, rows, columns)
        z = np.concatenate([z, random[..., served:]], axis=2)
    return z if source.mixing is None else z * exp_series(source.mixing, scores[..., :1])
