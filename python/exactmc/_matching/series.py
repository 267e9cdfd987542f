"""Power series in rho, one down each column, from the linear term on."""

import math

import numpy as np

from .._types import Array

ON_BOUND = 1e-12  # A target this near to a bound gets rho = 1 or -1.


def evaluated(series: Array, rho: Array) -> tuple[Array, Array]:
    """Each series, and its slope."""
    largest = float(np.abs(rho).max())
    needed = len(series) if largest > 0.99 else int(-40 / math.log(max(largest, 1e-3))) + 1
    value, slope = np.zeros(len(rho)), np.zeros(len(rho))
    for coefficient in series[:needed][::-1]:
        value += coefficient
        slope *= rho
        slope += value
        value *= rho
    return value, slope


def roots_of(series: Array, target: Array) -> Array:
    """Newton's method on all pairs at once, with bisection whenever it leaves its bracket."""
    way = np.where(target < 0, -1.0, 1.0)
    bound = series[1::2].sum(axis=0) + way * series[::2].sum(axis=0)
    roots, live = way.copy(), np.flatnonzero(way * (bound - target) > ON_BOUND)
    series, target = series.take(live, axis=1), target[live]
    low, high = np.minimum(way[live], 0), np.maximum(way[live], 0)
    rho = np.clip(target / series[0], -0.9, 0.9)
    for _ in range(100):
        if not live.size:
            break
        value, slope = evaluated(series, rho)
        low, high = np.where(value < target, rho, low), np.where(value > target, rho, high)
        with np.errstate(divide="ignore", invalid="ignore"):
            following = rho - (value - target) / slope
        following = np.where((low <= following) & (following <= high), following, (low + high) / 2)
        roots[live], moving, rho = following, np.abs(following - rho) > 1e-12, following
        if 2 * np.count_nonzero(moving) <= len(live):
            live, target, low, high, rho = (x[moving] for x in (live, target, low, high, rho))
            series = series.compress(moving, axis=1)
    return roots
