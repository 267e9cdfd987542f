"""Numbers that can be read, but whose size suggests that they are not what was meant.

A "code" is a number such as -999 that may stand for a missing value.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from ...._types import Array, Indices
from ...messages import listed, quoted, say
from .observations import Observations
from .scans import column_extremes

_Cell: TypeAlias = tuple[int, int]  # a row and a column
_Rescaling: TypeAlias = Callable[[Array], Array]

# How many spreads from its column's centre a value may be. The worst day of 20 stocks in 33 years
# is at 24.
_LIMIT = 40
_LIMIT_FOR_A_POSSIBLE_CODE = 6
_LIMIT_FOR_A_LIKELY_CODE = 2
_CODES_ABOVE = 8  # in size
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
    with np.errstate(all="ignore"):
        _warn(table, set(_outliers(table.values, may_be_codes=True, rescaled=_as_they_are)))


def warn_of_outlying_prices(
    prices: Observations, returns: Array, start_rows: Indices, are_simple: bool
) -> None:
    """Prices trend, so they are judged by their returns, which start at these rows."""
    # A simple return is never below -1, however far the price falls.
    rescaled = np.log1p if are_simple else _as_they_are
    jumps_by_column: dict[int, list[int]] = defaultdict(list)
    with np.errstate(all="ignore"):
        for i, k in _outliers(returns, may_be_codes=False, rescaled=rescaled):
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


def _outliers(values: Array, may_be_codes: bool, rescaled: _Rescaling) -> Iterator[_Cell]:
    """The values are judged as `rescaled` gives them, which must keep their order."""

    def limit(value: float) -> int:
        return _limit_by_spelling(value) if may_be_codes else _LIMIT

    extremes = rescaled(column_extremes(values))
    limits = np.full(extremes.shape, _LIMIT)
    is_large = np.abs(extremes) > _CODES_ABOVE
    limits[is_large] = [limit(extreme) for extreme in extremes[is_large].tolist()]
    codes = np.where(limits < _LIMIT, extremes, np.nan)
    row_step = max(len(values) // _SAMPLED_ROWS, 1)
    centres, spreads = _centres_and_spreads(rescaled(values[::row_step]), codes)

    has_spread = ~np.isnan(spreads)
    is_far = np.abs(extremes - centres) > limits * spreads
    for k in np.flatnonzero(is_far.any(axis=0)).tolist():
        column = rescaled(values[:, k])
        distances = np.abs(column - centres[k])
        candidates = np.flatnonzero(distances > limits[:, k].min() * spreads[k]).tolist()
        yield from ((i, k) for i in candidates if distances[i] > limit(column[i]) * spreads[k])

    is_suspect = ~has_spread & ((codes < _LOW_CODES_BELOW) | (codes >= _HIGH_CODES_FROM))
    for end, k in np.argwhere(is_suspect).tolist():
        yield from ((i, k) for i in np.flatnonzero(values[:, k] == codes[end, k]).tolist())


def _centres_and_spreads(sample: Array, codes: Array) -> tuple[Array, Array]:
    """Each column's median, and the upper quartile of the distances from it; or NaN for too few.

    A value that is common must not set the spread, so each counts once, and the codes not at all.
    """
    columns = np.array(sample.T, order="C")
    columns.sort()
    is_left_out = (columns == codes[0, :, None]) | (columns == codes[1, :, None])
    is_left_out[:, 1:] |= columns[:, 1:] == columns[:, :-1]
    counts = columns.shape[1] - np.count_nonzero(is_left_out, axis=1)
    columns[is_left_out] = np.inf  # These sort to the end.
    columns.sort()

    each_column = np.arange(len(columns))
    centres = columns[each_column, counts // 2]
    distances = np.abs(columns - centres[:, None])
    distances.sort()
    spreads = distances[each_column, (counts - 1) * 3 // 4]
    return centres, np.where(counts < _LEAST_VALUES_FOR_A_SPREAD, np.nan, spreads)


def _as_they_are(values: Array) -> Array:
    return values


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
