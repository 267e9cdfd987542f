"""What strata make of a row: its first column, or its volatility."""

import numpy as np

from ...._contract.sources import Stratified, Volatile
from ...._types import Array
from ...runtime.series import exp_series
from ..strata import probabilities_of, scores_of


def first_column(source: Stratified, rows: slice) -> Array:
    values = scores_of(source.strata, rows)
    if source.t_ratio is not None:
        values *= exp_series(source.t_ratio, values)
    numbers = np.arange(rows.start, rows.stop)
    lowest, highest = source.ends
    first_highest = source.strata.m - len(highest)
    is_lowest = numbers < len(lowest)
    is_highest = numbers >= first_highest
    values[is_lowest] = lowest[numbers[is_lowest]]
    values[is_highest] = highest[numbers[is_highest] - first_highest]
    return values


def conditional_scales(first: Array, df: float | None) -> Array:
    """Of the other columns, given the first."""
    return np.ones_like(first) if df is None else np.sqrt((df + first * first) / (df + 1))


def volatilities(source: Volatile, rows: slice) -> Array:
    return 1 / np.sqrt(source.strata.m * probabilities_of(source.strata, rows))
