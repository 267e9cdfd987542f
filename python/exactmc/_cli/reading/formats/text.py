"""From a file's bytes to records of cells."""

import codecs
import csv
import mmap
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa

from ...messages import say
from ..threads import in_threads
from ..values.cells import TEXT, kinds_of

Text: TypeAlias = bytes | mmap.mmap

MOST_BYTES, MOST_COLUMNS = 1 << 30, 10_000
_LONGEST_LINE = 100 * MOST_COLUMNS
_BLOCK = 1 << 20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Record(NamedTuple):
    line: int  # from 1
    start: int  # in bytes
    cells: list[str]  # trimmed, and without empty ones at the end


def as_text(path: Path, data: Text, encoding: str | None) -> Text:
    """UTF-8 with no byte-order mark, whose lines end in a line feed. A clean file is not copied."""
    data = _as_utf8(path, data, encoding)
    while data[:3] == codecs.BOM_UTF8:
        data = data[3:]
    if data.find(b"\r") >= 0 and any(_by_block(data, _has_lone_return)):
        data = b"\n".join(data[:].replace(b"\r\r\n", b"\n").splitlines())
    if data[-1:] in (b"\x1a", b"\0"):  # DOS's end-of-file mark, and padding
        data = data[:].rstrip(b"\x1a\0")
    if (zero := data.find(b"\0")) >= 0:
        raise ValueError(f"{path} is not text: line {line_at(data, zero)} has a zero byte")
    return data


def line_at(data: Text, offset: int) -> int:
    return data[:offset].count(b"\n") + 1


def _by_block(data: Text, test: Callable[[Any], bool]) -> list[bool]:
    """Each block's bytes come with the first of the next."""
    codes = np.frombuffer(data, np.uint8)
    return in_threads(test, (codes[top : top + _BLOCK + 1] for top in range(0, len(data), _BLOCK)))


def _has_lone_return(codes: Any) -> bool:
    return bool(((codes[:-1] == ord("\r")) & (codes[1:] != ord("\n"))).any())


def _is_utf8(data: Text) -> bool:
    """Most files are ASCII below their header, which is far quicker to check."""
    beyond_ascii = np.flatnonzero(_by_block(data, lambda codes: codes.max() > 127))
    end = min((beyond_ascii.max(initial=-1) + 1) * _BLOCK, len(data))
    buffers = [None, pa.py_buffer(np.array([0, end], np.int32)), pa.py_buffer(data)]
    try:
        pa.Array.from_buffers(pa.string(), 1, buffers).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _as_utf8(path: Path, data: Text, encoding: str | None) -> Text:
    encoding = encoding or next(
        (_MARKS[mark] for mark in _MARKS if data[:4].startswith(mark)), None
    )
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if encoding is None and 4 * abs(even - odd) > len(data[:2000]):
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        if encoding is not None:
            return str(data, encoding).encode()
        if _is_utf8(data):
            return data
        text = data[:].removeprefix(codecs.BOM_UTF8).decode("cp1252")
        say("The file is not UTF-8, so it was read as Windows-1252. --encoding names another.")
        return text.encode()
    except LookupError:
        raise ValueError(f"--encoding {encoding} is not a known encoding of text") from None
    except UnicodeDecodeError as error:
        raise ValueError(
            f"line {line_at(data, error.start)} of {path} is not "
            f"{encoding or 'UTF-8 or Windows-1252'} "
            "text. --encoding names another encoding."
        ) from None


def trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def records(data: Text, delimiter: str) -> Iterator[Record]:
    """Those that are not blank."""
    position = 0

    def lines() -> Iterator[str]:
        nonlocal position
        while position < len(data):
            begin, position = position, data.find(b"\n", position) + 1 or len(data)
            if position - begin > _LONGEST_LINE:
                raise ValueError(f"line {reader.line_num + 1} is longer than the limit of 1 MB")
            yield data[begin:position].decode()

    reader, line, start = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True), 1, 0
    try:
        for cells in map(trimmed, reader):
            if len(cells) > MOST_COLUMNS + 1:
                raise ValueError(f"line {line} has more than the limit of {MOST_COLUMNS:,} columns")
            if reader.line_num > line + 20 + len(cells) or (cells and cells[-1].count("\n") > 2):
                raise csv.Error
            if cells:
                yield Record(line, start, cells)
            line, start = reader.line_num + 1, position
    except csv.Error:
        raise ValueError(f"line {line} has a quotation mark that is not closed") from None


def first_records(data: Text, delimiter: str) -> list[Record]:
    """Enough to see how the file is laid out."""
    found, cells = [], 0
    for record in records(data, delimiter):
        found.append(record)
        cells += len(record.cells)
        if len(found) >= 500 or (cells > 3000 and len(found) >= 60):
            break
    return found


def find_delimiter(data: Text) -> str:
    """The mark that leaves the fewest characters in cells of text. Ties go against the comma."""

    def text_left(delimiter: str) -> int:
        cells = [cell.strip() for line in head for cell in _split(line, delimiter)]
        kinds = kinds_of(cells, frozenset())
        return sum(len(cell) for cell, kind in zip(cells, kinds, strict=True) if kind == TEXT)

    head = data[:10_000].decode(errors="ignore").splitlines()
    present = [mark for mark in ";\t|," if any(mark in line for line in head)]
    if len(present) <= 1:
        return present[0] if present else ","
    return min(present, key=text_left)


def _split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
