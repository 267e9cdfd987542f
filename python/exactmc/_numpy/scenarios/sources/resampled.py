"""Rows picked at random from a table, each plus normal noise of its own size."""

import numpy as np

from ...._kernels import Normals, Resampled
from ...._types import Array, Words
from ...runtime.random import Purpose, address, uniforms
from .normals import normal_rows


def resampled_rows(source: Resampled, items: Words, rows: slice, columns: int) -> Array:
    table, noise, key = source
    # The largest uniform is 1 - 2^-53, so no product rounds up to the number of rows.
    chances = uniforms(key, address(Purpose.PICKS, items), rows.start, rows.stop - rows.start)
    picks = (chances * len(table)).astype(np.intp)
    z = normal_rows(Normals(columns, key), items, rows, columns)
    picked: Array = z * noise[picks, None] + table[picks, :columns]
    return picked
