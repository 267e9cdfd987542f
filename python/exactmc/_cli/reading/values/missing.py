"""Missing values: the words and numbers that stand for them, and the rows that have none."""

import re
from collections.abc import Iterable

import numpy as np

from ...._types import Array
from ...messages import listed, say
from ..indexing import Mask
from .observations import Observations
from .scans import finite_rows

_DECLARATION = re.compile(r"missing|\bn/?a\b|not available|no data|fehlend|manquant", re.IGNORECASE)
_DECLARED_CODE = re.compile(r"(?<![\w.])(-\d+(?:[.,]\d+)?|9{3,}(?:[.,]9+)?)(?![\w-])")
_NUMBER_WITH_DECIMAL_COMMA = re.compile(r"-?\d+,\d{1,2}")
_PERCENT_CODES_BELOW = -9  # A code below this is also masked where it has a % sign.
_MOST_BLAMED_COLUMNS = 8


def words_and_codes(na_flags: list[str]) -> tuple[frozenset[str], list[float]]:
    """The words and the numbers that --na gives. One flag may list several, with commas."""
    words = set()
    codes = []
    for text in na_flags:
        items = [text] if _NUMBER_WITH_DECIMAL_COMMA.fullmatch(text) else text.split(",")
        for item in items:
            try:
                codes.append(float(item.replace(",", ".")))
            except ValueError:
                words.add(item.strip().lower())
    return frozenset(words), codes


def declared_codes(lines: Iterable[str]) -> list[float]:
    """The codes that a title or a footer declares, as in "Missing data are indicated by -99.99"."""
    codes = []
    for line in lines:
        if _DECLARATION.search(line):
            spellings = _DECLARED_CODE.findall(line.replace("\u2212", "-"))
            codes += [float(spelling.replace(",", ".")) for spelling in spellings]
    return codes


def mask_codes(values: Array, codes: list[float], has_percents: bool) -> None:
    """Overwrite with NaN each value that is one of the codes."""
    distinct = [f"{code:g}" for code in dict.fromkeys(codes)]
    say(f"Taken as missing: {listed(distinct)}")
    as_percents = []
    if has_percents:
        as_percents = [float(f"{code:f}e-2") for code in codes if code < _PERCENT_CODES_BELOW]
    with np.errstate(over="ignore"):
        as_float32 = np.array(codes, np.float32).tolist()  # as a Parquet file may hold them
    for code in {*codes, *as_percents, *as_float32}:
        values[values == code] = np.nan


def without_empty_columns(table: Observations) -> Observations:
    """A column with no value at all, such as a delisted asset's, would leave no row complete."""
    starts_with_a_gap = np.flatnonzero(np.isnan(table.values[:1]).any(axis=0))
    empty = [k for k in starts_with_a_gap if np.isnan(table.values[:, k]).all()]
    if len(empty) in (0, len(table.names)):
        return table
    say(f"Left out, since they have no values: {listed([table.names[k] for k in empty])}")
    return table.with_columns(np.setdiff1d(np.arange(len(table.names)), empty))


def complete_rows(values: Array, names: list[str], prices: bool) -> Mask:
    """Which rows have every value. It is an error if too few do."""
    is_complete = finite_rows(values)
    count = np.count_nonzero(is_complete)

    rows_without_a_return = 1 if prices else 0
    needed = 2 + rows_without_a_return
    # A file that is short may have a singular covariance, but dropping rows should not cause one.
    if not is_complete.all():
        for_full_rank = len(names) + 1 + rows_without_a_return
        half_of_the_rows = len(values) // 2
        needed = min(for_full_rank, max(half_of_the_rows, needed))
    if count < needed:
        raise ValueError(
            f"only {count} of {len(values):,} rows are complete, which is too few."
            f"{_blame_columns(np.isnan(values), names)}"
        )
    return is_complete


def _blame_columns(is_missing: Mask, names: list[str]) -> str:
    gaps = is_missing.sum(axis=0)
    worst_first = np.argsort(-gaps, kind="stable")
    blamed = [f"{names[k]} ({gaps[k]:,})" for k in worst_first if gaps[k] > 0]
    if not blamed:
        return ""
    return (
        f" Most are missing from {listed(blamed, _MOST_BLAMED_COLUMNS)}. Leave those out with "
        "--columns."
    )
