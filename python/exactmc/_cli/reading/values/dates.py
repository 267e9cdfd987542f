"""From a column of dates to times that sort as the dates do: seconds from some origin.

A "date format" gives the order of a date's parts, such as "dmy", or "ym" where there are no days.
"""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...._types import Array, Indices
from ..indexing import Order
from ..threads import in_threads
from .date_parts import BLOCK_ROWS, DateParts, split_dates
from .date_spellings import USUAL_SPELLINGS, YEAR_LAST_SPELLINGS, match_date

SECONDS_A_DAY = 86_400
COUNTED = "counted"  # the date format of plain numbers that order the rows
FILE_ORDER = slice(None)
_REVERSE_ORDER = slice(None, None, -1)

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(.\d\d:\d\d(:\d\d)?)?")
_TRIAL_ROWS = 50
_LONGEST_UNTRIED_COLUMN = 1000  # rows
_LONGEST_FOOTER = 100  # rows
_EARLIEST_YEAR = 1200
_USUAL_PIVOT_YEAR = 69  # Two-digit years from this one on are in the 1900s.


class DateReading(NamedTuple):
    """One way to read a column as dates."""

    date_format: str
    times: Array  # for each of the body's rows, with NaN where it has no date
    is_guess: bool = False  # so that only a file already in its order, or the reverse, is safe

    def times_of(self, rows: Indices) -> Array:
        """The times of these ascending rows, which are often all and then need no copy."""
        return self.times[rows] if len(rows) < len(self.times) else self.times

    def date_count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.times)))


def date_readings(column: pa.ChunkedArray, date_format: str | None) -> list[DateReading]:
    """The readings that find the most dates. `date_format` is that of --dates."""
    if date_format in (None, "ymd"):
        times = _iso_times(column)
        if times is not None:
            return [DateReading("ymd", times)]

    parts = split_dates(column, USUAL_SPELLINGS)
    readings = []
    for candidate in _candidate_formats(parts, date_format):
        readings += _read_as(candidate, parts)

    first_cell = column[0].as_py().strip()
    if match_date(first_cell, YEAR_LAST_SPELLINGS):
        year_last_parts = split_dates(column, YEAR_LAST_SPELLINGS)
        year_last_formats = [date_format] if date_format else ["dmy", "mdy"]
        for candidate in year_last_formats:
            readings += _read_as(candidate, year_last_parts)

    counts = [reading.date_count() for reading in readings]
    most = max(counts)
    if most == 0:
        return []
    return [reading for reading, count in zip(readings, counts, strict=True) if count == most]


def _candidate_formats(parts: DateParts, date_format: str | None) -> list[str]:
    trial = parts.of_rows(slice(_TRIAL_ROWS))
    most_have_days = np.count_nonzero(trial.has("third")) > np.count_nonzero(trial.has("first")) / 2
    if not most_have_days:
        formats = ["ym", "my"]
    elif date_format:
        formats = [date_format]
    else:
        formats = ["ymd", "dmy", "mdy"]
    if len(parts.time_of_day) <= _LONGEST_UNTRIED_COLUMN:
        return formats

    def fits_the_trial(candidate: str) -> bool:
        return any(reading.date_count() > 0 for reading in _read_as(candidate, trial))

    # A format that fits none of the first rows is not worth a pass over them all.
    fitting = [candidate for candidate in formats if fits_the_trial(candidate)]
    return fitting or formats


def _iso_times(column: pa.ChunkedArray) -> Array | None:
    """The quick way, for the commonest spelling. It gives None if the column has another."""
    if not _ISO_DATE.fullmatch(column[0].as_py()):
        return None
    times = np.empty(len(column))
    # The last rows may be a footer's, so they are looked at one by one.
    bulk_end = max(len(column) - _LONGEST_FOOTER, 0)
    last_cells = [cell.strip() for cell in column[bulk_end:].to_pylist()]
    last_dates = [cell if _starts_with_a_year(cell) else None for cell in last_cells]

    def read_block(first_row: int) -> None:
        rows = slice(first_row, min(first_row + BLOCK_ROWS, bulk_end))
        times[rows] = _seconds_since_1970(column[rows])

    try:
        in_threads(read_block, range(0, bulk_end, BLOCK_ROWS))
        times[bulk_end:] = _seconds_since_1970(pa.chunked_array([last_dates], pa.string()))
    except pa.ArrowInvalid:
        return None
    return times


def _starts_with_a_year(cell: str) -> bool:
    return cell[:4].isdigit() and cell[4:5] == "-"


def _seconds_since_1970(cells: pa.ChunkedArray) -> Array | Indices:
    seconds: Array | Indices = cells.cast(pa.timestamp("s")).cast(pa.int64()).to_numpy()
    return seconds


def _read_as(date_format: str, parts: DateParts) -> list[DateReading]:
    """One reading; or, where years have two digits, one for each guess at their centuries."""
    year, year_digits = parts.part(date_format.index("y"))
    month, month_digits = parts.part(date_format.index("m"))
    is_valid = (month >= 1) & (month <= 12) & (month_digits <= 2)
    is_valid &= (year_digits == 2) | ((year_digits == 4) & (year >= _EARLIEST_YEAR))
    if "d" in date_format:
        day, day_digits = parts.part(date_format.index("d"))
        is_valid &= (day >= 1) & (day <= 31) & (day_digits >= 1) & (day_digits <= 2)
    else:
        day = np.ones(len(year))
        is_valid &= ~parts.has("third")
    seconds_into_month = np.where(is_valid, (day - 1) * SECONDS_A_DAY + parts.time_of_day, np.nan)

    def times(full_year: Array) -> Array:
        months = np.where(is_valid, 12 * (full_year - 1970) + month - 1, 0)
        if parts.time_of_day.any():
            return _month_starts(months.astype(np.int32)) + seconds_into_month
        # With no times of day, all months may as well have 31 days, which admits a 30/360 calendar.
        return np.asarray(31 * SECONDS_A_DAY * months + seconds_into_month)

    has_short_year = is_valid & (year_digits == 2)
    if not has_short_year.any():
        return [DateReading(date_format, times(year))]

    # The earliest year may also be the first row's, or the last row's.
    short_years = year[has_short_year]
    pivot_years = dict.fromkeys([_USUAL_PIVOT_YEAR, short_years[0], short_years[-1]])
    readings = []
    for pivot_year in pivot_years:
        century = np.where(year < pivot_year, 2000, 1900)
        full_year = year + np.where(has_short_year, century, 0)
        readings.append(DateReading(date_format, times(full_year), is_guess=True))
    return readings


def _month_starts(months: NDArray[np.int32]) -> Array:
    """When these months start, with both counted from 1970. Each month is worked out once."""
    earliest = months.min()
    span = np.arange(earliest, months.max() + 1).astype("datetime64[M]")
    span_starts = span.astype("datetime64[s]").astype(float)
    starts: Array = span_starts[months - earliest]
    return starts


def date_order(readings: list[DateReading], rows: Indices) -> tuple[Order, DateReading] | None:
    """The order that sorts these rows by date, and its reading; or None if that is in doubt."""
    times = [reading.times_of(rows) for reading in readings]

    def duration(i: int) -> float:
        return float(abs(times[i][-1] - times[i][0]))

    # A reading by which the file is in order is the right one.
    monotone = [i for i in range(len(readings)) if _is_monotone(times[i])]
    if monotone:
        # Two-digit years can go either way round a century, and the shorter way is meant.
        best = min(monotone, key=duration)
        rises = times[best][0] <= times[best][-1]
        order = FILE_ORDER if rises else _REVERSE_ORDER
        return order, readings[best]

    if any(reading.is_guess for reading in readings):
        return None
    orders = [np.argsort(each, kind="stable") for each in times]
    if any((other != orders[0]).any() for other in orders):
        return None
    return orders[0], readings[0]


def _is_monotone(times: Array) -> bool:
    return bool((times[1:] >= times[:-1]).all() or (times[1:] <= times[:-1]).all())


def is_strictly_monotone(times: Array) -> bool:
    return bool((times[1:] > times[:-1]).all() or (times[1:] < times[:-1]).all())
