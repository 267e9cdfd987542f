"""VaR and expected shortfall, by selection."""

import numpy as np

from ..._types import Array
from ..runtime.runs import runs, stacked

_LEAST_RUN_SERIES = 8  # Series that are interleaved are pulled apart a cache line at a time.


def lower_tails(
    profits: Array,
    probabilities: Array | None,
    tail_mass: float,
    mass_tolerance: float,
    workers: int,
    quantiles: Array,
    means: Array | None,
) -> None:
    stack = stacked(profits, 2)
    m = stack.shape[1]
    most_mass_below = tail_mass + mass_tolerance  # that may lie below the quantile
    for run in runs(quantiles.size, m, least=_LEAST_RUN_SERIES):
        outer, inner = np.unravel_index(range(run.start, run.stop), quantiles.shape)
        series = np.ascontiguousarray(stack[outer, :, inner])
        if probabilities is None:
            rank = min(int(most_mass_below), m - 1)
            series.partition(rank, axis=1)
            run_quantiles = series[:, rank]
        else:
            run_quantiles = _weighted_quantiles(series, probabilities, most_mass_below)
        quantiles[outer, inner] = run_quantiles
        if means is not None:
            masses = 1 if probabilities is None else probabilities
            shares = masses / tail_mass
            share_tolerance = mass_tolerance / tail_mass
            means[outer, inner] = _tail_means(series, shares, run_quantiles, share_tolerance)


def _tail_means(
    series: Array, shares: Array | float, quantiles: Array, share_tolerance: float
) -> Array:
    """The mean profit in each series' tail. `shares` are the scenarios' masses over the tail's."""
    shares_below = np.where(series < quantiles[:, None], shares, 0)
    total_below = shares_below.sum(axis=1)
    # If the lower profits fill the tail, the quantile has no part in it, however large it is.
    quantile_share = np.where(1 - total_below <= share_tolerance, 0, 1 - total_below)
    weighted_profit = (shares_below * series).sum(axis=1) + quantile_share * quantiles
    means: Array = weighted_profit / (total_below + quantile_share)
    return np.minimum(means, quantiles)


def _weighted_quantiles(series: Array, probabilities: Array, most_mass_below: float) -> Array:
    """Select each series' quantile. Each round keeps the half of the series that holds it."""
    is_possible = probabilities > 0
    series = series.compress(is_possible, axis=1)
    masses = np.broadcast_to(probabilities[is_possible], series.shape)
    remaining_mass = np.full((len(series), 1), most_mass_below)
    while series.shape[1] > 1:
        count = series.shape[1]
        half = count // 2
        order = np.argpartition(series, half, axis=1)
        lower_mass = np.take_along_axis(masses, order[:, :half], 1).sum(axis=1, keepdims=True)
        is_in_lower_half = lower_mass > remaining_mass
        remaining_mass = np.where(is_in_lower_half, remaining_mass, remaining_mass - lower_mass)
        # All the series must keep one length, so with an odd count both halves have the middle.
        kept = np.where(is_in_lower_half, order[:, : count - half], order[:, half:])
        series = np.take_along_axis(series, kept, 1)
        masses = np.take_along_axis(masses, kept, 1)
    return series[:, 0]
