"""From prices in date order to returns."""

import numpy as np

from ...._types import Array, Indices
from ...messages import say
from .dates import COUNTED, SECONDS_A_DAY, DateReading
from .observations import Observations
from .outliers import warn_of_outlying_prices

_LONGEST_HOLIDAY = 5  # dropped rows
_LARGEST_RELATIVE_PRICE_STEP = 0.25  # the median step, as a share of the median price

# A return gets a warning if it spans more than these seconds, and so many of the usual spans.
_LONG_SPAN = 14 * SECONDS_A_DAY
_LONG_SPAN_RATIO = 5
_USUAL_SPAN_QUANTILE = 0.9


def look_like_prices(values: Array) -> bool:
    """Most columns are positive, and move little from row to row against their size."""
    is_positive = values.min(axis=0) > 0
    if is_positive.mean() <= 0.5:
        return False
    with np.errstate(over="ignore"):
        median_steps = np.median(np.abs(np.diff(values, axis=0)), axis=0)
    moves_little = median_steps < _LARGEST_RELATIVE_PRICE_STEP * np.median(values, axis=0)
    return bool(np.mean(is_positive & moves_little) > 0.5)


def returns_of(prices: Observations, kind: str, dates: DateReading, dropped_rows: Indices) -> Array:
    """`kind` is that of --returns, and `dropped_rows` are the body's incomplete rows."""
    times = dates.times[prices.body_rows]
    gaps = _dropped_rows_between(times, dates.times[dropped_rows])
    start_rows = np.flatnonzero(gaps <= _LONGEST_HOLIDAY)
    returns = _changes(prices, kind)
    if len(start_rows) < len(returns):
        returns = returns[start_rows]

    noun = "differences" if kind == "difference" else f"{kind} returns"
    say(f"Took {len(returns):,} {noun}{_describe_gaps(prices, gaps)}")
    if len(returns) < 2:
        raise ValueError(
            f"too few returns span at most {_LONGEST_HOLIDAY} incomplete rows. Leave out the "
            "columns that have the gaps with --columns, or remove those rows from the file."
        )
    if dates.date_format != COUNTED:
        _warn_of_absent_rows(prices, np.diff(times)[start_rows], start_rows)
    warn_of_outlying_prices(prices, returns, start_rows, are_simple=kind == "simple")
    return returns


def _dropped_rows_between(times: Array, dropped_times: Array) -> Indices:
    """How many distinct dropped times lie strictly between each of these and the next."""
    dropped_times = np.unique(dropped_times)
    later_rows = np.searchsorted(times, dropped_times)
    is_inside = (later_rows > 0) & (later_rows < len(times))
    later_rows = later_rows[is_inside]
    is_between = times[later_rows] != dropped_times[is_inside]
    return np.bincount(later_rows[is_between] - 1, minlength=len(times) - 1)


def _changes(prices: Observations, kind: str) -> Array:
    values = prices.values
    if kind == "difference":
        return values[1:] - values[:-1]
    if values.min() <= 0:
        i, k = np.argwhere(values <= 0)[0]
        raise ValueError(
            f"{prices.place(i, k)}: {values[i, k]:g} is not a price. Leave out --prices for a file "
            "of returns, give --returns difference for rates and spreads, or name a missing value "
            "with --na."
        )
    growth: Array = values[1:] / values[:-1]
    if kind == "log":
        return np.log(growth, out=growth)
    return np.subtract(growth, 1, out=growth)


def _lines_of_return(prices: Observations, start_row: int) -> str:
    return f"from line {prices.line(start_row, 0)} to line {prices.line(start_row + 1, 0)}"


def _describe_gaps(prices: Observations, gaps: Indices) -> str:
    """`gaps` has the number of dropped rows inside each return."""
    if not gaps.any():
        return ""
    left_out = np.count_nonzero(gaps > _LONGEST_HOLIDAY)
    kept = np.count_nonzero(gaps) - left_out
    text = (
        f". Across gaps: {kept:,} kept, of up to {_LONGEST_HOLIDAY} dropped rows, and "
        f"{left_out:,} longer left out"
    )
    if left_out > 0:
        longest = int(gaps.argmax())
        text += f" (the longest has {gaps[longest]:,} rows, {_lines_of_return(prices, longest)})"
    return text


def _warn_of_absent_rows(prices: Observations, spans: Array, start_rows: Indices) -> None:
    """With no rows to count, a gap may be the market's own, so its return is kept."""
    longest = int(spans.argmax())
    span = spans[longest]
    if span > _LONG_SPAN and span > _LONG_SPAN_RATIO * np.quantile(spans, _USUAL_SPAN_QUANTILE):
        say(
            f"Warning: the return {_lines_of_return(prices, start_rows[longest])} spans about "
            f"{span / SECONDS_A_DAY:,.0f} days, for which the file has no rows. It is used."
        )
