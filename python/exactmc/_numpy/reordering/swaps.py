"""Polishing an arrangement by swaps. cpp/src/reordering/swaps.cpp explains each step."""

import math

import numpy as np

from ..._types import Array, Indices
from ..runtime.random import Purpose, address, uniforms

_MOST_PASSES = 64
_LEAST_GAIN = 1e-9


def _anchors(values: Array, slopes: Array, pool: int, offset: float) -> Indices:
    """Places in the ascending values, each as likely as the square of its row's slope."""
    can_move = np.where(slopes < 0, values < values[-1], values > values[0])
    cumulative = np.cumsum(np.where(can_move, slopes**2, 0))
    levels = (np.arange(pool) + offset) / pool * cumulative[-1]
    anchors: Indices = np.searchsorted(cumulative[:-1], levels, "right")
    return anchors


def _partners_above(values: Array, anchors: Indices, span: float, u: Array) -> Indices:
    nearest = np.searchsorted(values, values[anchors], "right")
    at_top = nearest == len(values)
    nearest[at_top] = anchors[at_top]
    limits = np.maximum(values[anchors] + span, values[nearest])
    choices = np.searchsorted(values, limits, "right") - nearest
    chosen = np.minimum(((choices + 1.0) ** u).astype(np.int64), choices)
    return np.where(at_top, anchors, nearest + chosen - 1)


def _drawn_pool(values: Array, slopes: Array, span: float, u: Array) -> Indices:
    """The two places of each swap, as two rows. `slopes` are in the order of the values."""
    anchors, last = _anchors(values, slopes, len(u) - 1, u[0]), len(values) - 1
    above = _partners_above(values, anchors, span, u[1:])
    below = last - _partners_above(-values[::-1], last - anchors, span, u[1:])
    return np.array([anchors, np.where(slopes[anchors] < 0, above, below)])


def _passed(values: Array, places: Indices) -> Indices:
    """How many values lie strictly between each swap's two."""
    low, high = values[np.sort(places, axis=0)]
    between: Indices = np.searchsorted(values, high) - np.searchsorted(values, low, "right")
    return np.maximum(between, 0)


def _take_best(
    j: int, places: Indices, tolls: Array, order: Indices, x: Array, misses: Array
) -> int:
    """Make the best of column j's swaps, and return how many."""
    a, b = rows = order[j, places]
    changes = (x[j, b] - x[j, a]) * (x.take(a, axis=1) - x.take(b, axis=1))
    changes[j] = 0
    row, made = misses[j], 0
    costs = np.einsum("kc,kc->c", changes, changes) + tolls * (row @ row)
    for _ in range(_MOST_PASSES):
        gains = -costs - 2 * (row @ changes)
        best = gains.max()
        if not best > _LEAST_GAIN * (row @ row):
            break
        for c in np.flatnonzero(gains > best / 2):
            if -costs[c] - 2 * (row @ changes[:, c]) > best / 2:
                x[j, a[c]], x[j, b[c]] = x[j, b[c]], x[j, a[c]]
                order[j, places[:, c]] = b[c], a[c]
                row += changes[:, c]
                costs[((rows == a[c]) | (rows == b[c])).any(axis=0)] = np.inf
                made += 1
    misses[:, j] = row
    return made


def swap_rows(
    key: int,
    sweep: int,
    pool: int,
    toll: float,
    values: Array,
    workers: int,
    order: Indices,
    x: Array,
    misses: Array,
) -> int:
    d, m = x.shape
    slopes = misses.T @ x
    spans = np.sqrt(np.einsum("jk,jk->j", misses, misses)) * math.sqrt(m / d)
    u = uniforms(key, address(Purpose.SWAPS, sweep, np.arange(d)), 0, pool + 1)
    pools = [_drawn_pool(values[j], slopes[j, order[j]], spans[j], u[j]) for j in range(d)]
    made = 0
    for j, places in enumerate(pools):
        tolls = toll * _passed(values[j], places).astype(np.float64)
        made += _take_best(j, places, tolls, order, x, misses)
    return made
