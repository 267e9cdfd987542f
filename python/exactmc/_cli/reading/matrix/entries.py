"""From a file to a correlation or covariance matrix, whole or from one triangle."""

from argparse import Namespace
from typing import Any

import numpy as np
import pandas as pd

from ...._types import Array
from ...messages import quoted, say
from ..formats.files import open_source
from ..formats.records import find_delimiter, records
from ..formats.text import line_at
from ..values.cells import decimal_mark, numbers_of, strings
from .layout import find_matrix

_PRINTED = 1e-6  # how far a correlation may be off by its printed digits


def read_matrix(options: Namespace) -> Any:
    """A DataFrame if the file has labels, or else an array."""
    data, delimiter, decimal, header = open_source(options)
    delimiter = delimiter or find_delimiter(data)
    labels, cells, lines = find_matrix(list(records(data, delimiter)), header, options.covariance)

    d = len(cells)
    for line, row in zip(lines, cells, strict=True):
        if len(row) > d:
            raise ValueError(
                f"the matrix must be square, but it has {d} rows, lines {lines[0]} to {lines[-1]}, "
                f"and line {line} has {len(row)} entries"
            )
    if d > 1 and all(len(row) == d - i and row[0] for i, row in enumerate(cells)):
        # It is an upper triangle, set to the left.
        cells = [[""] * i + row for i, row in enumerate(cells)]
    step = (1 << 17) // d + 1
    parts = [
        strings(cell for row in cells[top : top + step] for cell in row + [""] * (d - len(row)))
        for top in range(0, d, step)
    ]
    decimal = decimal or decimal_mark(
        parts, delimiter, lambda cell: line_at(data, data.find(cell.encode()))
    )
    a = np.concatenate([numbers_of(part, decimal, frozenset()) for part in parts]).reshape(d, d)
    if np.isinf(a).any():
        i, j = np.argwhere(np.isinf(a))[0]
        raise ValueError(f"line {lines[i]}, entry {j + 1}: {quoted(cells[i][j])} is not a number")

    if labels and labels[0] != labels[1]:
        order = [labels[0].index(name) for name in labels[1]]
        a, lines = a[order], [lines[i] for i in order]
    a = _mirrored(a)
    sd = _checked_sds(a, lines) if options.covariance else _set_unit_diagonal(a, lines)
    a = _symmetric(a, sd, lines)
    return pd.DataFrame(a, labels[1], labels[1]) if labels else a


def _mirrored(a: Array) -> Array:
    d, below = len(a), np.tri(len(a), k=-1, dtype=bool)
    for side, other in ((below, below.T), (below.T, below)):
        if d > 1 and not np.nan_to_num(a[side]).any() and np.nan_to_num(a[other]).any():
            a[side] = np.nan
            say("The file holds one triangle, which was mirrored.")
    return np.where(np.isnan(a), a.T, a)


def _set_unit_diagonal(a: Array, lines: list[int]) -> Array:
    if (wrong := np.abs(a.diagonal() - 1) > _PRINTED).any():
        i = int(wrong.argmax())
        raise ValueError(
            f"line {lines[i]} has {a[i, i]:g} on the diagonal, where a correlation matrix has 1. "
            "Give --covariance for a covariance, and divide percentages by 100."
        )
    np.fill_diagonal(a, 1)
    return np.ones(len(a))


def _checked_sds(a: Array, lines: list[int]) -> Array:
    if (wrong := ~(a.diagonal() >= 0)).any():
        i = int(wrong.argmax())
        found = "nothing" if np.isnan(a[i, i]) else f"{a[i, i]:g}"
        raise ValueError(f"line {lines[i]} has {found} on the diagonal, where its variance belongs")
    return np.sqrt(a.diagonal())


def _symmetric(a: Array, sd: Array, lines: list[int]) -> Array:
    scales = np.outer(sd, sd)
    if np.isnan(a).any():
        i, j = np.argwhere(np.isnan(a))[0]
        raise ValueError(f"entry {j + 1} of line {lines[i]} is missing, and so is its mirror image")
    if (wrong := np.abs(a - a.T) > _PRINTED * scales).any():
        i, j = np.argwhere(wrong)[0]
        raise ValueError(
            f"the matrix must be symmetric, but entry {j + 1} of line {lines[i]} is {a[i, j]:g} "
            f"and entry {i + 1} of line {lines[j]} is {a[j, i]:g}"
        )
    if (wrong := np.abs(a) > (1 + _PRINTED) * scales).any():
        i, j = np.argwhere(wrong)[0]
        say(
            f"Warning: entry {j + 1} of line {lines[i]} is {a[i, j]:g}, which is beyond "
            f"{scales[i, j]:g} in size"
        )
    return a / 2 + a.T / 2
