"""Mixtures of centred normals, which stand for a variable's law before and after whitening."""

import math
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from .._tall.t_series import chi_square_over_df
from .._types import Array
from .bias import TAIL_PROBABILITY, Bias, Risk

_CHI_SQUARE_SCORES = np.arange(-7, 5, 0.25)  # the nodes of a quadrature over a t's chi-square
_NEARLY_NORMAL_DF = 1e12
_NORMAL_PEAK = 1 / math.sqrt(2 * math.pi)
_TYPICAL_VALUE_AT_RISK = 2.5  # in standard deviations
_LEAST_DENSITY = 1e-300
_NEWTON_TOLERANCE = 1e-3  # of a step, relative
_MOST_NEWTON_STEPS = 100
_MOST_LEVERAGE = 0.999  # At 1, where rows are one more than columns, the gain is infinite.
_LEAST_VARIANCE = 1e-12  # A day of history may lie just on the mean.


class NormalMixture:
    def __init__(self, variances: Array, probabilities: Array) -> None:
        self.variances = variances
        self.probabilities = probabilities
        self._sds = np.sqrt(np.maximum(variances, _LEAST_VARIANCE))

    @cached_property
    def risk(self) -> Risk:
        """The VaR is found by Newton's method on the tail's probability, which is convex in a loss.

        So from below the VaR every step stays below it, and one from above ends below it.
        """
        loss = _TYPICAL_VALUE_AT_RISK
        for _ in range(_MOST_NEWTON_STEPS):
            probability, density, first_moment = self._tail_beyond(loss)
            newton_step = (probability - TAIL_PROBABILITY) / density
            step = max(newton_step, -loss / 2)  # The loss must stay positive.
            loss += step
            if abs(step) <= _NEWTON_TOLERANCE * loss:
                break
        mean_excess = (first_moment - loss * probability) / TAIL_PROBABILITY
        return Risk(value_at_risk=loss, shortfall=loss + mean_excess)

    def plain_errors(self, m: int) -> Risk:
        """The relative standard errors of `risk`, in m independent rows."""
        quantile_error, shortfall_error = self._errors_of_one_row
        return Risk(quantile_error / math.sqrt(m), shortfall_error / math.sqrt(m))

    def bias_of(self, whitened: "NormalMixture", m: int) -> Bias:
        """The bias in m rows that should have this law, but have the `whitened` one."""
        return Bias(whitened.risk.relative_to(self.risk), self.plain_errors(m))

    @cached_property
    def _errors_of_one_row(self) -> Risk:
        quantile, shortfall = self.risk
        _, density, first_moment = self._tail_beyond(quantile)
        quantile_sd = math.sqrt(TAIL_PROBABILITY * (1 - TAIL_PROBABILITY)) / density

        variance_parts = self.probabilities * self.variances
        tail_probabilities = special.ndtr(-quantile / self._sds)
        second_moment = variance_parts @ tail_probabilities + quantile * first_moment
        squared_excess = (
            second_moment - 2 * quantile * first_moment + quantile**2 * TAIL_PROBABILITY
        )
        shortfall_variance = squared_excess / TAIL_PROBABILITY**2 - (shortfall - quantile) ** 2
        shortfall_sd = math.sqrt(max(shortfall_variance, 0))
        return Risk(quantile_sd / quantile, shortfall_sd / shortfall)

    def _tail_beyond(self, loss: float) -> tuple[float, float, float]:
        """The probability beyond a loss, the density there, and the integral of x beyond it."""
        scores = -loss / self._sds
        heights = self.probabilities * np.exp(-0.5 * scores * scores)
        probability = float(self.probabilities @ special.ndtr(scores))
        density = float((heights / self._sds).sum()) * _NORMAL_PEAK
        first_moment = float(heights @ self._sds) * _NORMAL_PEAK
        return probability, max(density, _LEAST_DENSITY), first_moment


@lru_cache
def student_mixture(df: float | None) -> NormalMixture:
    """A t of unit variance, or a normal if `df` is None."""
    if df is None:
        return NormalMixture(np.ones(1), np.ones(1))
    df = min(df, _NEARLY_NORMAL_DF)
    densities = np.exp(-_CHI_SQUARE_SCORES * _CHI_SQUARE_SCORES / 2)
    variances = (df - 2) / df / chi_square_over_df(df, _CHI_SQUARE_SCORES)
    return NormalMixture(variances, densities / densities.sum())


def mean_leverage(columns: int, m: int) -> float:
    """The mean leverage of m centred rows."""
    return min(columns / (m - 1), _MOST_LEVERAGE)


def whitening_gain(sizes: Array, shares: Array, leverage: float) -> float:
    """The g for which a row has the leverage g s / (1 + g s), if its size is s.

    A size is the row's part in the sums of products, and `shares` of the rows have these `sizes`.
    Among many columns the leverages depend on the sizes alone (Silverstein and Bai 1995). Their
    mean is concave in g, so Newton's steps rise to the `leverage` that it must have.
    """
    gain = 0.0
    for _ in range(_MOST_NEWTON_STEPS):
        shrinkage = 1 / (1 + gain * sizes)
        reached_leverage = gain * (shares @ (sizes * shrinkage))
        slope = shares @ (sizes * shrinkage**2)
        step = float((leverage - reached_leverage) / slope)
        gain += step
        if step <= _NEWTON_TOLERANCE * gain:
            break
    return gain
