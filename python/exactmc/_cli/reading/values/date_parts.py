"""From a column of dates to the numbers in them.

A cell's "template" is the cell with every digit made 0. A column has few distinct templates, so
only they are matched against the spellings. A match says where all its cells have their digits.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...._types import Array, Indices
from ..indexing import Mask
from ..threads import in_threads
from .date_spellings import PART_NAMES, Spellings, match_date, month_number

_Numbers: TypeAlias = dict[str, NDArray[np.int32]]  # by the name of their group in a spelling

BLOCK_ROWS = 1 << 16
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"000000000")
# These are the zones whose names change with the clocks. Any other counts as UTC.
_HOURS_EAST_OF_UTC = {
    "bst": 1,
    "west": 1,
    "cet": 1,
    "cest": 2,
    "mez": 1,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
    "est": -5,
    "edt": -4,
    "cst": -6,
    "cdt": -5,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
    "aest": 10,
    "aedt": 11,
    "nzst": 12,
    "nzdt": 13,
}


class DateParts(NamedTuple):
    """The parts of a column's dates, in the order of `PART_NAMES`."""

    values: Array  # (3, rows), with NaN where a cell lacks the part
    digit_counts: Array  # (3, rows), with 0 for a month's name
    time_of_day: Array  # (rows,), in seconds after midnight UTC

    def part(self, position: int) -> tuple[Array, Array]:
        """The values of one part, and their numbers of digits."""
        return self.values[position], self.digit_counts[position]

    def has(self, part_name: str) -> Mask:
        present: Mask = ~np.isnan(self.values[PART_NAMES.index(part_name)])
        return present

    def of_rows(self, rows: slice) -> "DateParts":
        """A view, which can be written to."""
        return DateParts(self.values[:, rows], self.digit_counts[:, rows], self.time_of_day[rows])


def split_dates(column: pa.ChunkedArray, spellings: Spellings) -> DateParts:
    shape = (len(PART_NAMES), len(column))
    parts = DateParts(np.zeros(shape), np.zeros(shape), np.zeros(len(column)))

    def split_block(first_row: int) -> None:
        rows = slice(first_row, first_row + BLOCK_ROWS)
        cells = pc.utf8_lower(pc.utf8_trim_whitespace(column[rows].combine_chunks()))
        _fill_parts(cells, spellings, parts.of_rows(rows))

    in_threads(split_block, range(0, len(column), BLOCK_ROWS))
    return parts


def _fill_parts(cells: pa.Array, spellings: Spellings, out: DateParts) -> None:
    _validity, offsets, characters = cells.buffers()
    text = np.frombuffer(characters or b"", np.uint8)
    cell_starts = np.frombuffer(offsets, np.int32)

    out.values[...] = np.nan
    for template, rows in _rows_by_template(cells):
        match = match_date(template, spellings)
        if match is None:
            continue
        numbers = _numbers_in_groups(match, text, cell_starts[rows].astype(np.intp))
        where = slice(None) if len(rows) == len(cells) else rows  # A slice is quicker to fill.
        for position, name in enumerate(PART_NAMES):
            word = match.groupdict().get(name)
            if name in numbers:
                out.values[position, where] = numbers[name]
                out.digit_counts[position, where] = len(match[name])
            elif word:
                out.values[position, where] = month_number(word)
        if "hours" in numbers:
            out.time_of_day[where] = _time_of_day(match, numbers)


def _rows_by_template(cells: pa.Array) -> Iterator[tuple[str, Indices]]:
    _validity, offsets, characters = cells.buffers()
    zeroed = pa.py_buffer(bytes(characters or b"").translate(_DIGITS_TO_ZERO))
    templates = pa.Array.from_buffers(pa.string(), len(cells), [None, offsets, zeroed])
    encoded = templates.dictionary_encode()
    template_indices = encoded.indices.to_numpy()

    group_ends = np.cumsum(np.bincount(template_indices))
    narrowest_type = np.min_scalar_type(len(group_ends))
    grouped_rows = np.argsort(template_indices.astype(narrowest_type), kind="stable")
    groups = np.split(grouped_rows, group_ends[:-1])
    return zip(encoded.dictionary.to_pylist(), groups, strict=True)


def _numbers_in_groups(
    match: re.Match[str], text: NDArray[np.uint8], cell_starts: Indices
) -> _Numbers:
    """Read the digits of the cells that have the matched template, and start here in `text`."""
    template = match.string
    numbers = {}
    for name, word in match.groupdict().items():
        if not word or not word.isdigit():
            continue
        first_byte = len(template[: match.start(name)].encode())
        number = np.zeros(len(cell_starts), np.int32)
        for offset in range(first_byte, first_byte + len(word)):
            digit = text[offset:].take(cell_starts) - ord("0")
            number = 10 * number + digit
        numbers[name] = number
    return numbers


def _time_of_day(match: re.Match[str], numbers: _Numbers) -> Array:
    hours = numbers["hours"]
    if match["am_or_pm"] == "am":
        hours = hours % 12
    elif match["am_or_pm"] == "pm":
        hours = hours % 12 + 12
    minutes = hours * 60 + numbers["minutes"] - _minutes_east_of_utc(match, numbers)
    decimal_places = len(match["fraction"] or "")
    fraction = numbers.get("fraction", 0) / 10**decimal_places
    seconds = numbers.get("seconds", 0) + fraction
    time_of_day: Array = minutes * 60 + seconds
    return time_of_day


def _minutes_east_of_utc(match: re.Match[str], numbers: _Numbers) -> NDArray[np.int32] | int:
    if not match["offset_sign"]:
        return 60 * _HOURS_EAST_OF_UTC.get(match["zone"], 0)
    minutes = 60 * numbers["offset_hours"] + numbers.get("offset_minutes", 0)
    return minutes if match["offset_sign"] == "+" else -minutes
