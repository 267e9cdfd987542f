"""Which lines above a table hold its names, and whether a first line of numbers is one."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..._types import Array
from .cells import DATE, EMPTY, NUMBER, TEXT
from .dates import is_date_name
from .fields import field_of, main_field
from .roles import Role, is_saved_index
from .rows import Row, numbers_in
from .scale import look_like_prices


def lines_to(header: int | None, rows: list[Row]) -> int:
    """How many of the rows lie above the data for sure, by the user's --header."""
    if not header:
        return 0
    lines = [row.record.line for row in rows]
    if header not in lines:
        raise ValueError(f"--header {header} must be a line near the top that holds the names")
    return lines.index(header) + 1


def names_or_data(line: int) -> ValueError:
    return ValueError(
        f"line {line} holds numbers, which may be names or data. Give --header {line} for names, "
        "or --header 0 for data."
    )


class _FirstLine(NamedTuple):
    """The variables' cells in the first line of numbers, and in those below it."""

    cells: list[str]
    values: Array
    cells_below: list[str]
    values_below: Array


def _whole_above_fractions(line: _FirstLine) -> bool:
    """Maturities in years, or the numbers of shares in Tokyo."""
    whole_below = sum(map(str.isdecimal, line.cells_below))
    return all(map(str.isdecimal, line.cells)) and 9 * whole_below <= len(line.cells_below)


def _far_from_their_columns(line: _FirstLine) -> bool:
    """In a third of the columns or more, no step below comes near the step from this line."""
    if len(line.values_below) < 5 or not (_rise(line.values) or np.all(line.values >= 0)):
        return False
    steps = np.abs(np.diff(line.values_below, axis=0))
    longest = np.fmax.reduce(steps, axis=0)
    far = (longest > 0) & (np.abs(line.values - line.values_below[0]) > 5 * longest)
    return bool(far.mean() >= 1 / 3)


def _round_and_rising(line: _FirstLine) -> bool:
    """Rounder than the rows below are by chance. Prices, though, may start from round numbers."""
    below = line.values_below[np.isfinite(line.values_below).all(axis=1)]
    if len(below) < 2 or not _rise(line.values) or look_like_prices(below):
        return False
    for are_round in (_in_hundredths, _in_quarters, _usual_maturities):
        share_below = (np.count_nonzero(are_round(below)) + 1) / (below.size + 1)
        if are_round(line.values).all() and share_below ** len(line.values) < 0.003:
            return True
    return False


def _in_hundredths(values: Array) -> Any:
    return values.round(2) == values


def _in_quarters(values: Array) -> Any:
    return (values > 0) & (values % 0.25 == 0)


def _usual_maturities(values: Array) -> Any:
    return np.isin(values, [*range(1, 11), 12, 15, 18, 20, 24, 25, 30, 36, 40, 50, 60, 120])


def _rise(values: Array) -> bool:
    return len(values) > 1 and bool(np.all(np.diff(values) > 0))


# Each is a reason to think that a line of distinct numbers is no observation.
_SIGNS_OF_NAMES: list[Callable[[_FirstLine], bool]] = [
    _whole_above_fractions,
    _far_from_their_columns,
    _round_and_rising,
]


def numbers_are_names(top: Row, below: list[Row], roles: list[Role]) -> bool:
    """For a table with no other header. Where the line may be either, it asks."""
    labels = [k for k, role in enumerate(roles) if role is not Role.VARIABLE]
    if not labels and top.kind(0) != NUMBER and is_saved_index(below):
        labels = [0]
    variables = [k for k in range(len(roles)) if k not in labels]
    cells = [top.cell(k) for k in variables]
    if not cells or len(set(cells)) < len(cells) or any(top.kind(k) != NUMBER for k in variables):
        return False
    if any(top.kind(k) in (DATE, NUMBER) for k in labels):
        return False

    with np.errstate(all="ignore"):
        values = numbers_in([top, *below], variables)
        cells_below = [row.cell(k) for row in below for k in variables]
        line = _FirstLine(cells, values[0], cells_below, values[1:])
        unlike_data = any(sign(line) for sign in _SIGNS_OF_NAMES)
    numbered_by_pandas = len(cells) > 1 and cells == [str(k) for k in range(len(cells))]
    if _whole_above_fractions(line) and (0 in labels or numbered_by_pandas):
        return True
    lacks_label = any(_lacks_label(top, k, roles[k]) for k in labels)
    if lacks_label and (unlike_data or _rise(line.values)):
        return True
    if lacks_label or unlike_data:
        raise names_or_data(top.record.line)
    return False


def _lacks_label(top: Row, k: int, role: Role) -> bool:
    """Whether column k labels the rows below, and not this one. Remarks may be absent anywhere."""
    if role is Role.TEXT:
        return k == 0 and (top.kind(0) == EMPTY or is_date_name(top.cell(0)))
    return role is not Role.BLANK and top.kind(k) in (EMPTY, TEXT)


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
    prices: bool


def _fields_and_tickers(header: _Header) -> Names | None:
    """Two lines, in either order, as yfinance writes. A workbook merges the upper one's cells."""
    variables, places = _variables(header.roles), range(len(header.roles))
    for upper, lower in pairwise(header.above[-4:]):
        if not all(lower.cell(k) for k in variables):
            continue
        unmerged = _filled_rightward([upper.cell(k) for k in places])
        below = [lower.cell(k) for k in places]
        for spellings, tickers in ((unmerged, below), (below, unmerged)):
            fields = {k: field_of(spellings[k]) for k in variables}
            main = main_field(fields.values(), header.prices)
            pairs = {(spellings[k], tickers[k]) for k in variables}
            are_tickers = len(upper.kinds) > variables[0] and all(tickers[k] for k in variables)
            if main and all(fields.values()) and are_tickers and len(pairs) == len(variables):
                extra = frozenset(k for k in variables if fields[k] is not main)
                names = {k: tickers[k] for k in variables}
                names |= {k: f"{spellings[k]} {tickers[k]}" for k in extra}
                return Names([names.get(k, "Date") for k in places], extra)
    return None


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


def find_names(above: list[Row], roles: list[Role], first_line: int, prices: bool) -> Names:
    """From the rows above the data, which starts at `first_line`."""
    if not above or not _variables(roles):
        return Names([])
    if not (lines := header_lines(above, roles)):
        raise ValueError(
            f"line {above[-1].record.line} has {len(above[-1].kinds)} cells, but the data from "
            f"line {first_line} has {len(roles)}. If the commas are decimal marks, give "
            "--delimiter ';'. --header gives the line of the names, or 0 for none."
        )
    header = _Header(above, lines, roles, prices)
    return next(filter(None, (rule(header) for rule in _RULES)), Names(lines[0].record.cells))


def _variables(roles: list[Role]) -> list[int]:
    return [k for k, role in enumerate(roles) if role is Role.VARIABLE]
