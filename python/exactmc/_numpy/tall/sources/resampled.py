"""Rows picked at random from a table, each plus normal noise of its own size."""

import numpy as np

from ...._contract.sources import Balanced, Normals, Resampled
from ...._types import Array, Indices, Words
from ...runtime.random import Purpose, address, uniforms
from .normals import normal_rows


def resampled_rows(source: Resampled, items: Words, rows: slice, columns: int) -> Array:
    origin = address(Purpose.PICKS, items)
    u = uniforms(source.key, origin, rows.start, rows.stop - rows.start)
    # The largest uniform is 1 - 2^-53, so no product rounds up to the number of rows.
    picks = (u * len(source.table)).astype(np.intp)
    return picked_rows(source, picks, items, rows, columns)


def picked_rows(
    source: Resampled | Balanced, picks: Indices, items: Words, rows: slice, columns: int
) -> Array:
    z = normal_rows(Normals(columns, source.key), items, rows, columns)
    picked: Array = z * source.noise[picks, None] + source.table[picks, :columns]
    return picked
