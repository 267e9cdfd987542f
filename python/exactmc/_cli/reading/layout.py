"""Where a table of observations starts, and what its columns are called."""

import re
from itertools import pairwise
from typing import NamedTuple

from ..messages import quoted, say
from .cells import DATE, NUMBER, TEXT
from .dates import is_date_name
from .roles import PRICE_FIELDS, Column, Role, closes_alone, named_columns, roles_by_cells
from .rows import Row
from .text import Record

SUMMARY = re.compile(
    r"(grand )?total|sum|mean|average|median|std\w*|sd|min|max|count", re.IGNORECASE
)


class Layout(NamedTuple):
    first: Record  # of the data
    columns: list[Column]


def find_layout(rows: list[Row], header: int | None) -> Layout:
    """`header` is the line of the names, if the user gave it."""
    above = 0 if header is None else sum(row.record.line <= header for row in rows)
    if header and (not above or rows[above - 1].record.line != header):
        raise ValueError(f"--header {header} must be a line near the top that holds the names")
    start, end = _first_run(rows, above)
    body = rows[start:end][: 20 + 2000 // len(rows[start].kinds)]
    roles = roles_by_cells(body)
    while start > above and _is_data(rows[start - 1], roles):
        start -= 1

    if header is None:
        if start == 0 and _numbers_are_names(rows[0], body[1:], roles):
            if len(rows) == 1:
                raise ValueError(
                    f"no rows were found below the names on line {rows[0].record.line}"
                )
            start = 1
        names, extra = _names(rows[:start], roles, rows[start].record)
    else:
        names, extra = rows[above - 1].record.cells if header else [], set()
    if _lacks_first_name(names, roles):
        names = ["", *names]

    columns = named_columns(names, roles, extra, body)
    _check_variables(rows[start], body, columns)
    return Layout(rows[start].record, closes_alone(columns))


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
            "date."
        )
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


def may_have_decimal_commas(rows: list[Row]) -> Row | None:
    """A row such as -0,05 in a file that, split at its commas, has only whole numbers."""
    if any(row.kinds.count(NUMBER) > 2 for row in rows):
        return None
    numbers = [
        (row, cell)
        for row in rows
        for cell, kind in zip(row.record.cells, row.kinds, strict=True)
        if kind == NUMBER
    ]
    if not all(re.fullmatch(r"[-+]?\d+", cell) for _, cell in numbers):
        return None
    return next(
        (row for row, cell in numbers if re.fullmatch(r"-0|0\d+", cell) and len(row.kinds) == 2),
        None,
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


def _numbers_are_names(top: Row, body: list[Row], roles: list[Role]) -> bool:
    """As with ",0,1,2" from pandas, or maturities in years."""
    variables = [k for k, role in enumerate(roles) if role is Role.VARIABLE]
    cells = [top.cell(k) for k in variables]
    if not (variables and all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)):
        return False
    if any(
        role is not Role.VARIABLE and top.kind(k) in (DATE, NUMBER) for k, role in enumerate(roles)
    ):
        return False
    if sum(row.cell(k).isdecimal() for row in body for k in variables) > len(body) * len(cells) / 9:
        return False
    if roles[0] is not Role.VARIABLE or (
        len(cells) > 1 and cells == [str(k) for k in range(len(cells))]
    ):
        return True
    raise ValueError(
        f"line {top.record.line} holds whole numbers, which may be names or data. Give --header "
        f"{top.record.line} for names, or --header 0 for data."
    )


def _names(above: list[Row], roles: list[Role], first: Record) -> tuple[list[str], set[int]]:
    """The names, and the columns that are not wanted unless they are asked for."""
    variables = [k for k, role in enumerate(roles) if role is Role.VARIABLE]
    if not above or not variables:
        return [], set()
    full: list[Row] = []  # from the data upward
    for row in reversed(above[-4:]):
        named = sum(bool(row.cell(k)) for k in variables)
        lacks_first = roles[0] is not Role.VARIABLE and len(row.kinds) == len(roles) - 1
        shift = 1 if lacks_first else 0
        if len(row.kinds) + shift > variables[-1] and 2 * (named + shift) > len(variables):
            if named or not is_date_name(row.cell(0)):
                full.append(row)
        elif full:
            break
    if not full:
        raise ValueError(
            f"line {above[-1].record.line} has {len(above[-1].kinds)} cells, but the data from "
            f"line {first.line} has {len(roles)}. If the commas are decimal marks, give "
            "--delimiter ';'. --header gives the line of the names, or 0 for none."
        )

    for fields, tickers in [*pairwise(full[:2]), *pairwise(full[1::-1])]:  # as yfinance writes
        kinds = [fields.cell(k).lower() for k in variables]
        close = next((field for field in PRICE_FIELDS[:2] if field in kinds), None)
        if close and set(kinds) <= set(PRICE_FIELDS) and len(tickers.kinds) == len(fields.kinds):
            extra = {k for k, kind in zip(variables, kinds, strict=True) if kind != close}
            cells = enumerate(tickers.record.cells)
            return [
                "Date" if k not in variables else f"{fields.cell(k)} {cell}" if k in extra else cell
                for k, cell in cells
            ], extra
    unique = [row for row in full if len({row.cell(k) for k in variables}) == len(variables)]
    if not unique and len(full) > 1:
        return [f"{full[1].cell(k)} {full[0].cell(k)}" for k in range(len(roles))], set()
    return max(unique or full, key=lambda row: is_date_name(row.cell(0))).record.cells, set()
