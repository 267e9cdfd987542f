"""Numbers as people write them, read in bulk by Arrow."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...._types import Array
from ...messages import quoted
from ..indexing import Mask
from .date_spellings import looks_like_a_date

Kind: TypeAlias = int
"""What a cell holds: one of the five constants below."""
EMPTY, MISSING, NUMBER, DATE, TEXT = range(5)
VALUE_KINDS = (NUMBER, DATE, TEXT)

UNSAVED_FORMULA = "=(no saved value)"
"""What stands in a workbook's cell whose formula was never calculated. A number belongs there."""

_USUAL_MISSING_WORDS: frozenset[str] = frozenset().union(
    ["na", "n/a", "n.a.", "n.a", "nan", "null", "none", "nil", "nd", "<na>", "nat"],
    ["#n/a", "#na", "#n/a n/a", "#nv", "#n/d"],  # from spreadsheets
    [".", "..", "-", "--", "\u2013", "\u2014"],
)
_SPACES = " \u00a0\u202f\u2009"
_APOSTROPHES = "'\u2019"
_CURRENCY = "[$€£¥]"
_THOUSANDS_MARK = {".": ",", ",": "."}  # for each decimal mark
_TRIAL_CELLS = 200


def _number_pattern(decimal: str) -> str:
    """A number, once `_tidied`. Groups of thousands must be whole, so 0,5 is never five."""
    separators = [re.escape(_THOUSANDS_MARK[decimal]), f"[{_SPACES}{_APOSTROPHES}]"]
    wholes = ["[0-9]+"]
    wholes += [f"[1-9][0-9]{{0,2}}(?:{separator}[0-9]{{3}})+" for separator in separators]
    if decimal == ".":
        wholes.append("[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}")  # as in India
    whole = "|".join(wholes)
    point = re.escape(decimal)
    mantissa = f"(?:{whole})(?:{point}[0-9]*)?|{point}[0-9]+"
    exponent = "[eE][+-]?[0-9]+"
    return f"^[+-]?(?:{mantissa})(?:{exponent})?%?$"


_NUMBER_PATTERNS = {decimal: _number_pattern(decimal) for decimal in ".,"}
_UNTIDY = "[^0-9.,%eE+-]|-$"
_REWRITES = [
    ("[\u2212\u2013]", "-"),  # a typographic minus or a dash
    (f"^([-+(]?)[{_SPACES}]*{_CURRENCY}[{_SPACES}]*", "\\1"),  # -$ 5
    (f"[{_SPACES}]*{_CURRENCY}$", ""),  # 5 €
    (f"[{_SPACES}]+%", "%"),  # 5 %
    ("^\\(([0-9.,][^()%]*)(?:\\)(%?)|(%)\\))$", "-\\1\\2\\3"),  # (5), (5)% and (5%)
    ("^([0-9.,]+)-$", "-\\1"),  # 5-
]


def string_array(cells: Iterable[str]) -> pa.Array:
    return pa.array(cells, pa.string())


def folded(label: str) -> str:
    """A form that is the same for labels that differ only in their spelling, as 1 and 1.0 do."""
    try:
        return repr(float(label))
    except ValueError:
        single_spaced = " ".join(label.split())
        return unicodedata.normalize("NFC", single_spaced).casefold()


def _tidied(cells: pa.Array) -> pa.Array:
    """The cells without currency signs, and with a plain minus for brackets and dashes."""
    is_untidy = pc.match_substring_regex(cells, _UNTIDY)
    rewritten = cells.filter(is_untidy)
    if len(rewritten) == 0:
        return cells
    for pattern, replacement in _REWRITES:
        rewritten = pc.replace_substring_regex(rewritten, pattern, replacement)
    return pc.replace_with_mask(cells, is_untidy, rewritten)


def _numpy_mask(flags: pa.Array) -> Mask:
    mask: Mask = flags.fill_null(False).to_numpy(zero_copy_only=False)
    return mask


def _matches(cells: pa.Array, pattern: str) -> Mask:
    return _numpy_mask(pc.match_substring_regex(cells, pattern))


def _any_contains(cells: pa.Array, character: bytes) -> bool:
    """This searches the array's whole buffer, so a slice must be copied first."""
    _validity, _offsets, characters = cells.buffers()
    return character in bytes(characters or b"")


def missing_spellings(missing_words: frozenset[str], seen_cells: set[str]) -> list[str]:
    """The commonest ways to write a missing value."""
    spellings = ["", "NaN"]
    for word in _USUAL_MISSING_WORDS | missing_words:
        # A word that starts as a number does slows every number down, so it must have been seen.
        starts_as_a_number = word[:1] in "-."
        if not starts_as_a_number or word in seen_cells:
            spellings += [word.lower(), word.upper()]
    return spellings


def _is_missing(cells: pa.Array, missing_words: frozenset[str]) -> pa.Array:
    words = string_array(["", *_USUAL_MISSING_WORDS, *missing_words])
    return pc.is_in(pc.ascii_lower(cells), words)


def kinds_of(cells: list[str], missing_words: frozenset[str] = frozenset()) -> list[Kind]:
    """What each trimmed cell holds, whichever the decimal mark."""
    array = string_array(cells)
    are_numbers = _matches(_tidied(array), "|".join(_NUMBER_PATTERNS.values()))
    are_missing = _numpy_mask(_is_missing(array, missing_words))
    return [
        _kind(cell, is_missing, is_number)
        for cell, is_missing, is_number in zip(cells, are_missing, are_numbers, strict=True)
    ]


def _kind(cell: str, is_missing: bool, is_number: bool) -> Kind:
    if not cell:
        return EMPTY
    if is_missing:
        return MISSING
    if is_number or cell == UNSAVED_FORMULA:
        return NUMBER
    return DATE if looks_like_a_date(cell) else TEXT


def decimal_mark(blocks: Iterable[pa.Array], delimiter: str, line_of: Callable[[str], int]) -> str:
    """The mark that the first telling block of cells shows. 1,234 alone tells nothing."""
    # In a file of commas, a point is a decimal point.
    doubtful_marks = "," if delimiter == "," else "[.,]"
    ambiguous_cell = None
    for block in blocks:
        cells = _tidied(pc.utf8_trim_whitespace(block))
        fits_point = _matches(cells, _NUMBER_PATTERNS["."])
        fits_comma = _matches(cells, _NUMBER_PATTERNS[","])
        if (fits_point != fits_comma).any():
            return "." if np.count_nonzero(fits_point) >= np.count_nonzero(fits_comma) else ","
        is_ambiguous = fits_point & _matches(cells, doubtful_marks)
        if ambiguous_cell is None and is_ambiguous.any():
            first = int(is_ambiguous.argmax())
            ambiguous_cell = block[first].as_py().strip()
    if ambiguous_cell is not None:
        raise ValueError(
            f"{quoted(ambiguous_cell)} on line {line_of(ambiguous_cell)} may have a decimal mark "
            "or a thousands separator, and no other cell tells which. Give --decimal . or "
            "--decimal ,"
        )
    return "."


def numbers_of(cells: pa.Array, decimal: str, missing_words: frozenset[str] = frozenset()) -> Array:
    """NaN for a missing value, and infinity for text. Each stage is tried before a slower one."""
    if not missing_words:
        values = _plain_numbers(cells, decimal)
        if values is not None:
            return values

    cells = pc.utf8_trim_whitespace(cells)
    cells = pc.if_else(_is_missing(cells, missing_words), None, cells)
    without_percents = cells
    if _any_contains(cells, b"%"):
        # An exponent is exact, which dividing by 100 is not.
        without_percents = pc.replace_substring(cells, "%", "e-2")
    values = _plain_numbers(without_percents, decimal)
    if values is not None:
        return values

    return _formatted_numbers(cells, decimal)


def _plain_numbers(cells: pa.Array, decimal: str) -> Array | None:
    """The numbers, if Arrow can convert every cell as it stands."""
    # A conversion that fails is slow for each bad cell, so a copy of the first few goes first.
    trial = pa.concat_arrays([cells.slice(0, _TRIAL_CELLS)])
    if _cast(trial, decimal) is None:
        return None
    return _cast(cells, decimal)


def _cast(cells: pa.Array, decimal: str) -> Array | None:
    if decimal == ",":
        if _any_contains(cells, b"."):
            return None
        cells = pc.replace_substring(cells, ",", ".")
    try:
        values: Array = pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
    return values


def _formatted_numbers(cells: pa.Array, decimal: str) -> Array:
    """Read trimmed cells that may have currency signs, groups of thousands, brackets or text."""
    is_missing = _numpy_mask(cells.is_null())
    cells = _tidied(cells.fill_null("0"))
    is_number = pc.match_substring_regex(cells, _NUMBER_PATTERNS[decimal])
    # Such a cell cannot take a second exponent for its % sign, so it is divided by 100 instead.
    has_exponent_and_percent = _matches(cells, "[eE].*%")

    separators = f"[{_THOUSANDS_MARK[decimal]}{_SPACES}{_APOSTROPHES}]"
    cells = pc.if_else(is_number, cells, "inf")
    cells = pc.replace_substring_regex(cells, separators, "")
    cells = pc.replace_substring_regex(cells, "([eE].*)%", "\\1")
    cells = pc.replace_substring_regex(cells, "%", "e-2")
    cells = pc.replace_substring(cells, ",", ".")

    values = pc.cast(cells, pa.float64()).to_numpy()
    values = np.where(has_exponent_and_percent, values / 100, values)
    return np.where(is_missing, np.nan, values)
