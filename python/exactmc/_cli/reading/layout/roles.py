"""What each column of a table is for: first by its cells, and then by rules about its name."""

import re
from collections.abc import Callable, Sequence
from enum import Enum, auto
from functools import partial
from itertools import islice, pairwise, zip_longest
from typing import NamedTuple

import numpy as np

from ...._types import Array
from ...escaping import unescaped
from ..formats.rows import Row, numbers_in
from ..values.cells import DATE, EMPTY, MISSING, NUMBER, TEXT, VALUE_KINDS, Kind
from ..values.date_spellings import is_date_name
from .quote_fields import unwanted_columns

_MONTH = "(0[1-9]|1[0-2])"
_DAY = r"(0[1-9]|[12]\d|3[01])"
_YEAR_FIRST = rf"[12]\d{{3}}{_MONTH}{_DAY}?(\.0*)?"  # 202401 and 20240131
_YEAR_LAST = rf"({_MONTH}\.|{_DAY}{_MONTH})(19|20)\d\d"  # 01.2024 and 31012024
_NUMERIC_DATE = re.compile(f"{_YEAR_FIRST}|{_YEAR_LAST}")
_MINUSES = ("-", "\u2212", "\u2013", "(")
_INDEX_NAMES = ("", "unnamed: 0", "index", "id", "#")
_SURE_DATE_NAME = re.compile(r".*(date|stamp|datum|fecha|yyyy|caldt).*")
_LARGEST_IN_CALENDAR = {"year": 2200, "jahr": 2200, "week": 53, "minute": 59}
_LARGEST_IN_CALENDAR_OTHERWISE = 31
_NUMERIC_KEY_NAME = re.compile(
    r"(\w+[ _])?(ticker|symbol|id|code)|permno|permco|gvkey|secid|cusip|sedol"
)
_TEXT_KEY_NAME = re.compile(
    rf"{_NUMERIC_KEY_NAME.pattern}|name|tic|sym|isin|ric|figi|(asset|security|instrument|stock|fund|"
    r"company|firm|series|variable|contract|pair|coin|country)([ _]?name)?"
)

# A column holds dates if this share of its cells may be dates.
_LEAST_SHARE_OF_DATES = 0.5
_LEAST_SHARE_OF_DATES_IF_ALL_NUMERIC = 0.9

_LONGEST_COUNT = 19  # digits
_LEAST_CONSECUTIVE_COUNTS = 3
_LEAST_COUNTS_WITH_GAPS = 12
_ROWS_SEARCHED_FOR_AN_INDEX = 50
_LEAST_STEPS_OF_A_SORTED_INDEX = 10
_MOSTLY_ONE_DIRECTION = 0.75  # as `_share_in_one_direction` measures it


class Role(Enum):
    VARIABLE = auto()
    DATE = auto()
    COUNT = auto()  # numbers that order the rows
    KEY = auto()  # names an asset, as in a table with a row for each date and asset
    TEXT = auto()
    EXTRA = auto()  # a variable only if it is asked for
    UNCLEAR = auto()  # may be a variable or not, so the user must choose
    BLANK = auto()


class Column(NamedTuple):
    name: str
    role: Role
    example: str


def variables_among(roles: list[Role]) -> list[int]:
    return [k for k, role in enumerate(roles) if role is Role.VARIABLE]


def roles_by_cells(sample: list[Row]) -> list[Role]:
    widths = sorted(len(row.kinds) for row in sample if NUMBER in row.kinds)
    upper_quartile_width = widths[len(widths) * 3 // 4]
    has_several_columns = widths[-1] > 1
    cells_by_column = zip_longest(*[row.record.cells for row in sample], fillvalue="")
    kinds_by_column = zip_longest(*[row.kinds for row in sample], fillvalue=EMPTY)
    columns = islice(zip(cells_by_column, kinds_by_column, strict=True), upper_quartile_width)
    return [
        _role_by_cells(cells, kinds, may_count_rows=k == 0 and has_several_columns)
        for k, (cells, kinds) in enumerate(columns)
    ]


def _role_by_cells(all_cells: Sequence[str], kinds: Sequence[Kind], may_count_rows: bool) -> Role:
    cells = [cell for cell, kind in zip(all_cells, kinds, strict=True) if kind in VALUE_KINDS]
    if not cells:
        return Role.VARIABLE if MISSING in kinds else Role.BLANK

    date_count = kinds.count(DATE)
    least_share = _LEAST_SHARE_OF_DATES if date_count > 0 else _LEAST_SHARE_OF_DATES_IF_ALL_NUMERIC
    date_count += len(list(filter(_NUMERIC_DATE.fullmatch, cells)))
    if date_count >= least_share * len(cells):
        return Role.DATE
    if kinds.count(TEXT) > kinds.count(NUMBER):
        return Role.TEXT
    if may_count_rows and _are_counts(cells):
        return Role.COUNT
    return Role.VARIABLE


def _are_counts(cells: list[str]) -> bool:
    """Row numbers, years or a spreadsheet's serial dates: whole numbers that only rise, or fall."""
    if len(cells) < _LEAST_CONSECUTIVE_COUNTS:
        return False
    if not all(cell.isdecimal() and len(cell) <= _LONGEST_COUNT for cell in cells):
        return False
    steps = {int(lower) - int(upper) for upper, lower in pairwise(cells)}
    if steps in ({1}, {-1}):
        return True
    return len(cells) >= _LEAST_COUNTS_WITH_GAPS and (min(steps) > 0 or max(steps) < 0)


class _Evidence(NamedTuple):
    """What a rule may look at."""

    position: int
    name: str  # in lower case
    role: Role  # by the cells alone
    sample: list[Row]
    has_header: bool

    def numbers(self) -> Array:
        values = numbers_in(self.sample, [self.position])
        return values[~np.isnan(values)]


def _are_whole(values: Array) -> bool:
    return bool(np.all(values == np.floor(values)))


def _share_in_one_direction(values: Array) -> float:
    """The share of steps in the commoner direction: 1 for years, and about half for prices."""
    rises = np.count_nonzero(values[1:] > values[:-1])
    falls = np.count_nonzero(values[1:] < values[:-1])
    if rises + falls == 0:
        return 1
    return float(max(rises, falls) / (rises + falls))


def is_saved_index(sample: list[Row]) -> bool:
    """Whether the first column may be an index: row numbers with gaps, or numbers in order."""
    if all(row.cell(0).isdecimal() for row in sample[:_ROWS_SEARCHED_FOR_AN_INDEX]):
        return True
    steps = np.diff(numbers_in(sample, [0]).ravel())
    if len(steps) < _LEAST_STEPS_OF_A_SORTED_INDEX:
        return False
    return bool(np.all(steps > 0) or np.all(steps < 0))


def _numbers_named_as_dates(column: _Evidence) -> Role | None:
    """DAY, TIME and YEAR are tickers too, so the numbers must behave as the name says."""
    if column.role is not Role.VARIABLE or not is_date_name(column.name):
        return None
    values = column.numbers()
    if len(values) == 0:
        return None
    are_whole = _are_whole(values)
    is_first = column.position == 0
    share_in_one_direction = _share_in_one_direction(values)
    mostly_one_direction = share_in_one_direction >= _MOSTLY_ONE_DIRECTION

    if column.name == "data" and not are_whole:  # It means a date only in some languages.
        return None
    if share_in_one_direction == 1 and (are_whole or is_first):
        return Role.COUNT
    if values.min() < 0:
        return None
    if _SURE_DATE_NAME.fullmatch(column.name) and (are_whole or is_first):
        return Role.COUNT
    if are_whole:
        largest = _LARGEST_IN_CALENDAR.get(column.name, _LARGEST_IN_CALENDAR_OTHERWISE)
        return Role.COUNT if values.max() <= largest or mostly_one_direction else Role.UNCLEAR
    may_be_a_clock = is_first or column.name.endswith("time")
    return Role.UNCLEAR if may_be_a_clock and mostly_one_direction else None


def _names_of_months(column: _Evidence) -> Role | None:
    """Months' names are text, but with a column of years they order the rows."""
    return Role.COUNT if column.role is Role.TEXT and column.name == "month" else None


def _saved_index(column: _Evidence) -> Role | None:
    """Row numbers as pandas and databases write them, even where they have gaps."""
    named_as_index = column.position == 0 and column.has_header and column.name in _INDEX_NAMES
    if not named_as_index or column.role is not Role.VARIABLE:
        return None
    if column.name == "index" and not _are_whole(column.numbers()):  # a market's, or of prices
        return None
    return Role.COUNT if is_saved_index(column.sample) else None


def _named_as_a_key(column: _Evidence) -> Role | None:
    """A name such as "ticker". Numbers need a surer one than text: "Stock" may head returns."""
    if column.role is Role.TEXT and _TEXT_KEY_NAME.fullmatch(column.name):
        return Role.KEY
    if column.role is Role.VARIABLE and _NUMERIC_KEY_NAME.fullmatch(column.name):
        return Role.KEY if _are_whole(column.numbers()) else None
    return None


def _named_but_empty(column: _Evidence) -> Role | None:
    """An asset whose history starts further down."""
    return Role.VARIABLE if column.role is Role.BLANK and column.name else None


# The first that gives a role decides.
_RULES: list[Callable[[_Evidence], Role | None]] = [
    _numbers_named_as_dates,
    _names_of_months,
    _saved_index,
    _named_as_a_key,
    _named_but_empty,
]


def _role_by_rules(column: _Evidence) -> Role:
    for rule in _RULES:
        role = rule(column)
        if role is not None:
            return role
    return column.role


def tidied_name(cell: str) -> str:
    return " ".join(unescaped(cell).split())


def _first_value(sample: list[Row], k: int) -> str:
    for row in sample:
        if row.has_value(k):
            return row.cell(k)
    return ""


def named_columns(
    names: list[str], roles: list[Role], extra: frozenset[int], sample: list[Row], index_width: int
) -> list[Column]:
    """The columns, from their names, their roles by their cells, and what else is known of them."""
    columns = []
    for k in range(max(len(names), len(roles))):
        name = tidied_name(names[k]) if k < len(names) else ""
        role = roles[k] if k < len(roles) else Role.BLANK
        if k in extra:
            role = Role.EXTRA
        evidence = _Evidence(k, name.lower(), role, sample, has_header=bool(names))
        role = _role_by_rules(evidence)
        if k < index_width and role in (Role.VARIABLE, Role.UNCLEAR):
            role = Role.COUNT
        shown_name = name or f"column {k + 1}"
        columns.append(Column(shown_name, role, _first_value(sample, k)))
    return columns


def with_quote_roles(columns: list[Column], sample: list[Row], prices: bool) -> list[Column]:
    """The columns, with all but the main field of each quote marked as extra."""
    # A volume may be text, such as 1.2M, so columns of text count as fields too.
    names = {
        k: column.name
        for k, column in enumerate(columns)
        if column.role in (Role.VARIABLE, Role.TEXT)
    }
    unwanted = unwanted_columns(names, partial(_has_negatives, sample), prices)

    marked = list(columns)
    for k in unwanted.unclear:
        if columns[k].role is Role.VARIABLE:
            marked[k] = columns[k]._replace(role=Role.UNCLEAR)
    for k in unwanted.extra:
        marked[k] = columns[k]._replace(role=Role.EXTRA)
    return marked


def _has_negatives(sample: list[Row], k: int) -> bool:
    return any(row.kind(k) == NUMBER and row.cell(k).startswith(_MINUSES) for row in sample)
