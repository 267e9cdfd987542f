"""Numbers that can be read, but whose size suggests that they are not what was meant."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from ...._types import Array, Indices
from ...messages import listed, quoted, say
from .observations import Observations

# In usual distances from a column's centre. The worst day of 20 stocks in 33 years is at 24.
_FAR, _FAR_FOR_A_CODE, _FAR_FOR_A_SURE_CODE = 40, 6, 2
_CODE = re.compile(r"-?([6-9])\1+(\.\1+)?|-9")
_SURE_CODE = re.compile(r"-99+(\.9+)?")
_SAMPLED_ROWS, _LEAST_DISTINCT, _MOST_CODES = 256, 5, 8


def _spelt(value: float) -> str:
    """With all the digits that --na needs."""
    return repr(float(value)).removesuffix(".0")


def _far_cells(values: Array, may_be_codes: bool) -> Iterator[tuple[int, int]]:
    """The rows and columns of those far out of scale. A code counts once, however common."""

    def limit(value: float) -> float:
        spelt = f"{value:.6g}" if may_be_codes else ""
        if _SURE_CODE.fullmatch(spelt):
            return _FAR_FOR_A_SURE_CODE
        return _FAR_FOR_A_CODE if _CODE.fullmatch(spelt) else _FAR

    sample = np.sort(values[:: max(len(values) // _SAMPLED_ROWS, 1)].T.copy())
    is_new = np.diff(sample, prepend=-np.inf) > 0
    for k, ends in enumerate(zip(values.min(axis=0), values.max(axis=0), strict=True)):
        codes = [end for end in ends if limit(end) < _FAR]
        distinct = sample[k, is_new[k]]
        if codes:
            distinct = np.setdiff1d(distinct, codes)
        if len(distinct) < _LEAST_DISTINCT:  # There is no scale, so only a code stands out.
            suspects = [code for code in codes if code < -9 or code >= 999]
            yield from ((i, k) for i in np.flatnonzero(np.isin(values[:, k], suspects)).tolist())
            continue
        centre = distinct[len(distinct) // 2]
        usual = np.sort(np.abs(distinct - centre))[(len(distinct) - 1) * 3 // 4]
        if all(abs(end - centre) <= limit(end) * usual for end in ends):
            continue
        distances = np.abs(values[:, k] - centre)
        for i in np.flatnonzero(distances > min(map(limit, ends)) * usual).tolist():
            if distances[i] > limit(values[i, k]) * usual:
                yield i, k


def _warn(table: Observations, cells: set[tuple[int, int]]) -> None:
    if not cells:
        return
    in_order = sorted(cells, key=lambda cell: (table.line(*cell), cell))
    first, *others = [f"{table.values[cell]:g} on line {table.line(*cell)}" for cell in in_order]
    column = quoted(table.names[in_order[0][1]])
    more = f" Likewise {listed(others)}." if others else ""
    codes = list(dict.fromkeys(_spelt(table.values[cell]) for cell in in_order))[:_MOST_CODES]
    say(
        f"Warning: {first} was read as a number, but is far out of scale with {column}.{more} If "
        f"such a value means missing, add {' '.join(f'--na {code}' for code in codes)}"
    )


def warn_of_far_values(table: Observations) -> None:
    with np.errstate(over="ignore"):
        _warn(table, set(_far_cells(table.values, may_be_codes=True)))


def warn_of_far_prices(prices: Observations, returns: Array, starts: Indices) -> None:
    """Prices trend, so they are judged by their returns, which start at these rows."""
    jumps: dict[int, list[int]] = defaultdict(list)  # the rows that they start at, by column
    with np.errstate(over="ignore"):
        for i, k in _far_cells(returns, may_be_codes=False):
            jumps[k].append(int(starts[i]))

    strays: set[tuple[int, int]] = set()
    lasting = []
    for k, rows in jumps.items():
        column = prices.values[:, k]
        visits = Counter(price for i in rows for price in column[i : i + 2])
        for i in rows:
            # A stray price is jumped to and from, unless it stands at an end of the column.
            found = [j for j in (i, i + 1) if visits[column[j]] > 1 or column[j] in column[[0, -1]]]
            strays.update((j, k) for j in found)
            if not found:
                lasting.append(f"{column[i]:g} to {column[i + 1]:g} on {prices.place(i + 1, k)}")
    _warn(prices, strays)
    if lasting:
        say(
            f"Warning: jumps far out of scale were taken as returns: {listed(lasting, 6)}. If one "
            "is a split or a change of units, adjust the prices before it."
        )
