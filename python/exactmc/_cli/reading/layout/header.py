"""Which lines above a table hold its names."""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from ..formats.rows import Row
from ..values.cells import DATE, NUMBER
from ..values.date_spellings import is_date_name
from .quote_fields import Field, field_of, main_field
from .roles import Role, variables_among

MOST_HEADER_ROWS = 4


def rows_through_header(header_line: int | None, rows: list[Row]) -> int:
    """How many of the rows lie above the data for sure, by the user's --header."""
    if header_line is None or header_line == 0:
        return 0
    lines = [row.record.line for row in rows]
    if header_line not in lines:
        raise ValueError(f"--header {header_line} must be a line near the top that holds the names")
    return lines.index(header_line) + 1


def header_rows(above: list[Row], roles: list[Role]) -> list[Row]:
    """The rows that are wide enough to name the variables, from the data upward."""
    variables = variables_among(roles)
    if not variables:
        return []
    found: list[Row] = []
    for row in reversed(above[-MOST_HEADER_ROWS:]):
        if found and _is_a_dated_title(row):
            break
        if _is_wide_enough(row, roles, variables):
            names_a_variable = any(row.cell(k) for k in variables)
            if names_a_variable or not is_date_name(row.cell(0)):
                found.append(row)
        elif found:
            break
    return found


def _is_a_dated_title(row: Row) -> bool:
    """Such as "End date, 2024-03-26", which in a narrow table is as wide as the names."""
    return len(row.kinds) == 2 and row.kind(1) in (DATE, NUMBER) and is_date_name(row.cell(0))


def _is_wide_enough(row: Row, roles: list[Role], variables: list[int]) -> bool:
    """Whether it reaches the last variable, and names most. An index needs no name."""
    width = len(row.kinds)
    named_count = len([k for k in variables if row.cell(k)])
    omits_first_cell = roles[0] is not Role.VARIABLE and width == len(roles) - 1
    has_empty_first_cell = roles[0] is Role.VARIABLE and not row.cell(0)
    if omits_first_cell:
        width += 1
    if omits_first_cell or has_empty_first_cell:
        named_count += 1
    return width > variables[-1] and named_count > len(variables) / 2


class Names(NamedTuple):
    cells: list[str]
    extra: frozenset[int] = frozenset()  # columns that are not wanted unless they are asked for


class _Header(NamedTuple):
    """What a rule may look at."""

    above: list[Row]  # all the rows above the data
    wide_rows: list[Row]  # as `header_rows` gives them
    roles: list[Role]
    variables: list[int]

    def last_rows(self) -> list[Row]:
        return [row for row in self.above[-MOST_HEADER_ROWS:] if not _is_a_dated_title(row)]

    def cells_of(self, row: Row) -> list[str]:
        width = max(len(self.roles), *[len(wide_row.kinds) for wide_row in self.wide_rows])
        return [row.cell(k) for k in range(width)]

    def is_blank(self, k: int) -> bool:
        """Whether the column starts empty, as that of a young asset or a dead one does."""
        return k >= len(self.roles) or self.roles[k] is Role.BLANK

    def tells_variables_apart(self, row: Row) -> bool:
        return len({row.cell(k) for k in self.variables}) == len(self.variables)


def _fields_and_tickers(header: _Header) -> Names | None:
    """Two lines, in either order, as yfinance writes. A workbook merges the upper one's cells."""
    for upper_row, lower_row in pairwise(header.last_rows()):
        if is_date_name(upper_row.cell(0)) and header.tells_variables_apart(upper_row):
            continue  # The upper row is a whole header, above a line of units.
        upper = header.cells_of(upper_row)
        lower = header.cells_of(lower_row)
        if not header.tells_variables_apart(lower_row):
            upper = _filled_rightward(upper)
        for field_names, tickers in ((upper, lower), (lower, upper)):
            names = _closes_by_ticker(field_names, tickers, header)
            if names is not None:
                return names
    return None


def _tickers_above_fields_spelt_twice(header: _Header) -> Names | None:
    """Three lines, as Bloomberg writes: each ticker once, then "Last Price", then PX_LAST."""
    rows = header.last_rows()
    if len(rows) < 3 or rows[-3].cell(0):
        return None
    tickers, spelt_out, fields = map(header.cells_of, rows[-3:])
    distinct_fields = {fields[k] for k in header.variables}
    distinct_pairs = {(spelt_out[k], fields[k]) for k in header.variables}
    if len(distinct_pairs) > len(distinct_fields):
        return None
    return _closes_by_ticker(fields, _filled_rightward(tickers), header)


def _closes_by_ticker(field_names: list[str], tickers: list[str], header: _Header) -> Names | None:
    """Each ticker's main field goes by that ticker, if the lines are what they are taken for."""
    if not _are_fields_and_tickers(field_names, tickers, header.variables):
        return None
    variables = set(header.variables)
    names = ["" if header.is_blank(k) else "Date" for k in range(len(tickers))]
    fields_by_ticker: dict[str, dict[int, Field | None]] = defaultdict(dict)
    for k, ticker in enumerate(tickers):
        is_named_but_blank = header.is_blank(k) and ticker and field_names[k]
        if k in variables or is_named_but_blank:
            fields_by_ticker[ticker][k] = field_of(field_names[k])

    extra = set()
    for ticker, fields in fields_by_ticker.items():
        main = main_field(fields.values(), prices=True)
        for k, field in fields.items():
            is_only_price = len(fields) == 1 and field not in (Field.RANGE, Field.VOLUME)
            if is_only_price or (main is not None and field is main):
                names[k] = ticker
            else:
                names[k] = f"{field_names[k]} {ticker}"
                extra.add(k)
    return Names(names, frozenset(extra))


def _are_fields_and_tickers(
    field_names: list[str], tickers: list[str], variables: list[int]
) -> bool:
    fields = {k: field_of(field_names[k]) for k in variables}
    close = main_field(fields.values(), prices=True)
    distinct_pairs = {(field_names[k], tickers[k]) for k in variables if tickers[k]}
    # The other line may spell the same fields out, as "Last Price" does for PX_LAST.
    above_closes = [field_of(tickers[k]) for k in variables if fields[k] is close]
    spell_the_same = all(main_field([field], prices=True) for field in above_closes)
    if close is None or len(distinct_pairs) < len(variables) or spell_the_same:
        return False
    # A close that comes again is a field for sure. Otherwise the rest must be known fields too.
    is_repeated = list(fields.values()).count(close) > 1
    return is_repeated or (close is not Field.PRICE and None not in fields.values())


def _filled_rightward(cells: list[str]) -> list[str]:
    filled = cells[:1]
    for cell in cells[1:]:
        filled.append(cell or filled[-1])
    return filled


def _line_of_distinct_names(header: _Header) -> Names | None:
    """A line of units has repeats. Of the others, take one that names the dates, or the lowest."""
    candidates = [row for row in header.wide_rows if header.tells_variables_apart(row)]
    for row in candidates:
        if is_date_name(row.cell(0)):
            return Names(row.record.cells)
    return Names(candidates[0].record.cells) if candidates else None


def _two_lines_together(header: _Header) -> Names | None:
    """Groups above their members, where neither line tells the columns apart."""
    if len(header.wide_rows) < 2:
        return None
    lower, upper = header.wide_rows[:2]
    return Names([f"{upper.cell(k)} {lower.cell(k)}" for k in range(len(header.roles))])


# The first that gives names decides.
_RULES: list[Callable[[_Header], Names | None]] = [
    _tickers_above_fields_spelt_twice,
    _fields_and_tickers,
    _line_of_distinct_names,
    _two_lines_together,
]


def find_names(above: list[Row], roles: list[Role], first_line: int) -> Names:
    """The names in the rows above the data, which starts at `first_line`."""
    variables = variables_among(roles)
    if not above or not variables:
        return Names([])
    wide_rows = header_rows(above, roles)
    if not wide_rows:
        raise ValueError(
            f"line {above[-1].record.line} has {len(above[-1].kinds)} cells, but the data from "
            f"line {first_line} has {len(roles)}. If the commas are decimal marks, give "
            "--delimiter ';'. --header gives the line of the names, or 0 for none."
        )
    header = _Header(above, wide_rows, roles, variables)
    for rule in _RULES:
        names = rule(header)
        if names is not None:
            return names
    return Names(wide_rows[0].record.cells)
