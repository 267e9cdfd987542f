"""Dates in their usual spellings. They become keys: seconds from some origin."""

import re
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ...._types import Array
from ..threads import in_threads
from .date_parts import _fields
from .date_spellings import _SPELLINGS, _YEAR_LAST, _matched

DAY = 86_400  # seconds
COUNTED = "counted"  # the order of a reading whose keys are no dates


class Reading(NamedTuple):
    """One way to read a column: keys that sort as its dates do, with NaN where there is none."""

    order: str
    keys: Array
    guessed: bool = False  # so that only a file already in its order, or the reverse, is safe

    def of(self, rows: Any) -> Array:
        """The keys of these ascending rows, which are often all."""
        return self.keys[rows] if len(rows) < len(self.keys) else self.keys


def readings(column: Any, order: str | None) -> list[Reading]:
    """The ways that find the most dates."""
    if order in (None, "ymd") and (keys := _iso_keys(column)) is not None:
        return [Reading("ymd", keys)]
    parts, time = _fields(column, _SPELLINGS)
    with_days = (
        np.count_nonzero(~np.isnan(parts[2][0][:50]))
        > np.count_nonzero(~np.isnan(parts[0][0][:50])) / 2
    )
    orders = ([order] if order else ["ymd", "dmy", "mdy"]) if with_days else ["ym", "my"]
    if len(column) > 1000:  # Orders that fit none of the first rows are not worth a pass.
        head = [(values[:50], digits[:50]) for values, digits in parts]
        orders = [
            each for each in orders if not np.isnan(_read_as(each, head, time[:50])[0].keys).all()
        ] or orders
    ways = [way for each in orders for way in _read_as(each, parts, time)]
    if _matched(column[0].as_py().strip(), _YEAR_LAST):  # 31012024
        more = _fields(column, _YEAR_LAST)
        ways += [
            way for each in ([order] if order else ["dmy", "mdy"]) for way in _read_as(each, *more)
        ]
    counts = [np.count_nonzero(~np.isnan(way.keys)) for way in ways]
    return [way for way, count in zip(ways, counts, strict=True) if count == max(counts) > 0]


def _iso_keys(column: Any) -> Array | None:
    """The quick way, for the commonest spelling."""
    if not re.fullmatch(r"\d{4}-\d\d-\d\d(.\d\d:\d\d(:\d\d)?)?", column[0].as_py()):
        return None
    keys, step = np.empty(len(column)), 1 << 16
    end = max(len(column) - 100, 0)  # A footer may follow.

    def seconds(cells: Any) -> Any:
        return cells.cast(pa.timestamp("s")).cast(pa.int64()).to_numpy()

    def read(top: int) -> None:
        rows = slice(top, min(top + step, end))
        keys[rows] = seconds(column[rows])

    last = [
        cell if cell[:5] == f"{cell[:4]}-" and cell[:4].isdigit() else None
        for cell in map(str.strip, column[end:].to_pylist())
    ]
    try:
        in_threads(read, range(0, end, step))
        keys[end:] = seconds(pa.chunked_array([last], pa.string()))
    except pa.ArrowInvalid:
        return None
    return keys


def _starts_of(months: Any) -> Array:
    """In seconds, for months counted from 1970. Few differ, so each is worked out once."""
    first = months.min()
    span = np.arange(first, months.max() + 1).astype("datetime64[M]")
    starts: Array = span.astype("datetime64[s]").astype(float)[months - first]
    return starts


def _read_as(order: str, parts: list[tuple[Array, Array]], time: Array) -> list[Reading]:
    (year, digits), (month, month_digits) = (parts[order.index(letter)] for letter in "ym")
    valid = (month >= 1) & (month <= 12) & (month_digits <= 2)
    valid &= (digits == 2) | ((digits == 4) & (year >= 1200))
    if "d" in order:
        day, day_digits = parts[order.index("d")]
        valid &= (day >= 1) & (day <= 31) & (day_digits >= 1) & (day_digits <= 2)
    else:
        day, valid = np.ones(len(year)), valid & np.isnan(parts[2][0])
    seconds, short = np.where(valid, (day - 1) * DAY + time, np.nan), valid & (digits == 2)

    def keys(whole_year: Array) -> Array:
        months = np.where(valid, 12 * (whole_year - 1970) + month - 1, 0)
        if not time.any():  # Then months may as well be even, which admits a 30/360 calendar.
            return np.asarray(31 * DAY * months + seconds)
        return _starts_of(months.astype(np.int32)) + seconds

    if not short.any():
        return [Reading(order, keys(year))]
    # The years may start with the first row's, or with the last's.
    starts = dict.fromkeys([69, year[short][0], year[short][-1]])
    centuries = [np.where(short, np.where(year < start, 2000, 1900), 0) for start in starts]
    return [Reading(order, keys(year + century), True) for century in centuries]


def date_order(ways: list[Reading], rows: Any) -> tuple[Any, Reading] | None:
    """An index that sorts these rows by date, and the way that gives it, unless the ways differ."""
    keys = [way.of(rows) for way in ways]
    # A way in which the file is in order is the right one.
    ordered = [i for i, k in enumerate(keys) if (k[1:] >= k[:-1]).all() or (k[1:] <= k[:-1]).all()]
    if ordered:
        # Two-digit years can go either way round a century, and the shorter way is meant.
        best = min(ordered, key=lambda i: abs(keys[i][-1] - keys[i][0]))
        rises = keys[best][0] <= keys[best][-1]
        return slice(None) if rises else slice(None, None, -1), ways[best]
    orders = [np.argsort(k, kind="stable") for k in keys]
    if any(way.guessed for way in ways) or any((order != orders[0]).any() for order in orders):
        return None
    return orders[0], ways[0]
