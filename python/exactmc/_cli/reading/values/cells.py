"""Numbers as people write them, read in bulk by Arrow."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...._types import Array
from ...messages import quoted
from .date_spellings import looks_like_a_date

EMPTY, MISSING, NUMBER, DATE, TEXT = range(5)

_WORDS = "na n/a #n/a #na n.a. n.a nan null none nil nd <na> nat #nv #n/d . .. - -- \u2013 \u2014"
_MISSING = frozenset([*_WORDS.split(), "#n/a n/a"])
_SPACES = " \u00a0\u202f\u2009"
_CURRENCY = "[$€£¥]"


def _pattern(decimal: str) -> str:
    """A number, once `_tidied`. Groups of thousands must be whole, so 0,5 is never five."""
    marks = ["\\." if decimal == "," else ",", f"[{_SPACES}'\u2019]"]
    grouped = "|".join(f"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+" for mark in marks)
    if decimal == ".":
        grouped += "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"  # as in India
    point = re.escape(decimal)
    return f"^[+-]?(?:(?:[0-9]+|{grouped})(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][+-]?[0-9]+)?%?$"


_PATTERNS = {decimal: _pattern(decimal) for decimal in ".,"}
_REWRITES = [
    ("[\u2212\u2013]", "-"),
    (f"^([-+(]?)[{_SPACES}]*{_CURRENCY}[{_SPACES}]*", "\\1"),
    (f"[{_SPACES}]*{_CURRENCY}$", ""),
    (f"[{_SPACES}]+%", "%"),
    ("^\\(([0-9.,][^()%]*)(?:\\)(%?)|(%)\\))$", "-\\1\\2\\3"),
    ("^([0-9.,]+)-$", "-\\1"),
]


def strings(cells: Iterable[str]) -> Any:
    return pa.array(cells, pa.string())


def folded(label: str) -> str:
    """The same for labels that differ only in their spelling, as 1 and 1.0 do."""
    with suppress(ValueError):
        return repr(float(label))
    return unicodedata.normalize("NFC", " ".join(label.split())).casefold()


def _tidied(cells: Any) -> Any:
    """Without currency signs, and with a plain minus for brackets and dashes."""
    odd = pc.match_substring_regex(cells, "[^0-9.,%eE+-]|-$")
    part = cells.filter(odd)
    for old, new in _REWRITES if len(part) else ():
        part = pc.replace_substring_regex(part, old, new)
    return pc.replace_with_mask(cells, odd, part) if len(part) else cells


def _flags(mask: Any) -> Any:
    return mask.fill_null(False).to_numpy(zero_copy_only=False)


def missing_spellings(codes: frozenset[str], seen: set[str]) -> list[str]:
    """The commonest ways to write a missing value."""
    # Those that start as a number does slow every number down, so they must have been seen.
    words = [word for word in _MISSING | codes if word[:1] not in "-." or word in seen]
    return ["", "NaN", *(way(word) for word in words for way in (str.lower, str.upper))]


def _is_missing(cells: Any, codes: frozenset[str]) -> Any:
    return pc.is_in(pc.ascii_lower(cells), strings(["", *_MISSING, *codes]))


def kinds_of(cells: list[str], codes: frozenset[str]) -> list[int]:
    """What each trimmed cell holds, whichever the decimal mark."""
    column = strings(cells)
    numbers = _flags(pc.match_substring_regex(_tidied(column), "|".join(_PATTERNS.values())))
    missing = _flags(_is_missing(column, codes))
    return [_kind(*facts) for facts in zip(cells, missing, numbers, strict=True)]


def _kind(cell: str, is_missing: bool, is_number: bool) -> int:
    if not cell:
        return EMPTY
    if is_missing:
        return MISSING
    if is_number:
        return NUMBER
    return DATE if looks_like_a_date(cell) else TEXT


def decimal_mark(parts: Iterable[Any], delimiter: str, line_of: Callable[[str], int]) -> str:
    """The mark that the first telling part of the cells shows. 1,234 alone tells nothing."""
    unclear = None
    for part in parts:
        cells = _tidied(pc.utf8_trim_whitespace(part))
        point, comma = (_flags(pc.match_substring_regex(cells, _PATTERNS[mark])) for mark in ".,")
        if (point != comma).any():
            return "." if np.count_nonzero(point) >= np.count_nonzero(comma) else ","
        # In a file of commas, a point is a decimal point.
        marked = point & _flags(
            pc.match_substring_regex(cells, "," if delimiter == "," else "[.,]")
        )
        if unclear is None and marked.any():
            unclear = part[int(marked.argmax())].as_py().strip()
    if unclear is not None:
        raise ValueError(
            f"{quoted(unclear)} on line {line_of(unclear)} may have a decimal mark or a thousands "
            "separator, and no other cell tells which. Give --decimal . or --decimal ,"
        )
    return "."


def _cast(cells: Any, decimal: str) -> Array | None:
    if decimal == ",":
        if b"." in bytes(cells.buffers()[2] or b""):
            return None
        cells = pc.replace_substring(cells, ",", ".")
    try:
        values: Array = pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
    return values


def numbers_of(cells: Any, decimal: str, codes: frozenset[str]) -> Array:
    """NaN for a missing value, and infinity for text. Each stage is tried before a slower one."""
    if not codes and _plain(cells, decimal) and (values := _cast(cells, decimal)) is not None:
        return values
    cells = pc.utf8_trim_whitespace(cells)
    cells = pc.if_else(_is_missing(cells, codes), None, cells)
    if b"%" in bytes(cells.buffers()[2] or b""):
        quick = pc.replace_substring(cells, "%", "e-2")  # exact, which dividing by 100 is not
    else:
        quick = cells
    if _plain(quick, decimal) and (values := _cast(quick, decimal)) is not None:
        return values

    cells, missing = _tidied(cells.fill_null("0")), _flags(cells.is_null())
    valid = pc.match_substring_regex(cells, _PATTERNS[decimal])
    scaled = _flags(pc.match_substring_regex(cells, "[eE].*%"))
    cells = pc.if_else(valid, cells, "inf")
    for old, new in (
        (f"[{'.' if decimal == ',' else ','}{_SPACES}'\u2019]", ""),
        ("([eE].*)%", "\\1"),
        ("%", "e-2"),
    ):
        cells = pc.replace_substring_regex(cells, old, new)
    values = pc.cast(pc.replace_substring(cells, ",", "."), pa.float64()).to_numpy()
    return np.where(missing, np.nan, np.where(scaled, values / 100, values))


def _plain(cells: Any, decimal: str) -> bool:
    """Whether the first cells convert. A conversion that fails is slow for each bad cell."""
    return _cast(pa.concat_arrays([cells.slice(0, 200)]), decimal) is not None
