"""Student t rows of unit scale: normals over sqrt(chi-square / df), drawn once a row."""

import math

import numpy as np

from ...._contract.sources import Normals, Student
from ...._types import Array, Words
from ...runtime.chi import chi
from ...runtime.random import Purpose, address
from .normals import normal_rows

_LARGEST_DF = 1e300  # Beyond this the arithmetic would overflow.


def student_scales(source: Student, items: Words, rows: slice) -> Array:
    df = min(source.df, _LARGEST_DF)
    row_numbers = np.arange(rows.start, rows.stop, dtype=np.uint64)
    gamma_shapes = np.full(len(row_numbers), df / 2)
    chi_variates = chi(source.key, address(Purpose.MIXING, items), row_numbers, gamma_shapes)
    return math.sqrt(df) / chi_variates


def student_rows(source: Student, items: Words, rows: slice, columns: int) -> Array:
    z = normal_rows(Normals(columns, source.key), items, rows, columns)
    return z * student_scales(source, items, rows)[..., None]
