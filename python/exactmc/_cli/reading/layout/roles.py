"""What each column of a table is for: first by its cells, and then by rules about its name."""

import re
from collections import Counter
from collections.abc import Callable
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...._types import Array
from ...escaping import unescaped
from ..values.cells import DATE, MISSING, NUMBER, TEXT
from ..values.date_spellings import is_date_name
from .quote_fields import unwanted
from .rows import Row, numbers_in

_MONTH, _DAY = "(0[1-9]|1[0-2])", r"(0[1-9]|[12]\d|3[01])"
_NUMERIC_DATE = re.compile(
    rf"[12]\d{{3}}{_MONTH}{_DAY}?(\.0*)?|({_MONTH}\.|{_DAY}{_MONTH})(19|20)\d\d"
)
_MINUSES = ("-", "\u2212", "\u2013", "(")
_INDEX_NAMES = ("", "unnamed: 0", "index", "id", "#")
_SURELY_DATES = re.compile(r".*(date|stamp|datum|fecha|yyyy|caldt).*")
_CALENDAR_RANGES = {"year": 2200, "jahr": 2200, "week": 53, "minute": 59}  # and 31 for the others
_KEY_NUMBERS = re.compile(
    r"(\w+[ _])?(ticker|symbol|id|code)|permno|permco|gvkey|secid|cusip|sedol"
)
_KEY_TEXTS = re.compile(
    rf"{_KEY_NUMBERS.pattern}|name|tic|sym|isin|ric|figi|(asset|security|instrument|stock|fund|"
    r"company|firm|series|variable|contract|pair|coin|country)([ _]?name)?"
)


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


def roles_by_cells(body: list[Row]) -> list[Role]:
    widths = sorted(len(row.kinds) for row in body if NUMBER in row.kinds)
    roles = []
    for k in range(widths[len(widths) * 3 // 4]):
        cells = [row.cell(k) for row in body if row.kind(k) > MISSING]
        kinds = Counter(row.kind(k) for row in body if row.kind(k) > MISSING)
        dated = kinds[DATE] + sum(bool(_NUMERIC_DATE.fullmatch(cell)) for cell in cells)
        if not cells:
            roles.append(Role.VARIABLE if any(row.kind(k) for row in body) else Role.BLANK)
        elif dated >= (0.5 if kinds[DATE] else 0.9) * len(cells):
            roles.append(Role.DATE)
        elif kinds[TEXT] > kinds[NUMBER]:
            roles.append(Role.TEXT)
        else:
            counts = k == 0 and widths[-1] > 1 and _counts(cells)
            roles.append(Role.COUNT if counts else Role.VARIABLE)
    return roles


def _counts(cells: list[str]) -> bool:
    """Row numbers, years or a spreadsheet's serial dates: whole numbers that only rise, or fall."""
    if len(cells) < 3 or not all(cell.isdecimal() and len(cell) < 20 for cell in cells):
        return False
    steps = {int(b) - int(a) for a, b in pairwise(cells)}
    return steps in ({1}, {-1}) or (len(cells) >= 12 and (min(steps) > 0 or max(steps) < 0))


class _Evidence(NamedTuple):
    """What a rule may look at."""

    place: int
    name: str  # in lower case
    role: Role  # by the cells alone
    body: list[Row]
    has_header: bool

    def numbers(self) -> Array:
        values = numbers_in(self.body, [self.place])
        return values[~np.isnan(values)]


def _are_whole(values: Array) -> bool:
    return bool(np.all(values == np.floor(values)))


def _share_one_way(values: Array) -> float:
    """Of the steps between rows: 1 for years, most for days of the month, and half for prices."""
    rises, falls = np.sum(values[1:] > values[:-1]), np.sum(values[1:] < values[:-1])
    return float(max(rises, falls) / (rises + falls)) if rises or falls else 1


def is_saved_index(body: list[Row]) -> bool:
    """Whether the first column may be an index: row numbers with gaps, or numbers in order."""
    if all(row.cell(0).isdecimal() for row in body[:50]):
        return True
    steps = np.diff(numbers_in(body, [0])[:, 0])
    return len(steps) >= 10 and bool(np.all(steps > 0) or np.all(steps < 0))


def _numbers_named_as_dates(column: _Evidence) -> Role | None:
    """DAY, TIME and YEAR are tickers too, so the numbers must behave as the name says."""
    if column.role is not Role.VARIABLE or not is_date_name(column.name):
        return None
    if not len(values := column.numbers()):
        return None
    whole, one_way, leads = _are_whole(values), _share_one_way(values), column.place == 0
    if column.name == "data" and not whole:  # It means a date only in some languages.
        return None
    if one_way == 1 and (whole or leads):
        return Role.COUNT
    if values.min() < 0:
        return None
    if _SURELY_DATES.fullmatch(column.name) and (whole or leads):
        return Role.COUNT
    if whole:
        in_calendar = values.max() <= _CALENDAR_RANGES.get(column.name, 31)
        return Role.COUNT if in_calendar or one_way >= 0.75 else Role.UNCLEAR
    may_be_a_clock = leads or column.name.endswith("time")
    return Role.UNCLEAR if may_be_a_clock and one_way >= 0.75 else None


def _names_of_months(column: _Evidence) -> Role | None:
    """They are text, but with a column of years they order the rows."""
    return Role.COUNT if column.role is Role.TEXT and column.name == "month" else None


def _saved_index(column: _Evidence) -> Role | None:
    """Row numbers as pandas and databases write them, even where they have gaps."""
    named = column.place == 0 and column.has_header and column.name in _INDEX_NAMES
    if not named or column.role is not Role.VARIABLE:
        return None
    if column.name == "index" and not _are_whole(column.numbers()):  # a market's, or of prices
        return None
    return Role.COUNT if is_saved_index(column.body) else None


def _named_as_a_key(column: _Evidence) -> Role | None:
    """Such as "ticker". Numbers need a surer name than text, as "Stock" may head returns."""
    if column.role is Role.TEXT and _KEY_TEXTS.fullmatch(column.name):
        return Role.KEY
    if column.role is Role.VARIABLE and _KEY_NUMBERS.fullmatch(column.name):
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


def variable_name(cell: str) -> str:
    return " ".join(unescaped(cell).split())


def named_columns(
    names: list[str], roles: list[Role], extra: frozenset[int], body: list[Row]
) -> list[Column]:
    """The columns, from their names, their roles by their cells, and those known to be extra."""
    columns = []
    for k in range(max(len(names), len(roles))):
        name = variable_name(names[k]) if k < len(names) else ""
        role = roles[k] if k < len(roles) else Role.BLANK
        if k in extra:
            role = Role.EXTRA
        example = next((row.cell(k) for row in body if row.kind(k) > MISSING), "")
        evidence = _Evidence(k, name.lower(), role, body, bool(names))
        for rule in _RULES:
            if (ruled := rule(evidence)) is not None:
                role = ruled
                break
        columns.append(Column(name or f"column {k + 1}", role, example))
    return columns


def without_other_fields(columns: list[Column], body: list[Row], prices: bool) -> list[Column]:
    """A volume may be text, such as 1.2M, so columns of text count as fields too."""
    names = {k: c.name for k, c in enumerate(columns) if c.role in (Role.VARIABLE, Role.TEXT)}
    signed = {
        k
        for k in names
        if any(row.cell(k).startswith(_MINUSES) for row in body if row.kind(k) == NUMBER)
    }
    fields, strangers = unwanted(names, signed, prices)
    roles = {k: Role.UNCLEAR for k in strangers if columns[k].role is Role.VARIABLE}
    roles |= dict.fromkeys(fields, Role.EXTRA)
    return [column._replace(role=roles.get(k, column.role)) for k, column in enumerate(columns)]
