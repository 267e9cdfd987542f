"""Numbers that can be read, but whose size suggests that they are not what was meant.

A "code" is a number such as -999 that may stand for a missing value.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from ...._types import Array, Indices
from ...messages import listed, quoted, say
from .observations import Observations

_Cell: TypeAlias = tuple[int, int]  # a row and a column

# How many spreads from its column's centre a value may be. The worst day of 20 stocks in 33 years
# is at 24.
_LIMIT = 40
_LIMIT_FOR_A_POSSIBLE_CODE = 6
_LIMIT_FOR_A_LIKELY_CODE = 2
_POSSIBLE_CODE = re.compile(r"-?([6-9])\1+(\.\1+)?|-9")
_LIKELY_CODE = re.compile(r"-99+(\.9+)?")

_SAMPLED_ROWS = 256
_LEAST_VALUES_FOR_A_SPREAD = 5
# In a column with too few distinct values for a spread, only codes beyond these stand out.
_LOW_CODES_BELOW = -9
_HIGH_CODES_FROM = 999

_MOST_CODES_SHOWN = 8
_MOST_JUMPS_SHOWN = 6


def warn_of_outlying_values(table: Observations) -> None:
    with np.errstate(over="ignore"):
        _warn(table, set(_outliers(table.values, may_be_codes=True)))


def warn_of_outlying_prices(prices: Observations, returns: Array, start_rows: Indices) -> None:
    """Prices trend, so they are judged by their returns, which start at these rows."""
    jumps_by_column: dict[int, list[int]] = defaultdict(list)
    with np.errstate(over="ignore"):
        for i, k in _outliers(returns, may_be_codes=False):
            jumps_by_column[k].append(int(start_rows[i]))

    stray_prices: set[_Cell] = set()
    lasting_jumps = []
    for k, jump_starts in jumps_by_column.items():
        column = prices.values[:, k]
        first_and_last = column[[0, -1]]
        jumps_touching = Counter(price for i in jump_starts for price in column[i : i + 2])
        for i in jump_starts:
            # A stray price is jumped to and from, unless it stands at an end of the column.
            stray_rows = [
                row
                for row in (i, i + 1)
                if jumps_touching[column[row]] > 1 or column[row] in first_and_last
            ]
            if stray_rows:
                stray_prices.update((row, k) for row in stray_rows)
            else:
                place = prices.place(i + 1, k)
                lasting_jumps.append(f"{column[i]:g} to {column[i + 1]:g} on {place}")

    _warn(prices, stray_prices)
    if lasting_jumps:
        say(
            "Warning: jumps far out of scale were taken as returns: "
            f"{listed(lasting_jumps, _MOST_JUMPS_SHOWN)}. If one is a split or a change of units, "
            "adjust the prices before it."
        )


def _outliers(values: Array, may_be_codes: bool) -> Iterator[_Cell]:
    row_step = max(len(values) // _SAMPLED_ROWS, 1)
    sorted_samples = np.sort(values[::row_step].T.copy())
    # A code that is common must not set the spread, so each value counts once.
    is_first_of_its_value = np.diff(sorted_samples, prepend=-np.inf) > 0
    minima = values.min(axis=0)
    maxima = values.max(axis=0)
    for k, extremes in enumerate(zip(minima, maxima, strict=True)):
        distinct = sorted_samples[k, is_first_of_its_value[k]]
        for i in _outlying_rows(values[:, k], distinct, extremes, may_be_codes):
            yield i, k


def _outlying_rows(
    column: Array, distinct: Array, extremes: tuple[float, float], may_be_codes: bool
) -> list[int]:
    """`distinct` is a sorted sample of the column's values, and `extremes` its least and most."""

    def limit(value: float) -> int:
        return _limit_by_spelling(value) if may_be_codes else _LIMIT

    codes = [extreme for extreme in extremes if limit(extreme) < _LIMIT]
    if codes:
        distinct = np.setdiff1d(distinct, codes)
    if len(distinct) < _LEAST_VALUES_FOR_A_SPREAD:
        suspects = [code for code in codes if code < _LOW_CODES_BELOW or code >= _HIGH_CODES_FROM]
        rows: list[int] = np.flatnonzero(np.isin(column, suspects)).tolist()
        return rows

    centre = distinct[len(distinct) // 2]
    upper_quartile = (len(distinct) - 1) * 3 // 4
    spread = np.sort(np.abs(distinct - centre))[upper_quartile]
    if all(abs(extreme - centre) <= limit(extreme) * spread for extreme in extremes):
        return []
    distances = np.abs(column - centre)
    tightest_limit = min(limit(extreme) for extreme in extremes)
    candidates = np.flatnonzero(distances > tightest_limit * spread).tolist()
    return [i for i in candidates if distances[i] > limit(column[i]) * spread]


def _limit_by_spelling(value: float) -> int:
    spelling = f"{value:.6g}"
    if _LIKELY_CODE.fullmatch(spelling):
        return _LIMIT_FOR_A_LIKELY_CODE
    if _POSSIBLE_CODE.fullmatch(spelling):
        return _LIMIT_FOR_A_POSSIBLE_CODE
    return _LIMIT


def _warn(table: Observations, outliers: set[_Cell]) -> None:
    if not outliers:
        return

    def place_in_file(cell: _Cell) -> tuple[int, _Cell]:
        i, k = cell
        return table.line(i, k), cell

    cells = sorted(outliers, key=place_in_file)
    mentions = [f"{table.values[i, k]:g} on line {table.line(i, k)}" for i, k in cells]
    likewise = f" Likewise {listed(mentions[1:])}." if len(mentions) > 1 else ""
    _first_row, first_column = cells[0]
    codes = list(dict.fromkeys(_with_all_digits(table.values[cell]) for cell in cells))
    flags = " ".join(f"--na {code}" for code in codes[:_MOST_CODES_SHOWN])
    say(
        f"Warning: {mentions[0]} was read as a number, but is far out of scale with "
        f"{quoted(table.names[first_column])}.{likewise} If such a value means missing, add {flags}"
    )


def _with_all_digits(value: float) -> str:
    """--na matches a number exactly, so none of its digits may be rounded away."""
    return repr(float(value)).removesuffix(".0")
