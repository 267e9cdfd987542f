"""Where a table of observations starts, what its columns are called, and which hold variables."""

import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from ..messages import quoted, say
from ..output import unescaped
from .cells import DATE, EMPTY, MISSING, NUMBER, TEXT, kinds_of
from .dates import is_date_name
from .text import Record

_PRICE_FIELDS = (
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
SUMMARY = re.compile(
    r"(grand )?total|sum|mean|average|median|std\w*|sd|min|max|count", re.IGNORECASE
)
_WHOLE = re.compile(r"\d+(\.0*)?")


class Row(NamedTuple):
    record: Record
    kinds: list[int]

    def cell(self, k: int) -> str:
        return self.record.cells[k] if k < len(self.kinds) else ""

    def kind(self, k: int) -> int:
        return self.kinds[k] if k < len(self.kinds) else EMPTY

    def texts(self) -> list[int]:
        return [k for k, kind in enumerate(self.kinds) if kind == TEXT]


class Column(NamedTuple):
    name: str
    role: str  # "variable", "date", "count" (numbers that order the rows), "text", "extra", "blank"
    example: str


class Layout(NamedTuple):
    first: Record  # of the data
    columns: list[Column]


def classified(records: list[Record], codes: frozenset[str]) -> list[Row]:
    kinds = iter(kinds_of([cell for record in records for cell in record.cells], codes))
    return [Row(record, [next(kinds) for _ in record.cells]) for record in records]


def find_layout(rows: list[Row], header: int | None) -> Layout:
    """`header` is the line of the names, if the user gave it."""
    above = 0 if header is None else sum(row.record.line <= header for row in rows)
    if header and (not above or rows[above - 1].record.line != header):
        raise ValueError(f"--header {header} must be a line near the top that holds the names")
    start, end = _first_run(rows, above)
    body = rows[start:end][: 20 + 2000 // len(rows[start].kinds)]
    roles = _roles(body)
    while start > above and _is_data(rows[start - 1], roles):
        start -= 1

    if header is None:
        start += start == 0 and _numbers_are_names(rows[0], body[1:], roles)
        names, extra = _names(rows[:start], roles, rows[start].record)
    else:
        names, extra = rows[above - 1].record.cells if header else [], set()
    if (
        len(names) == len(roles) - 1
        and names[:1] != [""]
        and roles[0] != "variable"
        and not is_date_name(names[0] if names else "date")
    ):
        names = ["", *names]  # R leaves out the name of the rows' names.

    columns = []
    for k in range(max(len(names), len(roles))):
        name = " ".join(unescaped(names[k]).split()) if k < len(names) else ""
        role = "extra" if k in extra else roles[k] if k < len(roles) else "empty"
        example = next((row.cell(k) for row in body if row.kind(k) > MISSING), "")
        if role == "variable" and is_date_name(name) and (k == 0 or _WHOLE.fullmatch(example)):
            role = "count" if name.lower() != "data" or _WHOLE.fullmatch(example) else role
        if role == "text" and name.lower() == "month":
            role = "count"
        if k == 0 and names and name.lower() in _INDEX_NAMES and role == "variable":
            role = "count" if all(row.cell(0).isdecimal() for row in body[:50]) else role
        if role == "empty":
            role = "variable" if name else "blank"
        columns.append(Column(name or f"column {k + 1}", role, example))
    _check_variables(rows[start], body, columns)
    return Layout(rows[start].record, _closes_alone(columns))


def _check_variables(first: Row, body: list[Row], columns: list[Column]) -> None:
    variables = [k for k, column in enumerate(columns) if column.role == "variable"]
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


def _closes_alone(columns: list[Column]) -> list[Column]:
    """One asset's open, high, low and close are one variable, not four."""
    fields = {column.name.lower() for column in columns if column.role == "variable"}
    if not {"open", "high", "low", "close"} <= fields <= set(_PRICE_FIELDS):
        return columns
    close = "adj close" if "adj close" in fields else "close"
    return [
        c._replace(role="extra") if c.role == "variable" and c.name.lower() != close else c
        for c in columns
    ]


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


def _roles(body: list[Row]) -> list[str]:
    widths = sorted(len(row.kinds) for row in body)
    roles = []
    for k in range(widths[len(widths) * 3 // 4]):
        cells = [row.cell(k) for row in body if row.kind(k) > MISSING]
        kinds = Counter(row.kind(k) for row in body if row.kind(k) > MISSING)
        dated = kinds[DATE] + sum(bool(_NUMERIC_DATE.fullmatch(cell)) for cell in cells)
        if not cells:
            roles.append("variable" if any(row.kind(k) for row in body) else "empty")
        elif dated >= (0.5 if kinds[DATE] else 0.9) * len(cells):
            roles.append("date")
        elif kinds[TEXT] > kinds[NUMBER]:
            roles.append("text")
        else:
            counts = k == 0 and widths[-1] > 1 and _counts(cells)
            roles.append("count" if counts else "variable")
    return roles


def _counts(cells: list[str]) -> bool:
    """Row numbers, years or a spreadsheet's serial dates: whole numbers that only rise, or fall."""
    if len(cells) < 3 or not all(cell.isdecimal() and len(cell) < 20 for cell in cells):
        return False
    steps = {int(b) - int(a) for a, b in pairwise(cells)}
    return steps in ({1}, {-1}) or (len(cells) >= 12 and (min(steps) > 0 or max(steps) < 0))


def _is_data(row: Row, roles: list[str]) -> bool:
    """For a row just above the first regular ones, which may be empty or have a mistake in it."""
    kinds = [row.kind(k) for k, role in enumerate(roles) if role == "variable"]
    for k, role in enumerate(roles):
        if role in ("date", "count"):
            return row.kind(k) in (DATE, NUMBER)
    return TEXT not in kinds if NUMBER not in kinds else kinds.count(NUMBER) >= kinds.count(TEXT)


def _numbers_are_names(top: Row, body: list[Row], roles: list[str]) -> bool:
    """As with ",0,1,2" from pandas, or maturities in years."""
    variables = [k for k, role in enumerate(roles) if role == "variable"]
    cells = [top.cell(k) for k in variables]
    if not (variables and all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)):
        return False
    if any(role != "variable" and top.kind(k) in (DATE, NUMBER) for k, role in enumerate(roles)):
        return False
    if sum(row.cell(k).isdecimal() for row in body for k in variables) > len(body) * len(cells) / 9:
        return False
    if roles[0] != "variable" or (len(cells) > 1 and cells == [str(k) for k in range(len(cells))]):
        return True
    raise ValueError(
        f"line {top.record.line} holds whole numbers, which may be names or data. Give --header "
        f"{top.record.line} for names, or --header 0 for data."
    )


def _names(above: list[Row], roles: list[str], first: Record) -> tuple[list[str], set[int]]:
    """The names, and the columns that are not wanted unless they are asked for."""
    variables = [k for k, role in enumerate(roles) if role == "variable"]
    if not above or not variables:
        return [], set()
    full: list[Row] = []  # from the data upward
    for row in reversed(above[-4:]):
        named = sum(bool(row.cell(k)) for k in variables)
        shifted = roles[0] != "variable" and len(row.kinds) == len(roles) - 1
        if len(row.kinds) > variables[-1] - shifted and 2 * (named + shifted) > len(variables):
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
        close = next((field for field in _PRICE_FIELDS[:2] if field in kinds), None)
        if close and set(kinds) <= set(_PRICE_FIELDS) and len(tickers.kinds) == len(fields.kinds):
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
