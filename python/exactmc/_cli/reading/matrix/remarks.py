"""Remarks: columns of text beside a matrix, other than its labels."""

from ...messages import listed, say
from ..formats.records import Record, cell_of
from ..formats.rows import Row
from ..values.cells import DATE, NUMBER, TEXT, folded, kinds_of
from .header import columns_of


def width_before_remarks(row: Row) -> int:
    """The number of cells as far as the last number, or of all if there is none."""
    width = len(row.record.cells)
    for cells_after, kind in enumerate(reversed(row.kinds)):
        if kind == NUMBER:
            return width - cells_after
    return width


class _Columns:
    """The matrix's records, seen a column at a time. Beyond the last, columns are empty."""

    def __init__(self, records: list[Record]) -> None:
        self._records = records
        self.row_count = len(records)
        self.width = max(len(record.cells) for record in records)

    def _filled_cells(self, k: int) -> list[str]:
        cells = [cell_of(record.cells, k) for record in self._records]
        return [cell for cell in cells if cell]

    def folded_cells(self, k: int) -> set[str]:
        return set(map(folded, self._filled_cells(k)))

    def number_count(self, k: int) -> int:
        return kinds_of(self._filled_cells(k)).count(NUMBER)

    def is_text(self, k: int) -> bool:
        kinds = kinds_of(self._filled_cells(k))
        return kinds.count(TEXT) + kinds.count(DATE) > kinds.count(NUMBER)

    def end_of_text(self, k: int) -> int:
        """The first column from k on that is not text."""
        while self.is_text(k):
            k += 1
        return k


def without_remarks(header: list[str], records: list[Record]) -> tuple[list[str], list[Record]]:
    """The header and the records, less the remarks on either side of the entries."""
    columns = _Columns(records)
    names = header
    first_entry = 0
    remarks = set()
    label_column = _label_column(columns, header)
    if label_column is not None:
        labels = columns.folded_cells(label_column)
        if header and folded(header[0]) in labels:
            names = ["", *header]  # R leaves out the name above the labels.
        first_entry = label_column + 1
        # Under a variable's name, text is a faulty entry such as .5**, and no remark.
        while columns.is_text(first_entry) and folded(cell_of(names, first_entry)) not in labels:
            first_entry += 1
        remarks = set(range(first_entry)) - {label_column}
    remarks |= _remarks_on_the_right(columns, names, end_of_entries=first_entry + len(records))
    if not remarks:
        return header, records

    shown = []
    for k in sorted(remarks):
        if name := cell_of(names, k):
            shown.append(name)
        elif columns.is_text(k):
            shown.append(f"column {k + 1}")
    say(f"Not part of the matrix: {listed(shown)}")

    width = max(len(names), columns.width)
    return columns_of(names, records, [k for k in range(width) if k not in remarks])


def _label_column(columns: _Columns, header: list[str]) -> int | None:
    """A leading column that repeats the header, or else the first if it is text."""
    names = set(map(folded, header))
    text_count = columns.end_of_text(0)
    # Labels that are numbers can stand only in the first column.
    for k in range(max(text_count, 1)):
        if len(columns.folded_cells(k) & names) == columns.row_count:
            return k
    return 0 if text_count > 0 else None


def _remarks_on_the_right(columns: _Columns, names: list[str], end_of_entries: int) -> set[int]:
    # In a lower triangle, an empty column with a name may be all that shows a missing row.
    has_upper_triangle = columns.number_count(end_of_entries - 1) > 1
    remarks = set()
    for k in reversed(range(end_of_entries, max(len(names), columns.width))):
        may_show_a_missing_row = cell_of(names, k) != "" and not has_upper_triangle
        is_spare = columns.number_count(k) == 0 and not may_show_a_missing_row
        if not (columns.is_text(k) or is_spare):
            break
        remarks.add(k)
    return remarks
