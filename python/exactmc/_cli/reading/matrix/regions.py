"""Where a matrix is in a file, and which of its cells are labels, remarks and entries."""

from typing import NamedTuple

from ...messages import say
from ..formats.records import Record
from ..formats.rows import Row, classified
from ..layout.extent import is_summary_label
from ..layout.header import rows_through_header
from ..values.cells import EMPTY, NUMBER
from .first_line import holds_names
from .labels import MatrixLabels, labels_and_entries
from .remarks import width_before_remarks, without_remarks

_CLASSIFIED_AT_EACH_END = 4  # A row's first cells and its last show what it is.


class MatrixLayout(NamedTuple):
    labels: MatrixLabels | None
    entries: list[list[str]]
    lines: list[int]  # in the file, of each row of entries


def find_matrix(records: list[Record], header_line: int | None, covariance: bool) -> MatrixLayout:
    rows = _without_margin(_classified_by_ends(records))
    earliest_start = rows_through_header(header_line, rows)
    start = _first_row_with_entries(rows, earliest_start)
    if header_line is None and holds_names(rows[start], rows[start + 1 :], covariance):
        start += 1
    has_two_rows_above = start > max(earliest_start, 1)
    if has_two_rows_above and _is_bare_label(rows[start - 1], header=rows[start - 2].record.cells):
        start -= 1

    header_end = start if header_line is None else earliest_start
    header = rows[header_end - 1].record.cells if header_end > 0 else []
    end = _end_of_matrix(rows, start, header)
    header, matrix_records = without_remarks(header, [row.record for row in rows[start:end]])
    labels, entries = labels_and_entries(header, _classified_by_ends(matrix_records))
    return MatrixLayout(labels, entries, [record.line for record in matrix_records])


def _classified_by_ends(records: list[Record]) -> list[Row]:
    """To be quick, a long row has only the kinds of its first and last cells."""

    def shortened(record: Record) -> Record:
        cells = record.cells
        if len(cells) <= 2 * _CLASSIFIED_AT_EACH_END:
            return record
        ends = cells[:_CLASSIFIED_AT_EACH_END] + cells[-_CLASSIFIED_AT_EACH_END:]
        return record._replace(cells=ends)

    short_rows = classified([shortened(record) for record in records])
    return [Row(record, row.kinds) for record, row in zip(records, short_rows, strict=True)]


def _without_margin(rows: list[Row]) -> list[Row]:
    """A sheet's table may start in any column. Its title may stand further left."""
    margin = min((_indent(row) for row in rows if NUMBER in row.kinds[1:]), default=0)
    if margin == 0:
        return rows
    records = []
    for row in rows:
        first_kept = min(margin, _indent(row))
        records.append(row.record._replace(cells=row.record.cells[first_kept:]))
    return _classified_by_ends(records)


def _indent(row: Row) -> int:
    """The number of empty cells that it starts with."""
    return next(k for k, cell in enumerate(row.record.cells) if cell)


def _first_row_with_entries(rows: list[Row], start: int) -> int:
    for i in range(start, len(rows)):
        row = rows[i]
        is_tip_of_a_triangle = row.kind(0) == NUMBER and row.kind(1) == EMPTY
        if NUMBER in row.kinds[1:] or is_tip_of_a_triangle:
            return i
    raise ValueError("no rows of numbers were found. --delimiter gives the mark between cells.")


def _is_bare_label(row: Row, header: list[str]) -> bool:
    """A label with no entries, as in a triangle without its diagonal. A remark may follow it."""
    names = set(header) - {""}
    return NUMBER not in row.kinds[1:] and row.cell(0) in names and row.cell(1) not in names


def _end_of_matrix(rows: list[Row], start: int, header: list[str]) -> int:
    """It ends before a footer, a row of totals or, once it is square, a blank line."""
    end = start + 1
    widest = 0
    while end < len(rows):
        previous = rows[end - 1]
        row = rows[end]
        if NUMBER not in row.kinds and not _is_bare_label(row, header):
            break
        widest = max(widest, width_before_remarks(previous))
        follows_a_blank = row.record.line > previous.record.line + 1
        is_square = widest > 1 and end - start >= widest
        if follows_a_blank and is_square and width_before_remarks(row) <= widest:
            break
        end += 1
    while end > start + 1 and _is_summary(rows[end - 1], header):
        end -= 1
    if end < len(rows):
        say(f"Read only the first table: it ends before line {rows[end].record.line}")
    return end


def _is_summary(row: Row, header: list[str]) -> bool:
    return is_summary_label(row.cell(0)) and row.cell(0) not in header
