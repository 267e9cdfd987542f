"""From text to records of cells."""

import csv
from collections.abc import Iterator
from typing import NamedTuple

from ..values.cells import TEXT, kinds_of
from .text import MOST_COLUMNS, Text

_LONGEST_LINE = 100 * MOST_COLUMNS


class Record(NamedTuple):
    line: int  # from 1
    start: int  # in bytes
    cells: list[str]  # trimmed, and without empty ones at the end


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
