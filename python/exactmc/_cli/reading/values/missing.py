"""Missing values: the codes that stand for them, and the rows that have none."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...._types import Array
from ...messages import listed, say

_DECLARATION = re.compile(r"missing|\bn/?a\b|not available|no data|fehlend|manquant", re.IGNORECASE)
_CODE = re.compile(r"(?<![\w.])(-\d+(?:[.,]\d+)?|9{3,}(?:[.,]9+)?)(?![\w-])")


def given_codes(given: list[str]) -> tuple[frozenset[str], list[float]]:
    """--na's words, and its numbers."""
    words, numbers = set(), []
    for text in given:
        for code in [text] if re.fullmatch(r"-?\d+,\d{1,2}", text) else text.split(","):
            try:
                numbers.append(float(code.replace(",", ".")))
            except ValueError:
                words.add(code.strip().lower())
    return frozenset(words), numbers


def declared_codes(lines: Iterable[str]) -> list[float]:
    """From a title or a footer, such as "Missing data are indicated by -99.99"."""
    return [
        float(code.replace(",", "."))
        for line in lines
        if _DECLARATION.search(line)
        for code in _CODE.findall(line.replace("\u2212", "-"))
    ]


def mask_codes(values: Array, codes: list[float], has_percents: bool) -> None:
    say(f"Taken as missing: {listed([f'{code:g}' for code in dict.fromkeys(codes)])}")
    as_percents = [float(f"{code:f}e-2") for code in codes if has_percents and code < -9]
    with np.errstate(over="ignore"):
        as_float32 = np.array(codes, np.float32).tolist()  # as a Parquet file may hold them
    for code in {*codes, *as_percents, *as_float32}:
        values[values == code] = np.nan


def complete_rows(values: Array, names: list[str], prices: bool) -> Any:
    """Which rows have every value. Too few of them raise."""
    missing = np.isnan(values)
    complete = ~missing.any(axis=1)
    count, first_price_row = np.count_nonzero(complete), 1 if prices else 0
    least = 2 + first_price_row
    # Rows that were never there leave a singular covariance, which is allowed. Dropped ones do not.
    if not complete.all():
        least = min(len(names) + 1 + first_price_row, max(len(values) // 2, least))
    if count < least:
        gaps = missing.sum(axis=0)
        blamed = [f"{names[k]} ({gaps[k]:,})" for k in np.argsort(-gaps, kind="stable") if gaps[k]]
        cause = ""
        if blamed:
            cause = f" Most are missing from {listed(blamed, 8)}. Leave those out with --columns."
        raise ValueError(
            f"only {count} of {len(values):,} rows are complete, which is too few.{cause}"
        )
    return complete
