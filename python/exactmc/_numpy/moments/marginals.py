"""The start of a search for marginal moments."""

import math

from ..._contract.sources import Bend
from ..._types import Array
from ..runtime.runs import runs
from ..tall.bend import bent_rows, nearest_mix

# The search is in the logarithms of the tail weight and of the kurtosis.
_LIGHTEST, _HEAVIEST = -1.5, 1.4  # Fourth powers stay finite within these.
_NEAR_ENOUGH, _FIRST_SLOPE, _LEAST_SLOPE = 0.02, 2.0, 0.25
_MOST_STEPS = 6


def bend_marginals(skewness: Array, kurtosis: Array, workers: int, x: Array) -> None:
    for j in range(x.shape[1]):
        if not math.isnan(kurtosis[j]):
            bend = _fitted(x[:, j], float(skewness[j]), float(kurtosis[j]))
            for rows in runs(len(x), 1):
                x[rows, j : j + 1] = bent_rows(bend, x[rows, j : j + 1])


def _fitted(z: Array, skewness: float, kurtosis: float) -> Bend:
    """The secant method. Each trial meets the skewness if its tail weight allows."""
    start = Bend(centre=float(z.mean()), scale=float(1 / z.std()), skewness=skewness)

    def trial(log_tail: float) -> tuple[Bend, float]:
        column = (z[rows] for rows in runs(len(z), 8))
        mix = nearest_mix(start._replace(tail_weight=math.exp(log_tail)), column, len(z))
        return mix.bend, math.log(mix.kurtosis / kurtosis)

    log_tail, slope = 0.0, _FIRST_SLOPE
    bend, miss = trial(log_tail)
    for _ in range(_MOST_STEPS):
        following = min(max(log_tail - miss / slope, _LIGHTEST), _HEAVIEST)
        if abs(miss) <= _NEAR_ENOUGH or following == log_tail:
            break
        bend, following_miss = trial(following)
        slope = max((following_miss - miss) / (following - log_tail), _LEAST_SLOPE)
        log_tail, miss = following, following_miss
    return bend
