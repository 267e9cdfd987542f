"""VaR and expected shortfall, by selection."""

import numpy as np

from ..._types import Array
from ..runtime.runs import runs, stacked


def lower_tails(
    profits: Array,
    probabilities: Array | None,
    tail: float,
    tie: float,
    workers: int,
    quantiles: Array,
    means: Array | None,
) -> None:
    stack = stacked(profits, 2)
    m = stack.shape[1]
    for run in runs(quantiles.size, m, least=8):
        outer, inner = np.unravel_index(range(run.start, run.stop), quantiles.shape)
        series = np.ascontiguousarray(stack[outer, :, inner])
        if probabilities is None:
            series.partition(rank := min(int(tail + tie), m - 1), axis=1)
            found = series[:, rank]
        else:
            found = _select(series, probabilities, tail + tie)
        quantiles[outer, inner] = found
        if means is not None:
            shares = (1 if probabilities is None else probabilities) / tail
            means[outer, inner] = _tail_means(series, shares, found, tie / tail)


def _tail_means(series: Array, shares: Array | float, quantiles: Array, tie: float) -> Array:
    """The masses are `shares` of the tail's. In a tie the quantile has no part in the tail."""
    counted = np.where(series < quantiles[:, None], shares, 0)
    below = counted.sum(axis=1)
    boundary = np.where(1 - below <= tie, 0, 1 - below)
    means: Array = ((counted * series).sum(axis=1) + boundary * quantiles) / (below + boundary)
    return np.minimum(means, quantiles)


def _select(series: Array, probabilities: Array, allowed: float) -> Array:
    """Each round keeps the half of a series that holds its quantile."""
    possible = probabilities > 0
    series = series.compress(possible, axis=1)
    masses = np.broadcast_to(probabilities[possible], series.shape)
    left = np.full((len(series), 1), allowed)
    while (count := series.shape[1]) > 1:
        half = count // 2
        order = np.argpartition(series, half, axis=1)
        lower_mass = np.take_along_axis(masses, order[:, :half], 1).sum(axis=1, keepdims=True)
        is_lower = lower_mass > left
        left = np.where(is_lower, left, left - lower_mass)
        kept = np.where(is_lower, order[:, : count - half], order[:, half:])
        series, masses = np.take_along_axis(series, kept, 1), np.take_along_axis(masses, kept, 1)
    return series[:, 0]
