"""A column that behaves as another's changes, whatever their names and units."""

import math
from typing import NamedTuple

import numpy as np

from ...._types import Array

_JUDGED_ROWS = 64  # the latest
_LEAST_ROWS = 6

# A column's steps have about 1.4 times its own sd if it holds returns, and far less for prices.
_ROUGHEST_LEVEL = 1.0
_SMOOTHEST_CHANGE = 0.5
_MOST_COMPARED = 500  # columns of each sort

_CLIPPED_SHARE = 0.1  # at each end, so that no one outlier makes a correlation
_LEAST_CORRELATION = 0.98
_MOST_CHANCE = 1e-4  # that some pair has such a correlation by accident


class Changes(NamedTuple):
    column: int
    of_column: int


def find_changes(values: Array) -> Changes | None:
    """`values` are complete rows, in date order if they have dates."""
    sample = np.array(values[-_JUDGED_ROWS:])
    if len(sample) < _LEAST_ROWS:
        return None
    roughness = np.diff(sample, axis=0).std(axis=0) / sample.std(axis=0)
    may_be_level = (roughness < _ROUGHEST_LEVEL) | (sample.min(axis=0) > 0)
    levels = np.flatnonzero(may_be_level)[:_MOST_COMPARED]
    changes = np.flatnonzero(roughness > _SMOOTHEST_CHANGE)[:_MOST_COMPARED]
    if len(levels) == 0 or len(changes) == 0:
        return None

    clipped_count = math.floor(_CLIPPED_SHARE * len(sample))
    free_rows = len(sample) - 1 - 2 * clipped_count
    for rows in (sample, sample[::-1]):  # Without dates, either end may be the oldest.
        stated = _standardised(rows[1:, changes], clipped_count)
        differences = np.diff(rows[:, levels], axis=0)
        returns = differences / rows[:-1, levels]
        for moves in (differences, returns):
            correlations = _standardised(moves, clipped_count).T @ stated
            correlations[levels[:, None] == changes] = 0
            i, j = np.unravel_index(correlations.argmax(), correlations.shape)
            if _is_beyond_chance(correlations[i, j], free_rows, pairs=correlations.size):
                return Changes(int(changes[j]), of_column=int(levels[i]))
    return None


def _standardised(x: Array, clipped_count: int) -> Array:
    """Columns whose products are their correlations. One that seldom moves becomes zeros."""
    ascending = np.sort(x, axis=0)
    clipped = np.clip(x, ascending[clipped_count], ascending[-1 - clipped_count])
    centred = clipped - clipped.mean(axis=0)
    standardised = centred / np.linalg.norm(centred, axis=0)
    distinct_count = 1 + np.count_nonzero(np.diff(ascending, axis=0), axis=0)
    is_telling = np.isfinite(standardised).all(axis=0) & (distinct_count >= _LEAST_ROWS - 1)
    return np.where(is_telling, standardised, 0)


def _is_beyond_chance(correlation: float, rows: int, pairs: int) -> bool:
    """Independent normals pass a correlation r with a chance below (1 - r^2)^(rows / 2 - 1)."""
    if correlation < _LEAST_CORRELATION:
        return False
    unexplained = max(1 - correlation**2, 0)
    return bool(pairs * unexplained ** (rows / 2 - 1) < _MOST_CHANCE)
