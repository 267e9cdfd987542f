"""A workbook's first table of numbers, as a sheet with a line for each of its rows."""

import datetime
import io
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ...._runtime.extras import imported
from ...messages import clipped, listed, quoted, say
from ..values.cells import UNSAVED_FORMULA
from .text import Text, require_few_columns
from .typed_column import TypedColumn
from .typed_sheet import TypedSheet
from .workbook_markup import Markup, WorkbookParts, column_letters

_SAMPLED_ROWS = 100
_NUMBERS_THAT_SHOW_A_TABLE = 9  # more than a cover page has


class _Worksheet(NamedTuple):
    title: str
    rows: list[list[Any]]  # all of one length, with "" for an empty cell
    markup: Markup

    def number_count(self) -> int:
        """Of those near its top."""
        return len([cell for row in self.rows[:_SAMPLED_ROWS] for cell in row if _is_number(cell)])


def workbook_sheet(path: Path, data: Text, decimal: str) -> TypedSheet:
    """The first visible worksheet with a table of numbers. A formula gives its saved value."""
    calamine = imported("python_calamine", "reading a workbook", "cli")
    try:
        worksheet = _first_with_a_table(calamine, data)
    except (MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A damaged part may cause any, and even a panic in Rust.
        raise ValueError(clipped(f"{path} cannot be read as a workbook: {error}")) from None
    require_few_columns(str(path), max(map(len, worksheet.rows), default=0))

    columns = [_typed(cells) for cells in zip(*worksheet.rows, strict=True)]
    _warn_of_unsaved_formulas(worksheet.markup)
    _report_hidden_cells(worksheet, columns)
    return TypedSheet([], columns, decimal, header_line=None)


def _first_with_a_table(calamine: Any, data: Text) -> _Worksheet:
    """If no worksheet has enough numbers to show a table, it is the one with the most."""
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    parts = WorkbookParts(data)
    titles = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.typ == calamine.SheetTypeEnum.WorkSheet
        and sheet.visible == calamine.SheetVisibleEnum.Visible
    ]
    if not titles:
        raise ValueError("it has no visible worksheet")

    worksheets = []
    for title in titles:
        rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        markup = parts.markup(title)
        _put_in(markup.lost_cells, rows)
        worksheets.append(_Worksheet(title, rows, markup))
        if worksheets[-1].number_count() >= _NUMBERS_THAT_SHOW_A_TABLE:
            break
    chosen = max(worksheets, key=lambda each: (each.number_count(), len(each.markup.lost_cells)))
    unread = [title for title in titles if title != chosen.title]
    if unread:
        say(
            f"Read only the sheet {quoted(chosen.title)}, not {listed(unread)}. To read another, "
            "move it to the front."
        )
    return chosen


def _put_in(cells: dict[tuple[int, int], str], rows: list[list[Any]]) -> None:
    """Write these cells into the rows, which grow to hold them."""
    if not cells:
        return
    height = max(i for i, _ in cells) + 1
    width = max(k for _, k in cells) + 1
    rows += [[] for _ in range(height - len(rows))]
    width = max(width, len(rows[0]))
    for row in rows:
        row += [""] * (width - len(row))
    for (i, k), cell in cells.items():
        rows[i][k] = cell


def _is_number(cell: Any) -> bool:
    return type(cell) in (float, int)  # A boolean is no number here.


def _typed(cells: tuple[Any, ...]) -> TypedColumn:
    numbers: list[float | None] = [None] * len(cells)
    times = np.full(len(cells), "NaT", "datetime64[us]")
    texts: list[str | None] = [None] * len(cells)
    for i, cell in enumerate(cells):
        if _is_number(cell):
            numbers[i] = float(cell)
        elif isinstance(cell, datetime.date):
            times[i] = cell
        elif cell != "":
            texts[i] = str(cell)
    return TypedColumn(
        len(cells),
        numbers=pa.chunked_array([numbers], pa.float64()),
        times=None if np.isnat(times).all() else pd.DatetimeIndex(times),
        texts=pa.chunked_array([texts], pa.string()) if any(texts) else None,
    )


def _warn_of_unsaved_formulas(markup: Markup) -> None:
    """Inside the table they are an error, which may have to name a symptom and not this cause."""
    places = [place for place, cell in markup.lost_cells.items() if cell == UNSAVED_FORMULA]
    if places:
        names = [f"{column_letters(k)}{i + 1}" for i, k in places]
        say(
            f"Warning: the formulas in {listed(names, 3)} have no saved values. If the table needs "
            "them, open the workbook in a spreadsheet program, recalculate it and save it."
        )


def _report_hidden_cells(worksheet: _Worksheet, columns: list[TypedColumn]) -> None:
    """A filter hides rows, and its user may think that they are gone."""
    markup = worksheet.markup
    hidden_rows = [
        str(i + 1)
        for i, row in enumerate(worksheet.rows)
        if i in markup.hidden_rows and any(cell != "" for cell in row)
    ]
    hidden_columns = [
        column_letters(k)
        for k, column in enumerate(columns)
        if k in markup.hidden_columns and column.is_filled().any()
    ]
    if hidden_rows:
        say(f"Hidden rows are used like any others. The sheet hides these: {listed(hidden_rows)}")
    if hidden_columns:
        say(
            "A hidden column is used like any other. The sheet hides these: "
            f"{listed(hidden_columns)}"
        )
