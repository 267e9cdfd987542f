"""The start of a search for marginal moments."""

import math

from ..._contract.sources import Bend
from ..._types import Array
from ..runtime.runs import runs
from ..tall.bend import bent_rows, nearest_mix

# The search is in the logarithms of the tail weight and of the kurtosis.
_LEAST_LOG_WEIGHT = -1.5
_MOST_LOG_WEIGHT = 1.4  # Fourth powers stay finite between these two.
_LOG_KURTOSIS_TOLERANCE = 0.02
_FIRST_SLOPE = 2.0
_LEAST_SLOPE = 0.25
_MOST_STEPS = 6

_POWER_SUMS = 8  # A trial adds up four powers of each of the bend's two exponentials.


def bend_marginals(skewness: Array, kurtosis: Array, workers: int, x: Array) -> None:
    for j in range(x.shape[1]):
        if not math.isnan(kurtosis[j]):
            bend = _fitted_bend(x[:, j], float(skewness[j]), float(kurtosis[j]))
            for rows in runs(len(x), 1):
                x[rows, j : j + 1] = bent_rows(bend, x[rows, j : j + 1])


def _fitted_bend(z: Array, skewness: float, kurtosis: float) -> Bend:
    """Fit the tail weight by the secant method. Each trial meets the skewness if it can."""
    start = Bend(centre=float(z.mean()), scale=float(1 / z.std()), skewness=skewness)

    def trial(log_weight: float) -> tuple[Bend, float]:
        """The bend with this tail weight, and the residual in the logarithm of its kurtosis."""
        column = (z[rows] for rows in runs(len(z), _POWER_SUMS))
        mix = nearest_mix(start._replace(tail_weight=math.exp(log_weight)), column, len(z))
        return mix.bend, math.log(mix.kurtosis / kurtosis)

    log_weight = 0.0
    slope = _FIRST_SLOPE
    bend, residual = trial(log_weight)
    for _ in range(_MOST_STEPS):
        secant_zero = log_weight - residual / slope
        next_log_weight = min(max(secant_zero, _LEAST_LOG_WEIGHT), _MOST_LOG_WEIGHT)
        if abs(residual) <= _LOG_KURTOSIS_TOLERANCE or next_log_weight == log_weight:
            break
        bend, next_residual = trial(next_log_weight)
        slope = max((next_residual - residual) / (next_log_weight - log_weight), _LEAST_SLOPE)
        log_weight = next_log_weight
        residual = next_residual
    return bend
