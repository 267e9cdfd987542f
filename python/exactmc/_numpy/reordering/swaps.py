"""Polishing an arrangement by swaps. cpp/src/reordering/swaps.cpp explains each step.

A place is an index into a column's ascending values. A swap joins two: an anchor and its partner.
"""

import math

import numpy as np

from ..._types import Array, Indices
from ..runtime.random import Purpose, address, uniforms

_MOST_PASSES = 64  # over one pool
_LEAST_GAIN = 1e-9  # of a column's squared misses; any less may be rounding


def _draw_anchors(values: Array, gradient: Array, pool_size: int, offset: float) -> Indices:
    """A systematic sample of places, each as likely as the square of its gradient."""
    can_move = np.where(gradient < 0, values < values[-1], values > values[0])
    cumulative = np.cumsum(np.where(can_move, gradient**2, 0))
    levels = (np.arange(pool_size) + offset) / pool_size * cumulative[-1]
    anchors: Indices = np.searchsorted(cumulative[:-1], levels, "right")
    return anchors


def _partners_above(values: Array, anchors: Indices, longest_move: float, u: Array) -> Indices:
    """A place with a greater value for each anchor, or the anchor itself if there is none."""
    nearest = np.searchsorted(values, values[anchors], "right")
    at_top = nearest == len(values)
    nearest[at_top] = anchors[at_top]
    limits = np.maximum(values[anchors] + longest_move, values[nearest])
    choices = np.searchsorted(values, limits, "right") - nearest
    log_uniform = ((choices + 1.0) ** u).astype(np.int64)
    beyond_nearest = np.minimum(log_uniform, choices) - 1
    return np.where(at_top, anchors, nearest + beyond_nearest)


def _partners_below(values: Array, anchors: Indices, longest_move: float, u: Array) -> Indices:
    """The mirror image of `_partners_above`."""
    last = len(values) - 1
    return last - _partners_above(-values[::-1], last - anchors, longest_move, u)


def _draw_pool(values: Array, gradient: Array, longest_move: float, u: Array) -> Indices:
    """The anchors and their partners, as two rows. `gradient` is in the order of the values."""
    offset = u[0]
    u_per_swap = u[1:]
    anchors = _draw_anchors(values, gradient, len(u_per_swap), offset)
    above = _partners_above(values, anchors, longest_move, u_per_swap)
    below = _partners_below(values, anchors, longest_move, u_per_swap)
    partners = np.where(gradient[anchors] < 0, above, below)
    return np.array([anchors, partners])


def _values_between(values: Array, places: Indices) -> Indices:
    """How many values lie strictly between each swap's two."""
    low, high = values[np.sort(places, axis=0)]
    between: Indices = np.searchsorted(values, high) - np.searchsorted(values, low, "right")
    return np.maximum(between, 0)


def _make_best_swaps(
    j: int, places: Indices, penalties: Array, order: Indices, x: Array, misses: Array
) -> int:
    """Make the best of column j's swaps, and return how many."""
    rows = order[j, places]
    a, b = rows
    changes = (x[j, b] - x[j, a]) * (x.take(a, axis=1) - x.take(b, axis=1))
    changes[j] = 0
    column_misses = misses[j]
    costs = np.einsum("kc,kc->c", changes, changes) + penalties * (column_misses @ column_misses)
    swaps_made = 0
    for _ in range(_MOST_PASSES):
        gains = -costs - 2 * (column_misses @ changes)
        best_gain = gains.max()
        if not best_gain > _LEAST_GAIN * (column_misses @ column_misses):
            break
        threshold = best_gain / 2
        for c in np.flatnonzero(gains > threshold):
            current_gain = -costs[c] - 2 * (column_misses @ changes[:, c])
            if current_gain > threshold:
                x[j, a[c]], x[j, b[c]] = x[j, b[c]], x[j, a[c]]
                order[j, places[:, c]] = b[c], a[c]
                column_misses += changes[:, c]
                shares_a_row = ((rows == a[c]) | (rows == b[c])).any(axis=0)
                costs[shares_a_row] = np.inf
                swaps_made += 1
    misses[:, j] = column_misses
    return swaps_made


def _draw_pools(
    key: int, sweep: int, pool_size: int, values: Array, order: Indices, x: Array, misses: Array
) -> list[Indices]:
    d, m = x.shape
    gradients = misses.T @ x
    miss_norms = np.sqrt(np.einsum("jk,jk->j", misses, misses))
    longest_moves = miss_norms * math.sqrt(m / d)
    u = uniforms(key, address(Purpose.SWAPS, sweep, np.arange(d)), 0, pool_size + 1)
    return [_draw_pool(values[j], gradients[j, order[j]], longest_moves[j], u[j]) for j in range(d)]


def swap_rows(
    key: int,
    sweep: int,
    pool_size: int,
    drift_penalty: float,
    values: Array,
    workers: int,
    order: Indices,
    x: Array,
    misses: Array,
) -> int:
    pools = _draw_pools(key, sweep, pool_size, values, order, x, misses)
    swaps_made = 0
    for j, places in enumerate(pools):
        penalties = drift_penalty * _values_between(values[j], places).astype(np.float64)
        swaps_made += _make_best_swaps(j, places, penalties, order, x, misses)
    return swaps_made
