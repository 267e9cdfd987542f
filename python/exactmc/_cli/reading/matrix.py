"""From a file to a correlation matrix: with labels or without, whole or as one triangle."""

import unicodedata
from argparse import Namespace
from typing import Any

import numpy as np
import pandas as pd

from ..._types import Array
from ..messages import quoted, say
from ..output import unescaped
from .cells import MISSING, NUMBER, decimal_mark, numbers_of, strings
from .layout import SUMMARY
from .rows import Row, classified
from .text import find_delimiter, line_at, read_text, records

_EDGE = 3  # A row's first cells and its last show what it is.


def read_matrix(options: Namespace) -> Any:
    """A DataFrame if the file has labels, or else an array."""
    data = read_text(options.file, options.encoding)
    delimiter = options.delimiter or find_delimiter(data)
    whole = list(records(data, delimiter))
    short = [
        r._replace(cells=r.cells if len(r.cells) <= 2 * _EDGE else _ends(r.cells)) for r in whole
    ]
    rows = [
        Row(record, row.kinds)
        for record, row in zip(whole, classified(short, frozenset()), strict=True)
    ]
    header, block = _block(rows)
    labels, cells = _labels(header, block)

    d, lines = len(cells), [row.record.line for row in block]
    for line, row in zip(lines, cells, strict=True):
        if len(row) > d:
            raise ValueError(
                f"the matrix must be square, but it has {d} rows, lines {lines[0]} to {lines[-1]}, "
                f"and line {line} has {len(row)} entries"
            )
    if d > 1 and all(len(row) == d - i and row[0] for i, row in enumerate(cells)):
        cells = [
            [""] * i + row for i, row in enumerate(cells)
        ]  # an upper triangle, set to the left
    step = (1 << 17) // d + 1
    parts = [
        strings(cell for row in cells[top : top + step] for cell in row + [""] * (d - len(row)))
        for top in range(0, d, step)
    ]
    decimal = options.decimal or decimal_mark(
        parts, delimiter, lambda cell: line_at(data, data.find(cell.encode()))
    )
    a = np.concatenate([numbers_of(part, decimal, frozenset()) for part in parts]).reshape(d, d)
    if np.isinf(a).any():
        i, j = np.argwhere(np.isinf(a))[0]
        raise ValueError(f"line {lines[i]}, entry {j + 1}: {quoted(cells[i][j])} is not a number")

    if labels and labels[0] != labels[1]:
        order = [labels[0].index(name) for name in labels[1]]
        a, lines = a[order], [lines[i] for i in order]
    a = _completed(a, lines)
    return pd.DataFrame(a, labels[1], labels[1]) if labels else a


def _ends(cells: list[str]) -> list[str]:
    return [*cells[:_EDGE], *cells[-_EDGE:]]


def _block(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The cells of the header, if there is one, and the matrix's rows."""
    start = next(
        (i for i, row in enumerate(rows) if NUMBER in row.kinds[-1:] or NUMBER in row.kinds[1:]),
        None,
    )
    if start is None:
        raise ValueError("no rows of numbers were found. --delimiter gives the mark between cells.")
    top, below = rows[start].record.cells, [row.cell(0) for row in rows[start + 1 :]]
    names = top[1:] if len(top) > 2 and top[1:] == below[: len(top) - 1] else top
    if (
        len(set(names)) == len(names) > 1
        and all(map(str.isdecimal, names))
        and (
            names is not top or (len(below) == len(top) and len(rows[-1].record.cells) <= len(top))
        )
    ):
        start += 1  # The names are numbers.

    def is_bare_label(row: Row, header: Row) -> bool:  # as in a triangle without its diagonal
        return max(row.kinds[1:], default=0) <= MISSING and row.cell(0) in header.record.cells

    if start > 1 and is_bare_label(rows[start - 1], rows[start - 2]):
        start -= 1
    header, end = rows[start - 1] if start else None, start + 1
    widest = len(rows[start].record.cells)
    while end < len(rows) and (
        NUMBER in rows[end].kinds or (header and is_bare_label(rows[end], header))
    ):
        widest = max(widest, len(rows[end - 1].record.cells))
        if (
            end - start >= widest > 1
            and rows[end].record.line > rows[end - 1].record.line + 1
            and len(rows[end].record.cells) <= widest
        ):
            break
        end += 1
    while (
        end > start + 1
        and SUMMARY.fullmatch(label := rows[end - 1].cell(0))
        and not (header and label in header.record.cells)
    ):
        end -= 1
    if end < len(rows):
        say(f"Read only the first table: it ends before line {rows[end].record.line}")
    return header.record.cells if header else [], rows[start:end]


def _labels(header: list[str], block: list[Row]) -> tuple[list[list[str]], list[list[str]]]:
    """The rows' and the columns' labels, if there are any, and the cells of the entries."""
    d, cells = len(block), [row.record.cells for row in block]
    spellings = {_folded(name): name for name in header}
    firsts = [
        row.cell(0) if row.cell(0) in header else spellings.get(_folded(row.cell(0)), row.cell(0))
        for row in block
    ]
    across = header[-d:] if len(header) in (d, d + 1) and all(header[-d:]) else []
    texts = sum(row.kind(0) > NUMBER for row in block)
    if 2 * texts > d or (across and sorted(firsts) == sorted(across)):
        if (
            across
            and sorted(firsts) != sorted(across)
            and len(header) == d
            and header[0] not in firsts
        ):
            across = []  # It was a title.
        if not across and len(named := [name for name in header if name in firsts]) > 1:
            raise ValueError(
                f"line {block[0].record.line} starts {d} rows, but the header names {len(named)} "
                "of them"
            )
        labels, cells = [firsts, across or firsts], [row[1:] for row in cells]
    elif across:
        if (
            firsts in ([str(k + first) for k in range(d)] for first in (0, 1))
            and max(map(len, cells)) > d
        ):
            cells = [row[1:] for row in cells]  # The rows are numbered.
        labels = [across, across]
    elif len(header) > max(2, d - 2):
        raise ValueError(
            f"the header has {len(header)} names, but lines {block[0].record.line} on have {d} rows"
        )
    else:
        return [], cells
    for row, name in zip(block, labels[0], strict=True):
        if labels[0].count(name) > 1 or name not in labels[1]:
            fault = "is there twice" if name in labels[1] else "is not in the header"
            raise ValueError(f"the label {quoted(name)} of line {row.record.line} {fault}")
    return [[unescaped(name) for name in names] for names in labels], cells


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", " ".join(name.split())).casefold()


def _completed(a: Array, lines: list[int]) -> Array:
    d, below = len(a), np.tri(len(a), k=-1, dtype=bool)
    for side, other in ((below, below.T), (below.T, below)):
        if d > 1 and not np.nan_to_num(a[side]).any() and np.nan_to_num(a[other]).any():
            a[side] = np.nan
            say("The file holds one triangle, which was mirrored.")
    a = np.where(np.isnan(a), np.where(np.eye(d), 1, a.T), a)
    if (wrong := np.abs(a.diagonal() - 1) > 1e-6).any():
        i = int(wrong.argmax())
        raise ValueError(
            f"line {lines[i]} has {a[i, i]:g} on the diagonal, where a correlation matrix has 1. "
            "Divide a covariance by its sds, and percentages by 100."
        )
    if np.isnan(a).any():
        i, j = np.argwhere(np.isnan(a))[0]
        raise ValueError(f"entry {j + 1} of line {lines[i]} is missing, and so is its mirror image")
    if (wrong := np.abs(a - a.T) > 1e-6).any():
        i, j = np.argwhere(wrong)[0]
        raise ValueError(
            f"the matrix must be symmetric, but entry {j + 1} of line {lines[i]} is {a[i, j]:g} "
            f"and entry {i + 1} of line {lines[j]} is {a[j, i]:g}"
        )
    if (wrong := np.abs(a) > 1).any():
        i, j = np.argwhere(wrong)[0]
        say(f"Warning: entry {j + 1} of line {lines[i]} is {a[i, j]:g}, which is beyond 1 in size")
    np.fill_diagonal(a, 1)  # It was off by no more than its printed digits.
    return a / 2 + a.T / 2
