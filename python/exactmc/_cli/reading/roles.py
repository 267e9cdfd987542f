"""What each column of a table is for: first by its cells, and then by rules about its name."""

import re
from collections import Counter
from collections.abc import Callable
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from ..output import unescaped
from .cells import DATE, MISSING, NUMBER, TEXT
from .dates import is_date_name
from .rows import Row

PRICE_FIELDS = (
    "adj close",
    "close",
    "open",
    "high",
    "low",
    "volume",
    "dividends",
    "stock splits",
    "capital gains",
)
_MONTH, _DAY = "(0[1-9]|1[0-2])", r"(0[1-9]|[12]\d|3[01])"
_NUMERIC_DATE = re.compile(
    rf"[12]\d{{3}}{_MONTH}{_DAY}?(\.0*)?|({_MONTH}\.|{_DAY}{_MONTH})(19|20)\d\d"
)
_INDEX_NAMES = ("", "unnamed: 0", "index", "id", "#")
_WHOLE = re.compile(r"\d+(\.0*)?")


class Role(Enum):
    VARIABLE = auto()
    DATE = auto()
    COUNT = auto()  # numbers that order the rows
    TEXT = auto()
    EXTRA = auto()  # a variable only if it is asked for
    BLANK = auto()


class Column(NamedTuple):
    name: str
    role: Role
    example: str


def roles_by_cells(body: list[Row]) -> list[Role]:
    widths = sorted(len(row.kinds) for row in body)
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
    example: str
    body: list[Row]
    has_header: bool


def _numbers_named_as_dates(column: _Evidence) -> Role | None:
    """Such as "Year" or "Time". "Data" is a date in some languages, so needs whole numbers."""
    if column.role is not Role.VARIABLE or not is_date_name(column.name):
        return None
    leads = column.place == 0 and column.name != "data"
    return Role.COUNT if leads or _WHOLE.fullmatch(column.example) else None


def _names_of_months(column: _Evidence) -> Role | None:
    """They are text, but with a column of years they order the rows."""
    return Role.COUNT if column.role is Role.TEXT and column.name == "month" else None


def _saved_index(column: _Evidence) -> Role | None:
    """Row numbers as pandas and databases write them, even where they have gaps."""
    named = column.place == 0 and column.has_header and column.name in _INDEX_NAMES
    if not named or column.role is not Role.VARIABLE:
        return None
    return Role.COUNT if all(row.cell(0).isdecimal() for row in column.body[:50]) else None


def _named_but_empty(column: _Evidence) -> Role | None:
    """An asset whose history starts further down."""
    return Role.VARIABLE if column.role is Role.BLANK and column.name else None


# The first that gives a role decides.
_RULES: list[Callable[[_Evidence], Role | None]] = [
    _numbers_named_as_dates,
    _names_of_months,
    _saved_index,
    _named_but_empty,
]


def named_columns(
    names: list[str], roles: list[Role], extra: set[int], body: list[Row]
) -> list[Column]:
    """The columns, from their names, their roles by their cells, and those known to be extra."""
    columns = []
    for k in range(max(len(names), len(roles))):
        name = " ".join(unescaped(names[k]).split()) if k < len(names) else ""
        role = roles[k] if k < len(roles) else Role.BLANK
        if k in extra:
            role = Role.EXTRA
        example = next((row.cell(k) for row in body if row.kind(k) > MISSING), "")
        evidence = _Evidence(k, name.lower(), role, example, body, bool(names))
        for rule in _RULES:
            if (ruled := rule(evidence)) is not None:
                role = ruled
                break
        columns.append(Column(name or f"column {k + 1}", role, example))
    return columns


def closes_alone(columns: list[Column]) -> list[Column]:
    """One asset's open, high, low and close are one variable, not four."""
    fields = {column.name.lower() for column in columns if column.role is Role.VARIABLE}
    if not {"open", "high", "low", "close"} <= fields <= set(PRICE_FIELDS):
        return columns
    close = "adj close" if "adj close" in fields else "close"
    return [
        c._replace(role=Role.EXTRA) if c.role is Role.VARIABLE and c.name.lower() != close else c
        for c in columns
    ]
