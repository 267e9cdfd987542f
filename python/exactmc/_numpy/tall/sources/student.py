"""Student t rows of unit scale: normals over the root of their row's own chi-square."""

import math

import numpy as np

from ...._contract.sources import Normals, Student
from ...._types import Array, Words
from ...runtime.chi import chi
from ...runtime.random import Purpose, address
from .normals import normal_rows


def student_scales(source: Student, items: Words, rows: slice) -> Array:
    df = min(source.df, 1e300)  # Beyond this the arithmetic would overflow.
    numbers = np.arange(rows.start, rows.stop, dtype=np.uint64)
    mixing = chi(source.key, address(Purpose.MIXING, items), numbers, np.full(len(numbers), df / 2))
    return math.sqrt(df) / mixing


def student_rows(source: Student, items: Words, rows: slice, columns: int) -> Array:
    z = normal_rows(Normals(columns, source.key), items, rows, columns)
    return z * student_scales(source, items, rows)[..., None]
