"""Dates in their usual spellings. They become keys: seconds from some origin."""

import re
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...._types import Array
from ..threads import in_threads

_MONTHS = (
    "jan jän ene gen; feb fév fev; mar mär mrz mrt; apr avr abr; may mai mag mei; jun juin giu; "
    "jul juil lug; aug aoû aou ago; sep set; oct okt ott out; nov; dec dez déc dic"
)
_MONTH = {word: k for k, words in enumerate(_MONTHS.split(";"), 1) for word in words.split()}
_MONTH_NAME = f"(?:{'|'.join(_MONTH)})[a-zäéûô]*"
_WEEKDAY = "(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*"
_PART = f"[0-9]{{1,4}}|{_MONTH_NAME}"
_GAP = "(?:st|nd|rd|th)?(?:[-/., ]+|[年月])"
_TIME = (
    "(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})"
    "(?::(?P<second>[0-9]{2})(?:\\.(?P<fraction>[0-9]{1,9}))?)?"
    " ?(?P<half>[ap]m)? ?(?P<zone>[a-z]{1,4})? ?"
    "(?:(?P<sign>[+-])(?P<offset_hours>[0-9]{1,2})(?::?(?P<offset_minutes>[0-9]{2}))?)?"
)
# Hours east of UTC, for the zones whose names change with the clocks. Any other counts as UTC.
_ZONES = {
    **{"bst": 1, "west": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3},
    **{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
    **{"aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
}
DAY = 86_400  # seconds
COUNTED = "counted"  # the order of a reading whose keys are no dates
_SPELLINGS = [
    re.compile(f"(?:{_WEEKDAY},? )?{date}(?:(?:t|,? +){_TIME})?")
    for date in (
        "(?P<a>[0-9]{4})(?P<b>[0-9]{2})(?P<c>[0-9]{2})?(?:\\.0*)?",
        f"(?P<a>{_PART}){_GAP}(?P<b>{_PART})(?:{_GAP}(?P<c>{_PART}))?[.日月]?",
        "(?P<a>[0-9]{4})[-: ]?[qm](?P<b>[0-9]{1,2})",
        "q(?P<b>[0-9])[-/ ]?(?P<a>[0-9]{4})",
        f"(?P<a>[0-9]{{1,2}})(?P<b>{'|'.join(_MONTH)})(?P<c>[0-9]{{2,4}})",
    )
]
_YEAR_LAST = [re.compile("(?P<a>[0-9]{1,2})(?P<b>[0-9]{2})(?P<c>[0-9]{4})")]
_NAME = re.compile(
    r"(\w+[ _])?(dates?|datetime|time|timestamp|datum|fecha|data)|"
    r"minute|hour|day|week|month|quarter|year|period|yyyymm(dd)?|caldt|jahr|monat|tag",
    re.IGNORECASE,
)


def is_date_name(name: str) -> bool:
    return bool(_NAME.fullmatch(name)) and (
        name.lower() == "data" or not name.lower().endswith("data")
    )


def is_calendar_word(cell: str) -> bool:
    """A month, a weekday, a quarter or a half, as beside a column of years or days."""
    return bool(re.fullmatch(f"{_MONTH_NAME}|{_WEEKDAY}|[qhm][0-9]{{1,2}}|[ap]m", cell.lower()))


def _matched(cell: str, spellings: list[re.Pattern[str]] = _SPELLINGS) -> re.Match[str] | None:
    return next(filter(None, (spelling.fullmatch(cell) for spelling in spellings)), None)


def looks_like_a_date(cell: str) -> bool:
    """For a cell that is no number. A time of day counts."""
    return len(cell) < 50 and bool(_matched(cell.lower()) or re.fullmatch(_TIME, cell.lower()))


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


def _fields(
    column: Any, spellings: list[re.Pattern[str]]
) -> tuple[list[tuple[Array, Array]], Array]:
    """The three parts, as (values, digits), with no digits for a month's name; and the seconds."""
    found, step = np.zeros((7, len(column))), 1 << 16

    def read(top: int) -> None:
        part = pc.utf8_lower(pc.utf8_trim_whitespace(column[top : top + step].combine_chunks()))
        rows = slice(top, top + step)
        _read_fields(part, spellings, found[:3, rows], found[3:6, rows], found[6, rows])

    in_threads(read, range(0, len(column), step))
    return list(zip(found[:3], found[3:6], strict=True)), found[6]


def _read_fields(
    column: Any, spellings: list[re.Pattern[str]], values: Array, digits: Array, time: Array
) -> None:
    """With every digit made 0, few cells differ. Each shape says where its cells' digits are."""
    _, offsets, content = column.buffers()
    text, starts = np.frombuffer(content or b"", np.uint8), np.frombuffer(offsets, np.int32)
    zeroed = pa.py_buffer(bytes(content or b"").translate(bytes.maketrans(b"123456789", b"0" * 9)))
    shapes = pa.Array.from_buffers(
        pa.string(), len(column), [None, offsets, zeroed]
    ).dictionary_encode()
    codes = shapes.indices.to_numpy()
    ends = np.cumsum(np.bincount(codes))
    groups = np.split(
        np.argsort(codes.astype(np.min_scalar_type(len(ends))), kind="stable"), ends[:-1]
    )

    values[...] = np.nan
    for shape, rows in zip(shapes.dictionary.to_pylist(), groups, strict=True):
        if len(shape) >= 50 or not (match := _matched(shape, spellings)):
            continue
        found, begin = {}, starts[rows].astype(np.intp)
        at_once = slice(None) if len(rows) == len(column) else rows
        for name, word in match.groupdict().items():
            if word and word.isdigit():
                at, found[name] = (
                    len(shape[: match.start(name)].encode()),
                    np.zeros(len(rows), np.int32),
                )
                for k in range(at, at + len(word)):
                    found[name] = 10 * found[name] + (text[k:].take(begin) - ord("0"))
        for k, name in enumerate("abc"):
            if name in found:
                values[k, at_once], digits[k, at_once] = found[name], len(match[name])
            elif word := match.groupdict().get(name):
                values[k, at_once] = _MONTH.get(word[:4]) or _MONTH[word[:3]]
        if "hour" in found:
            hour = found["hour"]
            if match["half"]:
                hour = hour % 12 + (12 if match["half"] == "pm" else 0)
            second = found.get("second", 0) + found.get("fraction", 0) / 10 ** len(
                match["fraction"] or ""
            )
            minutes = hour * 60 + found["minute"] - _minutes_east(match, found)
            time[at_once] = minutes * 60 + second


def _minutes_east(shape: re.Match[str], found: dict[str, Any]) -> Any:
    """The offset from UTC of the cells that have this shape. `found` has their numbers."""
    if not shape["sign"]:
        return 60 * _ZONES.get(shape["zone"], 0)
    minutes = 60 * found["offset_hours"] + found.get("offset_minutes", 0)
    return minutes if shape["sign"] == "+" else -minutes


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
