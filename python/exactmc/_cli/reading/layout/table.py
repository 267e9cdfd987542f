"""Where a table of observations starts, and what its columns are."""

from typing import NamedTuple

from ...messages import quoted, say
from ..formats.records import Record
from ..formats.rows import Row, sample_size
from ..formats.sheet import Sheet
from ..values.cells import DATE, NUMBER, TEXT
from ..values.date_spellings import is_date_name
from .first_line import numbers_are_names
from .header import Names, find_names, header_rows, rows_through_header
from .roles import Column, Role, named_columns, roles_by_cells, variables_among, with_quote_roles

_ROWS_SEARCHED_FOR_PERCENTS = 30
_MOST_VARIABLES_IF_A_KEY_IS_A_NUMBER = 2

# A run of this many like rows is no preamble.
_SURE_RUN_OF_MOSTLY_NUMBERS = 3
_SURE_RUN_OF_MOSTLY_TEXT = 10


class Layout(NamedTuple):
    first: Record  # of the data
    columns: list[Column]

    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def having(self, *roles: Role) -> list[int]:
        return [k for k, column in enumerate(self.columns) if column.role in roles]

    def possible_keys(self) -> list[int]:
        """The columns that could name a long table's assets. Numbers can, if there are few."""
        keys = self.having(Role.KEY, Role.TEXT)
        variables = self.having(Role.VARIABLE)
        if len(variables) <= _MOST_VARIABLES_IF_A_KEY_IS_A_NUMBER:
            keys += [k for k in self.having(Role.COUNT) if not is_date_name(self.columns[k].name)]
            keys += variables
        return sorted(keys)


def find_layout(sheet: Sheet, missing_words: frozenset[str], prices: bool) -> Layout:
    rows = sheet.first_rows(missing_words)
    header_line = sheet.header_line
    earliest_start = rows_through_header(header_line, rows)
    run = _first_run(rows, earliest_start)
    width = len(rows[run.start].kinds)
    sample = [rows[i] for i in run[: sample_size(width)]]
    roles = roles_by_cells(sample)
    start = run.start
    while start > earliest_start and _is_data(rows[start - 1], roles):
        start -= 1

    top = rows[start]
    above = rows[:start]
    below = [row for row in sample if row is not top]
    if header_line == 0:
        names = Names([])
    elif header_line is not None:
        names = Names(rows[earliest_start - 1].record.cells)
    elif not header_rows(above, roles) and numbers_are_names(top, below, roles):
        names = Names(top.record.cells)
        sample = below
        start += 1
        if start == len(rows):
            raise ValueError(f"no rows were found below the names on line {top.record.line}")
    else:
        names = find_names(above, roles, top.record.line)
    name_cells = ["", *names.cells] if _lacks_first_name(names.cells, roles) else names.cells

    columns = named_columns(name_cells, roles, names.extra, sample, sheet.index_width)
    columns = with_quote_roles(columns, sample, prices)
    layout = Layout(rows[start].record, columns)
    _refuse_dates_across(layout, rows[start])
    _warn_of_mixed_percents(layout, sample[:_ROWS_SEARCHED_FOR_PERCENTS])
    return layout


def _lacks_first_name(names: list[str], roles: list[Role]) -> bool:
    """R leaves out the name of the column of rows' names."""
    if not names or len(names) != len(roles) - 1 or roles[0] is Role.VARIABLE:
        return False
    return names[0] != "" and not is_date_name(names[0])


def _refuse_dates_across(layout: Layout, first: Row) -> None:
    kinds = [first.kind(k) for k in layout.having(Role.VARIABLE)]
    if kinds.count(DATE) > 1:
        raise ValueError(
            f"line {first.record.line} has dates across it. Turn the table, so that a row is a "
            f"date. If they are the variables' names, give --header {first.record.line}."
        )


def _warn_of_mixed_percents(layout: Layout, rows: list[Row]) -> None:
    if not any("%" in "".join(row.record.cells) for row in rows):
        return
    for k in layout.having(Role.VARIABLE):
        numbers = [row.cell(k) for row in rows if row.kind(k) == NUMBER]
        other_than_bare_zero = [cell for cell in numbers if cell.strip("0.,")]
        are_percents = [cell.endswith(("%", "%)")) for cell in other_than_bare_zero]
        if any(are_percents) and not all(are_percents):
            say(
                f"Warning: only some numbers in column {quoted(layout.columns[k].name)} have a % "
                "sign. The others are read as they stand."
            )


def _first_run(rows: list[Row], start: int) -> range:
    """The first run that is too long for a preamble, or else the longest.

    A run starts at a row with numbers, and goes on while rows have text in the same columns.
    """
    short_runs = []
    while start < len(rows):
        leader = rows[start]
        end = start + 1
        if NUMBER in leader.kinds:
            text_columns = leader.text_columns()
            while end < len(rows) and rows[end].text_columns() == text_columns:
                end += 1
            run = range(start, end)
            is_mostly_text = len(text_columns) >= len(leader.kinds) / 2
            sure_length = (
                _SURE_RUN_OF_MOSTLY_TEXT if is_mostly_text else _SURE_RUN_OF_MOSTLY_NUMBERS
            )
            if len(run) >= sure_length:
                return run
            short_runs.append(run)
        start = end
    if not short_runs:
        raise _no_numbers(rows)
    return max(short_runs, key=len)


def _no_numbers(rows: list[Row]) -> ValueError:
    example = ""
    if rows:
        example = f": line {rows[-1].record.line} starts with {quoted(rows[-1].cell(0))}"
    return ValueError(
        f"no rows of numbers were found{example}. In text, cells must be parted by commas, "
        "semicolons or tabs, or by the mark that --delimiter gives."
    )


def _is_data(row: Row, roles: list[Role]) -> bool:
    """Whether a row just above the first run is data too. It may be empty, or have a mistake."""
    for k, role in enumerate(roles):
        if role in (Role.DATE, Role.COUNT):
            return row.kind(k) in (DATE, NUMBER)
    kinds = [row.kind(k) for k in variables_among(roles)]
    return kinds.count(NUMBER) >= kinds.count(TEXT)
