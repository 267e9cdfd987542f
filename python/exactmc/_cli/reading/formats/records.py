"""From text to records of cells. A record is one line, unless a quotation spans several."""

import csv
from collections.abc import Iterator
from typing import NamedTuple

from ..values.cells import TEXT, kinds_of
from .text import MOST_COLUMNS, Text, end_of_line, require_few_columns

_LONGEST_LINE = 100 * MOST_COLUMNS  # bytes
_DELIMITERS = ";\t|,"  # in order of preference
_SAMPLED_BYTES = 10_000

# A record that is taller than these allow is taken to have an unclosed quotation.
_MOST_BREAKS_BEYOND_ONE_A_CELL = 20
_MOST_BREAKS_IN_LAST_CELL = 2

# The layout is judged on the most records, or on fewer once they have enough cells.
MOST_FIRST_RECORDS = 500
_LEAST_FIRST_RECORDS = 60
_ENOUGH_CELLS = 3000


class Record(NamedTuple):
    line: int  # from 1
    offset: int  # in bytes of text, or in rows of typed columns
    cells: list[str]  # trimmed, and without empty ones at the end


def cell_of(cells: list[str], k: int) -> str:
    return cells[k] if k < len(cells) else ""


def trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def read_records(text: Text, delimiter: str) -> Iterator[Record]:
    """The records that are not blank."""
    bytes_read = 0

    def lines() -> Iterator[str]:
        nonlocal bytes_read
        while bytes_read < len(text):
            start = bytes_read
            bytes_read = end_of_line(text, start)
            if bytes_read - start > _LONGEST_LINE:
                raise ValueError(f"line {reader.line_num + 1} is longer than the limit of 1 MB")
            yield text[start:bytes_read].decode()

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    line = 1
    offset = 0
    try:
        for cells in map(trimmed, reader):
            require_few_columns(f"line {line}", len(cells))
            if _is_too_tall(cells, line_breaks=reader.line_num - line):
                raise _unclosed_quotation(line)
            if cells:
                yield Record(line, offset, cells)
            line = reader.line_num + 1
            offset = bytes_read
    except csv.Error:
        raise _unclosed_quotation(line) from None


def _is_too_tall(cells: list[str], line_breaks: int) -> bool:
    if line_breaks > len(cells) + _MOST_BREAKS_BEYOND_ONE_A_CELL:
        return True
    return bool(cells) and cells[-1].count("\n") > _MOST_BREAKS_IN_LAST_CELL


def _unclosed_quotation(line: int) -> ValueError:
    return ValueError(f"line {line} has a quotation mark that is not closed")


def first_records(all_records: Iterator[Record]) -> list[Record]:
    """Enough records to see how the file is laid out."""
    records = []
    cell_count = 0
    for record in all_records:
        records.append(record)
        cell_count += len(record.cells)
        wanted = _LEAST_FIRST_RECORDS if cell_count > _ENOUGH_CELLS else MOST_FIRST_RECORDS
        if len(records) >= wanted:
            break
    return records


def find_delimiter(text: Text) -> str:
    """The mark that leaves the fewest characters in cells of text. Ties go against the comma."""
    lines = text[:_SAMPLED_BYTES].decode(errors="ignore").splitlines()

    def characters_of_text(delimiter: str) -> int:
        cells = [cell.strip() for line in lines for cell in _split(line, delimiter)]
        kinds = kinds_of(cells)
        return sum(len(cell) for cell, kind in zip(cells, kinds, strict=True) if kind == TEXT)

    present = [mark for mark in _DELIMITERS if any(mark in line for line in lines)]
    if not present:
        return ","
    if len(present) == 1:
        return present[0]
    return min(present, key=characters_of_text)


def _split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
