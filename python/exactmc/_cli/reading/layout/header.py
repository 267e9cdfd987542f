"""Which lines above a table hold its names."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from ..values.date_spellings import is_date_name
from .quote_fields import Field, field_of, main_field
from .roles import Role
from .rows import Row


def lines_to(header: int | None, rows: list[Row]) -> int:
    """How many of the rows lie above the data for sure, by the user's --header."""
    if not header:
        return 0
    lines = [row.record.line for row in rows]
    if header not in lines:
        raise ValueError(f"--header {header} must be a line near the top that holds the names")
    return lines.index(header) + 1


def header_lines(above: list[Row], roles: list[Role]) -> list[Row]:
    """Those that are wide enough to name the variables, from the data upward."""
    variables = _variables(roles)
    found: list[Row] = []
    for row in reversed(above[-4:]) if variables else ():
        named = sum(bool(row.cell(k)) for k in variables)
        lacks_first = roles[0] is not Role.VARIABLE and len(row.kinds) == len(roles) - 1
        shift = 1 if lacks_first else 0
        unnamed = 1 if lacks_first or (variables[0] == 0 and not row.cell(0)) else 0  # an index
        if len(row.kinds) + shift > variables[-1] and 2 * (named + unnamed) > len(variables):
            if named or not is_date_name(row.cell(0)):
                found.append(row)
        elif found:
            break
    return found


class Names(NamedTuple):
    cells: list[str]
    extra: frozenset[int] = frozenset()  # columns that are not wanted unless they are asked for


class _Header(NamedTuple):
    """What a rule may look at."""

    above: list[Row]
    lines: list[Row]  # as `header_lines` gives them
    roles: list[Role]


def _fields_and_tickers(header: _Header) -> Names | None:
    """Two lines, in either order, as yfinance writes. A workbook merges the upper one's cells."""
    variables, places = _variables(header.roles), range(len(header.roles))
    for upper_row, lower_row in pairwise(header.above[-4:]):
        upper, lower = ([row.cell(k) for k in places] for row in (upper_row, lower_row))
        if is_date_name(upper[0]) and len({upper[k] for k in variables}) == len(variables):
            continue  # It is a whole header, above a line of units.
        if len({lower[k] for k in variables}) < len(variables):
            upper = _filled_rightward(upper)
        if names := _closes(upper, lower, variables) or _closes(lower, upper, variables):
            return names
    return None


def _closes(spellings: list[str], tickers: list[str], variables: list[int]) -> Names | None:
    """Each close goes by its ticker, if the lines are what they are taken for."""
    fields = {k: field_of(spellings[k]) for k in variables}
    close = main_field(fields.values(), prices=True)
    if close in (None, Field.PRICE) or not all(fields[k] and tickers[k] for k in variables):
        return None
    if len({(spellings[k], tickers[k]) for k in variables}) < len(variables):
        return None
    extra = frozenset(k for k in variables if fields[k] is not close)
    names = {k: tickers[k] for k in variables} | {k: f"{spellings[k]} {tickers[k]}" for k in extra}
    return Names([names.get(k, "Date") for k in range(len(tickers))], extra)


def _filled_rightward(cells: list[str]) -> list[str]:
    filled = cells[:1]
    for cell in cells[1:]:
        filled.append(cell or filled[-1])
    return filled


def _line_of_distinct_names(header: _Header) -> Names | None:
    """So not a line of units. Of several, the one that names the dates, or else the lowest."""
    variables = _variables(header.roles)
    distinct = [
        row for row in header.lines if len({row.cell(k) for k in variables}) == len(variables)
    ]
    if not distinct:
        return None
    return Names(max(distinct, key=lambda row: is_date_name(row.cell(0))).record.cells)


def _two_lines_together(header: _Header) -> Names | None:
    """Groups above their members, where neither line tells the columns apart."""
    if len(header.lines) < 2:
        return None
    lower, upper = header.lines[:2]
    return Names([f"{upper.cell(k)} {lower.cell(k)}" for k in range(len(header.roles))])


# The first that gives names decides.
_RULES: list[Callable[[_Header], Names | None]] = [
    _fields_and_tickers,
    _line_of_distinct_names,
    _two_lines_together,
]


def find_names(above: list[Row], roles: list[Role], first_line: int) -> Names:
    """From the rows above the data, which starts at `first_line`."""
    if not above or not _variables(roles):
        return Names([])
    if not (lines := header_lines(above, roles)):
        raise ValueError(
            f"line {above[-1].record.line} has {len(above[-1].kinds)} cells, but the data from "
            f"line {first_line} has {len(roles)}. If the commas are decimal marks, give "
            "--delimiter ';'. --header gives the line of the names, or 0 for none."
        )
    header = _Header(above, lines, roles)
    return next(filter(None, (rule(header) for rule in _RULES)), Names(lines[0].record.cells))


def _variables(roles: list[Role]) -> list[int]:
    return [k for k, role in enumerate(roles) if role is Role.VARIABLE]
