"""Cells as CSV text: their quoting, and names that a spreadsheet would run as formulas."""

import csv
import io
from collections.abc import Iterable

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def escaped(name: str) -> str:
    """A spreadsheet shows a cell that starts with an apostrophe as text, and does not run it."""
    return f"'{name}" if name.startswith(_FORMULA_STARTS) else name


def unescaped(name: str) -> str:
    bare = name.removeprefix("'")
    return bare if bare.startswith(_FORMULA_STARTS) else name


def csv_line(cells: Iterable[object]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue().encode()
