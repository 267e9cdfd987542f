"""Independent standard normals, with one sequence of the stream for each column."""

import numpy as np

from ...._contract.sources import Normals
from ...._types import Array, Words
from ...runtime.random import Purpose, address, normals


def normal_rows(source: Normals, items: Words, rows: slice, columns: int) -> Array:
    origin = address(Purpose.NORMALS, items[:, None], np.arange(columns))
    return normals(source.key, origin, rows.start, rows.stop - rows.start).swapaxes(1, 2)
