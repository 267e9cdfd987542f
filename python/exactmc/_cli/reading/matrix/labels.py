"""A matrix's labels: above its columns, beside its rows, both or neither."""

from typing import NamedTuple

from ...escaping import unescaped
from ...messages import MOST_COLUMNS_LISTED, listed, quoted
from ..formats.rows import Row
from ..values.cells import DATE, TEXT, folded


class MatrixLabels(NamedTuple):
    """The same labels twice, perhaps in different orders."""

    rows: list[str]
    columns: list[str]


def labels_and_entries(
    header: list[str], rows: list[Row]
) -> tuple[MatrixLabels | None, list[list[str]]]:
    """The labels, if there are any, and the cells of the entries."""
    d = len(rows)
    first_line = rows[0].record.line
    cells = [row.record.cells for row in rows]
    first_cells = _spelt_as_in_header([row.cell(0) for row in rows], header)
    header_fits = len(header) in (d, d + 1) and all(header[-d:])
    column_labels = header[-d:] if header_fits else []
    sides_agree = sorted(first_cells) == sorted(column_labels)

    if sides_agree or _most_start_with_text(rows) or (not header and _ones_follow_labels(cells)):
        header_is_a_title = not sides_agree and len(header) == d and header[0] not in first_cells
        if header_is_a_title or not column_labels:
            _refuse_other_labels(header, first_cells, first_line)
            column_labels = first_cells
        row_labels = first_cells
        cells = _without_first_column(cells)
    elif column_labels:
        row_labels = column_labels
        if _are_row_numbers(first_cells) and max(map(len, cells)) > d:
            cells = _without_first_column(cells)
    elif len(header) > max(2, d - 2):  # It has too many cells for a title.
        raise ValueError(
            f"the header has {len(header)} names, but lines {first_line} on have {d} rows. "
            "--columns names the matrix's own."
        )
    else:
        return None, cells

    _require_each_once(row_labels, column_labels, rows)
    labels = MatrixLabels(
        rows=[unescaped(label) for label in row_labels],
        columns=[unescaped(label) for label in column_labels],
    )
    return labels, cells


def _spelt_as_in_header(cells: list[str], header: list[str]) -> list[str]:
    header_spelling = {folded(name): name for name in header}
    return [cell if cell in header else header_spelling.get(folded(cell), cell) for cell in cells]


def _without_first_column(cells: list[list[str]]) -> list[list[str]]:
    return [row[1:] for row in cells]


def _most_start_with_text(rows: list[Row]) -> bool:
    labelled = [row for row in rows if row.kind(0) in (DATE, TEXT)]
    return len(labelled) > len(rows) / 2


def _ones_follow_labels(cells: list[list[str]]) -> bool:
    """The diagonal is one place to the right, so the first column holds labels."""
    one = folded("1")
    return all(i + 1 < len(row) and folded(row[i + 1]) == one for i, row in enumerate(cells))


def _are_row_numbers(cells: list[str]) -> bool:
    from_zero = [str(i) for i in range(len(cells))]
    from_one = [str(i + 1) for i in range(len(cells))]
    return cells in (from_zero, from_one)


def _refuse_other_labels(header: list[str], labels: list[str], line: int) -> None:
    """A line that has some of the rows' labels is no title, but a header that does not fit."""
    shared = set(header) & set(labels)
    if len(shared) > 1:
        unmatched = [quoted(name) for name in [*header[1:], *labels] if name not in shared]
        difference = listed(unmatched) if unmatched else "their number"
        columns = listed([name for name in header if name in shared], MOST_COLUMNS_LISTED)
        raise ValueError(
            f"the header and the {len(labels)} rows from line {line} must have the same labels, "
            f"each once. They differ in {difference}. To leave those out, give --columns with the "
            f"matrix's own: {columns}."
        )


def _require_each_once(row_labels: list[str], column_labels: list[str], rows: list[Row]) -> None:
    for row, label in zip(rows, row_labels, strict=True):
        if row_labels.count(label) > 1 or label not in column_labels:
            fault = "is there twice" if label in column_labels else "is not in the header"
            raise ValueError(f"the label {quoted(label)} of line {row.record.line} {fault}")
