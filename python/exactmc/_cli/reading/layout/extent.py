"""Where a table of observations ends, and what is out of place inside it."""

import re
from typing import NamedTuple

import numpy as np

from ...._types import Array, Indices
from ...messages import quoted, say
from ..formats.sheet import Body
from ..indexing import Mask
from ..values.cells import NUMBER, UNSAVED_FORMULA, kinds_of
from ..values.scans import finite_rows
from .dating import NO_COLUMN, Dating

_SUMMARY_LABEL = re.compile(
    r"(grand )?total|sum|mean|average|median|std\w*|sd|min|max|count", re.IGNORECASE
)
_MOST_SUMMARY_ROWS = 10
_ROWS_SEARCHED_FOR_A_HEADER = 4


class _RowFlags(NamedTuple):
    has_number: Mask
    is_blank: Mask
    is_undated: Mask  # Where rows have labels and no dates, this marks a closing summary or note.
    is_irregular: Mask  # It has text among its numbers, no date, or too many cells.

    def follows_a_blank(self, row: int) -> bool:
        return row > 0 and bool(self.is_blank[row - 1])


def is_summary_label(cell: str) -> bool:
    return bool(_SUMMARY_LABEL.fullmatch(cell))


def table_rows(
    body: Body, values: Array, chosen: list[int], names: list[str], dating: Dating
) -> tuple[Indices, int]:
    """The first table's rows, and where it ends. Whatever is out of place inside it is an error.

    `values` and `names` are those of the chosen columns.
    """
    flags = _flag_rows(body, values, dating)
    if not flags.is_irregular.any():
        return np.flatnonzero(~flags.is_blank), body.row_count

    row = int(flags.is_irregular.argmax())
    line = body.first_line + row
    sequel = _sequel_starting_at(row, body, values, dating, flags)
    if sequel is not None:
        say(
            f"Read only the first table: {sequel} starts at line {line}, with "
            f"{quoted(body.line(row))}"
        )
        return np.flatnonzero(~flags.is_blank[:row]), row

    if row in body.overlong_rows:
        raise ValueError(
            f"line {line} has {body.overlong_rows[row]} cells, more than the table has columns. In "
            "text, a number with a comma in it needs quotation marks."
        )
    if flags.is_undated[row]:
        cell = body.cell(row, dating.column)
        fault = f"line {line} has {quoted(cell)} where a date like the others should be."
    else:
        first_text = int(np.isinf(values[row]).argmax())
        cell = body.cell(row, chosen[first_text])
        fault = f"line {line}, column {quoted(names[first_text])}: {quoted(cell)} is not a number."
    if cell == UNSAVED_FORMULA:
        raise ValueError(f"{fault} Recalculate the workbook and save it.")
    if not flags.is_undated[row]:
        fault += f" {_remedy(cell, body.decimal)}"
    if row == 0:
        fault += f" If the line holds the names, give --header {line}."
    raise ValueError(fault)


def _flag_rows(body: Body, values: Array, dating: Dating) -> _RowFlags:
    # Text was read as infinity. Most rows have only numbers, and need no second look.
    doubtful = np.flatnonzero(~finite_rows(values))
    has_text = np.zeros(body.row_count, bool)
    has_text[doubtful] = np.isinf(values[doubtful]).any(axis=1)
    has_number = np.ones(body.row_count, bool)
    has_number[doubtful] = np.isfinite(values[doubtful]).any(axis=1)
    is_blank = body.blank_among(~(has_text | has_number))

    if dating.readings:
        is_undated = np.isnan(dating.readings[0].times)
    else:
        is_undated = np.zeros(body.row_count, bool)
        if dating.column != NO_COLUMN:
            for row in range(max(body.row_count - _MOST_SUMMARY_ROWS, 0), body.row_count):
                label = body.cell(row, dating.column)
                is_undated[row] = is_summary_label(label) or not has_number[row]

    is_irregular = (has_text | is_undated) & ~is_blank
    is_irregular[list(body.overlong_rows)] = True
    return _RowFlags(has_number, is_blank, is_undated, is_irregular)


def _sequel_starting_at(
    row: int, body: Body, values: Array, dating: Dating, flags: _RowFlags
) -> str | None:
    """What starts at the first irregular row, or None if that is a fault inside the table."""
    if row == 0 or _is_faulty_data(row, body, dating, flags):
        return None
    if flags.follows_a_blank(row) or _has_a_header(values[row : row + _ROWS_SEARCHED_FOR_A_HEADER]):
        later_rows_with_numbers = flags.has_number[row + 1 :].sum()
        return "a second table" if later_rows_with_numbers > 1 else "a footer"
    data_resumes = (flags.has_number[row:] & ~flags.is_irregular[row:]).any()
    return None if data_resumes else "a footer"


def _is_faulty_data(row: int, body: Body, dating: Dating, flags: _RowFlags) -> bool:
    """Whether an irregular row was meant as an observation."""
    has_number = bool(flags.has_number[row])
    stands_apart = flags.follows_a_blank(row)
    if not dating.readings:
        is_wider_table = stands_apart and row in body.overlong_rows
        return has_number and not flags.is_undated[row] and not is_wider_table
    if not flags.is_undated[row]:
        return True
    label = body.cell(row, dating.column)
    may_be_meant_as_a_date = label[:1].isdigit() or label == UNSAVED_FORMULA
    return has_number and may_be_meant_as_a_date and not stands_apart


def _has_a_header(values: Array) -> bool:
    """Whether one of these rows has text in half of its cells, and in two at the least."""
    text_counts = np.isinf(values).sum(axis=1)
    return bool((text_counts >= max(2, values.shape[1] / 2)).any())


def _remedy(cell: str, decimal: str) -> str:
    fits_the_other_mark = kinds_of([cell]) == [NUMBER] and re.search("[.,]", cell)
    if fits_the_other_mark:
        return f"The decimal mark was taken to be '{decimal}'; --decimal sets it."
    return "Correct it, or give it to --na if it means a missing value."
