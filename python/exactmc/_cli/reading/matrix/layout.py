"""Where a matrix is in a file, and which of its cells are labels, remarks and entries."""

from typing import NamedTuple

from ...messages import say
from ..formats.records import Record
from ..layout.header import lines_to
from ..layout.rows import Row, classified
from ..layout.table import SUMMARY
from ..values.cells import EMPTY, NUMBER
from .first_line import _SIGNS, _FirstLine
from .labels import labels_and_entries
from .remarks import _up_to_remarks, without_remarks

_EDGE = 4  # A row's first cells and its last show what it is.


class MatrixLayout(NamedTuple):
    labels: list[list[str]]  # the rows' and the columns', if there are any
    entries: list[list[str]]
    lines: list[int]


def find_matrix(records: list[Record], header_line: int | None, covariance: bool) -> MatrixLayout:
    rows = _without_margin(_classified_by_ends(records))
    above = lines_to(header_line, rows)
    start = next((i for i in range(above, len(rows)) if _has_entries(rows[i])), None)
    if start is None:
        raise ValueError("no rows of numbers were found. --delimiter gives the mark between cells.")
    first_line = _FirstLine(rows[start], rows[start + 1 :], covariance)
    if header_line is None and first_line.below and any(sign(first_line) for sign in _SIGNS):
        start += 1
    if start > max(above, 1) and _is_bare_label(rows[start - 1], rows[start - 2].record.cells):
        start -= 1
    if header_line is None:
        above = start
    header = rows[above - 1].record.cells if above else []

    header, block = without_remarks(
        header, [row.record for row in rows[start : _end(rows, start, header)]]
    )
    labels, entries = labels_and_entries(header, _classified_by_ends(block))
    return MatrixLayout(labels, entries, [record.line for record in block])


def _classified_by_ends(records: list[Record]) -> list[Row]:
    """To be quick, a long row has only the kinds of its first and last cells."""

    def ends(cells: list[str]) -> list[str]:
        return cells if len(cells) <= 2 * _EDGE else [*cells[:_EDGE], *cells[-_EDGE:]]

    short = classified([r._replace(cells=ends(r.cells)) for r in records], frozenset())
    return [Row(record, row.kinds) for record, row in zip(records, short, strict=True)]


def _without_margin(rows: list[Row]) -> list[Row]:
    """A sheet's table may start in any column. Its title may stand further left."""

    def indent(row: Row) -> int:
        return next(k for k, cell in enumerate(row.record.cells) if cell)

    margin = min((indent(row) for row in rows if NUMBER in row.kinds[1:]), default=0)
    if not margin:
        return rows
    cells = [row.record.cells[min(margin, indent(row)) :] for row in rows]
    return _classified_by_ends(
        [row.record._replace(cells=c) for row, c in zip(rows, cells, strict=True)]
    )


def _has_entries(row: Row) -> bool:
    return NUMBER in row.kinds[1:] or (row.kind(0), row.kind(1)) == (NUMBER, EMPTY)


def _is_bare_label(row: Row, header: list[str]) -> bool:
    """As in a triangle without its diagonal. A remark may follow."""
    names = set(header) - {""}
    return NUMBER not in row.kinds[1:] and row.cell(0) in names and row.cell(1) not in names


def _end(rows: list[Row], start: int, header: list[str]) -> int:
    """Before a footer, a row of totals or, once the matrix is square, a blank line."""
    end, widest = start + 1, 0
    while end < len(rows) and (NUMBER in rows[end].kinds or _is_bare_label(rows[end], header)):
        widest = max(widest, len(_up_to_remarks(rows[end - 1])))
        after_a_blank = rows[end].record.line > rows[end - 1].record.line + 1
        if after_a_blank and end - start >= widest > 1 and len(_up_to_remarks(rows[end])) <= widest:
            break
        end += 1
    while end > start + 1 and _is_summary(rows[end - 1], header):
        end -= 1
    if end < len(rows):
        say(f"Read only the first table: it ends before line {rows[end].record.line}")
    return end


def _is_summary(row: Row, header: list[str]) -> bool:
    return bool(SUMMARY.fullmatch(row.cell(0))) and row.cell(0) not in header
