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
    row_numbers = np.arange(rows.start, rows.stop)
    lowest, highest = source.ends
    first_highest = source.strata.m - len(highest)
    is_lowest = row_numbers < len(lowest)
    is_highest = row_numbers >= first_highest
    values[is_lowest] = lowest[row_numbers[is_lowest]]
    values[is_highest] = highest[row_numbers[is_highest] - first_highest]
    return values


def conditional_scales(first: Array, df: float | None) -> Array:
    """The scale of the other columns in each row, given the first column."""
    if df is None:
        return np.ones_like(first)
    return np.sqrt((df + first * first) / (df + 1))


def volatilities(source: Volatile, rows: slice) -> Array:
    return 1 / np.sqrt(source.strata.m * probabilities_of(source.strata, rows))
