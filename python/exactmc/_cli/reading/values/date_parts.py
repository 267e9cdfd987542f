"""From a column of dates to the numbers in them."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...._types import Array
from ..threads import in_threads
from .date_spellings import _MONTH, _matched

# Hours east of UTC, for the zones whose names change with the clocks. Any other counts as UTC.
_ZONES = {
    **{"bst": 1, "west": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3},
    **{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
    **{"aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
}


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
