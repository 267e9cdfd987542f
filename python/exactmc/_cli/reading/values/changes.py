"""A column that behaves as another's changes, whatever their names and units."""

import math
from typing import NamedTuple

import numpy as np

from ...._types import Array

_JUDGED_ROWS = 128  # the latest
_LEAST_ROWS = 6
_LEAST_MOVES = 4

# A column's steps have about 1.4 times its own sd if it holds returns, and far less for prices.
_ROUGHEST_LEVEL = 1.0
_SMOOTHEST_CHANGE = 0.5
_MOST_COMPARED = 500  # columns of each sort
_PAIRS_TRIED = 3  # of those that agree best

# Changes are proportional to the moves, but for rounding, and but for gaps, dividends and splits.
_SHARE_THAT_FITS = 0.8  # of the rows in which either column moves
_LARGEST_MISFIT = 0.1  # in those rows, over the changes' own spread
_MOST_CHANCE = 1e-4  # that some pair fits so well by accident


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

    for rows in (sample, sample[::-1]):  # Without dates, either end may be the oldest.
        stated = rows[1:, changes]
        differences = np.diff(rows[:, levels], axis=0)
        agreements = _unit_signs(differences).T @ _unit_signs(stated)
        agreements[levels[:, None] == changes] = 0
        best_pairs = np.argsort(-agreements, axis=None)[:_PAIRS_TRIED]
        for i, j in zip(*np.unravel_index(best_pairs, agreements.shape), strict=True):
            chance = _chance_of_changes(rows[:, levels[i]], stated[:, j])
            if levels[i] != changes[j] and agreements.size * chance < _MOST_CHANCE:
                return Changes(int(changes[j]), of_column=int(levels[i]))
    return None


def _unit_signs(x: Array) -> Array:
    """Columns whose products say how often they are high together. No outlier sways that."""
    middle_row = np.sort(x, axis=0)[len(x) // 2]
    signs = np.sign(x - middle_row)
    unit_signs: Array = signs / np.maximum(np.linalg.norm(signs, axis=0), 1)
    return unit_signs


def _chance_of_changes(level: Array, stated: Array) -> float:
    """The least chance, over differences, returns and ratios of the level."""
    differences = np.diff(level)
    returns = np.nan_to_num(differences / level[:-1])
    return min(
        _chance_of_fit(differences, stated),
        _chance_of_fit(returns, stated),
        _chance_of_fit(returns, stated - 1),
    )


def _chance_of_fit(moves: Array, stated: Array) -> float:
    """About how likely unrelated columns are to be as nearly proportional as these."""
    has_moved = moves != 0
    if np.count_nonzero(has_moved) < _LEAST_MOVES:
        return 1
    unit = _quantile(stated[has_moved] / moves[has_moved], 0.5)
    is_active = has_moved | (stated != 0)
    misfits = np.abs(stated - unit * moves)[is_active]
    deviations = np.abs(stated - _quantile(stated, 0.5))[is_active]
    misfit = _quantile(misfits, _SHARE_THAT_FITS) / _quantile(deviations, _SHARE_THAT_FITS)
    if not (unit > 0 and misfit <= _LARGEST_MISFIT):
        return 1

    has_few_sizes = len(np.unique(stated[is_active])) <= len(misfits) / 2
    # With few sizes of step, an exact fit is no rarer than a loose one.
    chance_a_row = _LARGEST_MISFIT if has_few_sizes else misfit
    fitting_count = math.ceil(_SHARE_THAT_FITS * len(misfits))
    free_count = fitting_count - 1  # One row has set the unit.
    return float(math.comb(len(misfits), fitting_count) * chance_a_row**free_count)


def _quantile(x: Array, share: float) -> np.float64:
    """`numpy.quantile` takes many times as long on so few values."""
    quantile: np.float64 = np.sort(x)[math.ceil(share * len(x)) - 1]
    return quantile
