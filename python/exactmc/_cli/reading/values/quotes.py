"""Columns that behave as one asset's quote, whatever their names.

That they lie between a low and a high shows little, for so do a curve's maturities, and any assets
of different prices. But those keep their places, where an open and a close roam over the range.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ...._types import Array, Indices

_JUDGED_ROWS = 128  # the latest, since old histories often have the close in every field
_LEAST_ROWS = 5
_LEAST_SHARE_IN_RANGE = 0.98  # of the rows, for vendors have a bad tick now and then
_NEIGHBOURS = 5  # A low is looked for this near to its high, in the file or in order of size.

# A range's mean width, in the mean steps of its calmer edge. A random walk's is about 2.
_NARROWEST_RANGE = 0.5
_WIDEST_RANGE = 12
# In so many rows some low is above some high. Independent rows of different means never are.
_ROWS_TO_LEAVE_A_RANGE = 16

_MOST_CHANCE = 1e-3  # that separate assets behave so somewhere in the table
_LEAST_MEDIAN_MOVE = 0.15  # as a share of the range. A close's is about 0.3, and rounding's less.
_LARGEST_GAP = 0.25  # from a close to an open that continues it, over the close's mean step


class Quote(NamedTuple):
    low: int
    high: int
    between: list[int]


def find_quote(values: Array) -> Quote | None:
    """`values` are complete rows, in date order if they have dates."""
    columns = np.array(values[-_JUDGED_ROWS:].T, order="C")
    if len(values) < _LEAST_ROWS:
        return None
    for low, high in _ranges(columns):
        is_within = (columns[low] <= columns) & (columns <= columns[high])
        share_within = is_within.mean(axis=1)
        share_within[[low, high]] = 0
        between = np.flatnonzero(share_within >= _LEAST_SHARE_IN_RANGE)
        if len(between) == 0:
            continue
        inner = columns[between]
        chance = _chance_of_roaming(inner, columns[low], columns[high])
        chance = min(chance, _chance_of_no_gaps(inner))
        if chance * len(columns) ** 2 < _MOST_CHANCE:
            return Quote(low, high, between.tolist())
    return None


def _ranges(columns: Array) -> list[tuple[int, int]]:
    """Pairs in which one column is above the other by about a step or two. The widest is first."""
    means = columns.mean(axis=1)
    mean_steps = np.abs(np.diff(columns)).mean(axis=1)
    first, second = _neighbours([np.arange(len(means)), np.argsort(means)])
    is_first_lower = means[first] < means[second]
    lows = np.where(is_first_lower, first, second)
    highs = np.where(is_first_lower, second, first)

    calmer_steps = np.minimum(mean_steps[lows], mean_steps[highs])
    widths = (means[highs] - means[lows]) / calmer_steps
    is_plausible = (widths >= _NARROWEST_RANGE) & (widths <= _WIDEST_RANGE)
    if columns.shape[1] >= _ROWS_TO_LEAVE_A_RANGE:
        is_plausible &= columns.max(axis=1)[lows] > columns.min(axis=1)[highs]
    pairs = np.flatnonzero(is_plausible)
    share_in_order = (columns[lows[pairs]] <= columns[highs[pairs]]).mean(axis=1)
    pairs = pairs[share_in_order >= _LEAST_SHARE_IN_RANGE]
    pairs = pairs[np.argsort(-widths[pairs])]
    return list(dict.fromkeys(zip(lows[pairs].tolist(), highs[pairs].tolist(), strict=True)))


def _neighbours(orders: list[Indices]) -> tuple[Indices, Indices]:
    """The pairs of columns that are near each other in any of these orders."""
    distances = range(1, _NEIGHBOURS + 1)
    first = [order[:-distance] for order in orders for distance in distances]
    second = [order[distance:] for order in orders for distance in distances]
    return np.concatenate(first), np.concatenate(second)


def _chance_of_roaming(inner: Array, low: Array, high: Array) -> float:
    """How likely other assets are to move so far within the range, and not to leave it.

    A Brownian motion whose squared moves add up to v stays within a range of 1 with a chance of
    about exp(-pi^2 v / 2). Only the two liveliest columns count, since more may be near copies.
    """
    has_width = high > low
    if np.count_nonzero(has_width) < _LEAST_ROWS:
        return 1
    places = np.clip((inner - low) / (high - low), 0, 1)[:, has_width]
    moves = np.abs(np.diff(places))
    if np.median(moves, axis=1).max() < _LEAST_MEDIAN_MOVE:
        return 1
    liveliest = np.sort(np.sum(moves**2, axis=1))[-2:]
    return math.exp(-(math.pi**2) * liveliest.sum() / 2)


def _chance_of_no_gaps(inner: Array) -> float:
    """How likely another asset is to open so near to each close, as one that never shuts does."""
    least_gap = math.inf
    for opens, closes in itertools.permutations(inner[:_NEIGHBOURS], 2):
        gap = np.abs(opens[1:] - closes[:-1]).mean() / np.abs(np.diff(closes)).mean()
        if gap < least_gap:
            least_gap = float(gap)
    gap_count: int = inner.shape[1] - 1
    return least_gap**gap_count if least_gap < _LARGEST_GAP else 1
