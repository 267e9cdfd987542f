"""Which line names a matrix's columns, and how it is brought into line with the rows' labels."""

import re

from ..formats.records import Record, cell_of, trimmed
from ..formats.rows import Row
from ..layout.extent import is_summary_label
from ..layout.header import MOST_HEADER_ROWS
from ..values.cells import DATE, NUMBER, TEXT, folded, kinds_of

_COLUMN_NUMBER = re.compile(r"[(\[]?(\d+)(?:\.0*)?[)\]]?")  # 1, 1., 1.0, (1) or [1]


def line_of_names(rows: list[Row], start: int) -> list[str]:
    """The nearest line above row `start`, unless that holds units and the names stand higher."""
    above = rows[:start]
    candidates = [row.record.cells for row in reversed(above[-MOST_HEADER_ROWS:])]
    if not candidates:
        return []
    row_labels = {folded(row.cell(0)) for row in rows[start:]} - {""}
    for cells in candidates:
        if len(row_labels & set(map(folded, cells))) > 1:
            return cells
    nearest = candidates[0]
    if _has_repeats(nearest):
        as_wide = [cells for cells in candidates if len(cells) >= len(nearest)]
        return next((cells for cells in as_wide if not _has_repeats(cells)), nearest)
    return nearest


def _has_repeats(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(set(filled)) < len(filled)


def numbered_columns(header: list[str], rows: list[Row]) -> range:
    """Where a header has 1, 2, 3 and so on for rows with names, as journals print them."""
    numbers = [_column_number(cell) for cell in header]
    if 1 not in numbers or (0 in numbers and numbers.index(0) < numbers.index(1)):
        return range(0)
    start = numbers.index(1)
    stop = start + 1
    while stop < len(numbers) and numbers[stop] == stop - start + 1:
        stop += 1
    count = stop - start
    named_rows = [row for row in rows[:count] if _has_a_name(row)]
    is_numbered = count > 1 and len(named_rows) == count
    return range(start, stop) if is_numbered else range(0)


def _column_number(cell: str) -> int | None:
    match = _COLUMN_NUMBER.fullmatch(cell)
    return int(match[1]) if match else None


def _has_a_name(row: Row) -> bool:
    return row.kind(0) == TEXT and not is_summary_label(row.cell(0))


def with_names_for_numbers(header: list[str], rows: list[Row]) -> list[str]:
    """The header, with each of its `numbered_columns` called as the row of that number is."""
    numbered = numbered_columns(header, rows)
    if not numbered:
        return header
    count = len(numbered)
    # A triangle without its diagonal has nothing in its last column, which is often left out.
    first_diagonal = rows[0].cell(max(numbered.start, 1))
    if len(rows) == count + 1 and kinds_of([first_diagonal]) != [NUMBER]:
        count += 1
    labels = [row.cell(0) for row in rows[:count]]
    before = header[: numbered.start] or [""]  # R leaves out the name above the labels.
    return [*before, *labels, *header[numbered.stop :]]


def with_labels_first(header: list[str], records: list[Record]) -> tuple[list[str], list[Record]]:
    """Move the rows' labels to the front, if they stand after the entries."""
    names = set(map(folded, header))
    first_cells = {folded(record.cells[0]) for record in records}
    if len(first_cells & names) > 1 or len(records) < 2:
        return header, records
    for k in range(len(records), max(len(record.cells) for record in records)):
        cells = [cell_of(record.cells, k) for record in records]
        are_words = set(kinds_of(cells)) <= {TEXT, DATE}
        if are_words and len(set(map(folded, cells)) & names) == len(records):
            others = [j for j in range(max(len(header), k)) if j != k]
            return columns_of(header, records, [k, *others])
    return header, records


def columns_of(
    header: list[str], records: list[Record], columns: list[int]
) -> tuple[list[str], list[Record]]:
    """The header and the records, with only these columns."""

    def kept(cells: list[str]) -> list[str]:
        return trimmed([cell_of(cells, k) for k in columns])

    return kept(header), [record._replace(cells=kept(record.cells)) for record in records]
