"""Where a table of observations starts, and what its columns are."""

import re
from typing import NamedTuple

from ...messages import quoted, say
from ..formats.records import Record
from ..values.cells import DATE, NUMBER, TEXT
from ..values.date_spellings import is_date_name
from .first_line import numbers_are_names
from .header import Names, find_names, header_lines, lines_to
from .roles import Column, Role, named_columns, roles_by_cells, without_other_fields
from .rows import Row

SUMMARY = re.compile(
    r"(grand )?total|sum|mean|average|median|std\w*|sd|min|max|count", re.IGNORECASE
)


class Layout(NamedTuple):
    first: Record  # of the data
    columns: list[Column]

    def having(self, *roles: Role) -> list[int]:
        return [k for k, column in enumerate(self.columns) if column.role in roles]

    def possible_keys(self) -> list[int]:
        """The columns that could name a long table's assets. Numbers can, if there are few."""
        variables = self.having(Role.VARIABLE)
        counts = [k for k in self.having(Role.COUNT) if not is_date_name(self.columns[k].name)]
        numbers = [*counts, *variables] if len(variables) <= 2 else []
        return sorted([*self.having(Role.KEY, Role.TEXT), *numbers])


def find_layout(rows: list[Row], header: int | None, prices: bool) -> Layout:
    """`header` is the line of the names, if it is known."""
    above = lines_to(header, rows)
    start, end = _first_run(rows, above)
    body = rows[start:end][: 20 + 2000 // len(rows[start].kinds)]
    roles = roles_by_cells(body)
    while start > above and _is_data(rows[start - 1], roles):
        start -= 1

    top = rows[start]
    below = [row for row in body if row is not top]
    if header is not None:
        names = Names(rows[above - 1].record.cells if header else [])
    elif not header_lines(rows[:start], roles) and numbers_are_names(top, below, roles):
        names, start, body = Names(top.record.cells), start + 1, below
        if start == len(rows):
            raise ValueError(f"no rows were found below the names on line {top.record.line}")
    else:
        names = find_names(rows[:start], roles, top.record.line)
    cells = ["", *names.cells] if _lacks_first_name(names.cells, roles) else names.cells

    columns = without_other_fields(named_columns(cells, roles, names.extra, body), body, prices)
    _check_variables(rows[start], body, columns)
    return Layout(rows[start].record, columns)


def _lacks_first_name(names: list[str], roles: list[Role]) -> bool:
    """R leaves out the name of the column of rows' names."""
    if not names or len(names) != len(roles) - 1 or roles[0] is Role.VARIABLE:
        return False
    return names[0] != "" and not is_date_name(names[0])


def _check_variables(first: Row, body: list[Row], columns: list[Column]) -> None:
    variables = [k for k, column in enumerate(columns) if column.role is Role.VARIABLE]
    if sum(first.kind(k) == DATE for k in variables) > 1:
        raise ValueError(
            f"line {first.record.line} has dates across it. Turn the table, so that a row is a "
            f"date. If they are the variables' names, give --header {first.record.line}."
        )
    if not any("%" in "".join(row.record.cells) for row in body[:30]):
        return
    for k in variables:
        marks = {
            row.cell(k).endswith(("%", "%)"))
            for row in body[:30]
            if row.kind(k) == NUMBER and row.cell(k).strip("0.,")
        }
        if len(marks) > 1:
            say(
                f"Warning: only some numbers in column {quoted(columns[k].name)} have a % sign. "
                "The others are read as they stand."
            )


def _first_run(rows: list[Row], above: int) -> tuple[int, int]:
    """The first stretch of rows with numbers, and text in the same places, that is no preamble."""
    runs, start = [], above
    while start < len(rows):
        end = start + 1
        if NUMBER in rows[start].kinds:
            while end < len(rows) and rows[end].texts() == rows[start].texts():
                end += 1
            numeric = 2 * len(rows[start].texts()) < len(rows[start].kinds)
            if end - start >= (3 if numeric else 10):
                return start, end
            runs.append((start, end))
        start = end
    if not runs:
        seen = (
            f": line {rows[-1].record.line} starts with {quoted(rows[-1].cell(0))}" if rows else ""
        )
        raise ValueError(
            f"no rows of numbers were found{seen}. Cells must be parted by commas, semicolons or "
            "tabs, or by the mark that --delimiter gives."
        )
    return max(runs, key=lambda run: run[1] - run[0])


def _is_data(row: Row, roles: list[Role]) -> bool:
    """For a row just above the first regular ones, which may be empty or have a mistake in it."""
    kinds = [row.kind(k) for k, role in enumerate(roles) if role is Role.VARIABLE]
    for k, role in enumerate(roles):
        if role in (Role.DATE, Role.COUNT):
            return row.kind(k) in (DATE, NUMBER)
    return TEXT not in kinds if NUMBER not in kinds else kinds.count(NUMBER) >= kinds.count(TEXT)
