"""From prices in date order to returns."""

from typing import Any

import numpy as np

from ...._types import Array
from ...messages import say
from .dates import COUNTED, DAY, Reading
from .observations import Observations
from .outliers import warn_of_far_prices

_LONGEST_HOLIDAY = 5  # dropped rows


def look_like_prices(values: Array) -> bool:
    """Most columns are positive, and move little from row to row against their size."""
    with np.errstate(over="ignore"):
        steps = np.median(np.abs(np.diff(values, axis=0)), axis=0)
    return bool(
        np.mean((values.min(axis=0) > 0) & (steps < 0.25 * np.median(values, axis=0))) > 0.5
    )


def returns_of(prices: Observations, kind: str, dates: Reading, dropped_rows: Any) -> Array:
    """`dropped_rows` are those of the body that were incomplete."""
    keys = dates.keys[prices.rows]
    dropped_keys = np.setdiff1d(dates.keys[dropped_rows], keys)
    spans = np.diff(np.searchsorted(dropped_keys, keys))
    starts = np.flatnonzero(spans <= _LONGEST_HOLIDAY)
    returns = _changes(prices, kind)
    if len(starts) < len(returns):
        returns = returns[starts]

    what = "differences" if kind == "difference" else f"{kind} returns"
    say(f"Took {len(returns):,} {what}{_gaps(prices, spans)}")
    if len(returns) < 2:
        raise ValueError(
            f"too few returns span at most {_LONGEST_HOLIDAY} incomplete rows. Leave out the "
            "columns that have the gaps with --columns, or remove those rows from the file."
        )
    if dates.order != COUNTED:
        _warn_of_absent_rows(prices, np.diff(keys)[starts], starts)
    # A simple return is never below -1, however far the price falls.
    with np.errstate(divide="ignore"):
        warn_of_far_prices(prices, np.log1p(returns) if kind == "simple" else returns, starts)
    return returns


def _changes(prices: Observations, kind: str) -> Array:
    values = prices.values
    if kind == "difference":
        return values[1:] - values[:-1]
    if (values <= 0).any():
        i, k = np.argwhere(values <= 0)[0]
        raise ValueError(
            f"{prices.place(i, k)}: {values[i, k]:g} is not a price. Leave out --prices for a file "
            "of returns, give --returns difference for rates and spreads, or name a missing value "
            "with --na."
        )
    growth = values[1:] / values[:-1]
    return np.log(growth) if kind == "log" else growth - 1


def _lines_of(prices: Observations, start: int) -> str:
    return f"from line {prices.line(start, 0)} to line {prices.line(start + 1, 0)}"


def _gaps(prices: Observations, spans: Any) -> str:
    """`spans` has the number of dropped rows inside each return."""
    if not spans.any():
        return ""
    too_long = np.count_nonzero(spans > _LONGEST_HOLIDAY)
    text = (
        f". Across gaps: {np.count_nonzero(spans) - too_long:,} kept, of up to {_LONGEST_HOLIDAY} "
        f"dropped rows, and {too_long:,} longer left out"
    )
    if too_long:
        text += f" (the longest has {spans.max():,} rows, {_lines_of(prices, spans.argmax())})"
    return text


def _warn_of_absent_rows(prices: Observations, seconds: Array, starts: Any) -> None:
    """With no rows to count, a gap may be the market's own, so its return is kept."""
    longest = int(seconds.argmax())
    if seconds[longest] > 14 * DAY and seconds[longest] > 5 * np.quantile(seconds, 0.9):
        say(
            f"Warning: the return {_lines_of(prices, starts[longest])} spans about "
            f"{seconds[longest] / DAY:,.0f} days, for which the file has no rows. It is used."
        )
