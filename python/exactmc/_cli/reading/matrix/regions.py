"""Where a matrix is in a file, and which of its cells are labels, remarks and entries."""

from typing import NamedTuple

from ...messages import say
from ..formats.records import Record
from ..formats.rows import Row, classified
from ..layout.extent import is_summary_label
from ..layout.header import rows_through_header
from ..values.cells import EMPTY, NUMBER
from .choice import without_other_columns
from .first_line import holds_names
from .header import line_of_names, with_labels_first, with_names_for_numbers
from .labels import MatrixLabels, labels_and_entries
from .remarks import width_before_remarks, without_remarks

_CLASSIFIED_AT_EACH_END = 4  # A row's first cells and its last show what it is.


class MatrixLayout(NamedTuple):
    labels: MatrixLabels | None
    entries: list[list[str]]
    lines: list[int]  # in the file, of each row of entries


def find_matrix(
    records: list[Record], header_line: int | None, covariance: bool, words: list[str]
) -> MatrixLayout:
    """`words` are those of --columns."""
    rows = _without_margin(_classified_by_ends(records))
    earliest_start = rows_through_header(header_line, rows)
    start = _first_row_with_entries(rows, earliest_start)
    may_hold_names = header_line is None and not _is_named_above(rows, start)
    if may_hold_names and holds_names(rows[start], rows[start + 1 :], covariance):
        start += 1
    has_two_rows_above = start > max(earliest_start, 1)
    if has_two_rows_above and _is_bare_label(rows[start - 1], line_of_names(rows, start - 1)):
        start -= 1
    if header_line is None:
        header = line_of_names(rows, start)
    else:
        header = rows[earliest_start - 1].record.cells if earliest_start > 0 else []
    end = _end_of_matrix(rows, start, header)
    header = with_names_for_numbers(header, rows[start:end])
    header, matrix_records = with_labels_first(header, [row.record for row in rows[start:end]])
    if words:
        header, matrix_records = without_other_columns(header, matrix_records, words)
    header, matrix_records = without_remarks(header, matrix_records)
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
    widest = max(len(row.record.cells) for row in rows if NUMBER in row.kinds[1:])
    records = []
    for row in rows:
        # A line that spans the table is aligned with it, as "Name" is above labels left blank.
        spans_the_table = len(row.record.cells) >= widest
        first_kept = margin if spans_the_table else min(margin, _indent(row))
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
    raise ValueError("no rows of numbers were found. In text, --delimiter parts the cells.")


def _is_named_above(rows: list[Row], start: int) -> bool:
    """Whether a line of names has the labels of this row and the next."""
    labels = {row.cell(0) for row in rows[start : start + 2]} - {""}
    return len(labels) == 2 and labels <= set(line_of_names(rows, start))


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
