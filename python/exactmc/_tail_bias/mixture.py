"""Mixtures of centred normals, which stand for a variable's law before and after whitening."""

import math
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from .._tall.t_series import chi_square_over_df
from .._types import Array
from .bias import TAIL_PROBABILITY, Bias, Risk

_SCORES = np.arange(-7, 5, 0.25)  # of a t's chi-square, as the nodes of a quadrature
_NEARLY_NORMAL_DF = 1e12
_NORMAL_PEAK = 1 / math.sqrt(2 * math.pi)
_TYPICAL_VAR = 2.5  # in standard deviations
_LEAST_DENSITY = 1e-300
_TOLERANCE = 1e-3  # of Newton's steps, relative
_MOST_STEPS = 100
_MOST_LEVERAGE = 0.999  # At 1, where rows are one more than columns, the gain is infinite.
_LEAST_VARIANCE = 1e-12  # A day of history may lie just on the mean.


class NormalMixture:
    def __init__(self, variances: Array, probabilities: Array) -> None:
        self.variances, self.probabilities = variances, probabilities
        self._sds = np.sqrt(np.maximum(variances, _LEAST_VARIANCE))

    @cached_property
    def risk(self) -> Risk:
        """By Newton's method on the tail's probability, which is convex in the loss.

        So from below the VaR every step stays below it, and one from above ends below it.
        """
        var = _TYPICAL_VAR
        for _ in range(_MOST_STEPS):
            beyond, density, integral = self._at(var)
            step = max((beyond - TAIL_PROBABILITY) / density, -var / 2)
            var += step
            if abs(step) <= _TOLERANCE * var:
                break
        return Risk(var, var + (integral - var * beyond) / TAIL_PROBABILITY)

    def plain_errors(self, m: int) -> Risk:
        """The relative standard errors of `risk`, in m independent rows."""
        var_error, shortfall_error = self._errors_of_one_row
        return Risk(var_error / math.sqrt(m), shortfall_error / math.sqrt(m))

    def bias_of(self, bent: "NormalMixture", m: int) -> Bias:
        """In m rows that have the other law, and should have this one."""
        errors = Risk(
            bent.risk.var / self.risk.var - 1, bent.risk.shortfall / self.risk.shortfall - 1
        )
        return Bias(errors, self.plain_errors(m))

    @cached_property
    def _errors_of_one_row(self) -> Risk:
        var, shortfall = self.risk
        _, density, integral = self._at(var)
        var_sd = math.sqrt(TAIL_PROBABILITY * (1 - TAIL_PROBABILITY)) / density
        weighted = self.probabilities * self.variances
        square_integral = weighted @ special.ndtr(-var / self._sds) + var * integral
        excess_square = square_integral - 2 * var * integral + var**2 * TAIL_PROBABILITY
        shortfall_variance = excess_square / TAIL_PROBABILITY**2 - (shortfall - var) ** 2
        return Risk(var_sd / var, math.sqrt(max(shortfall_variance, 0)) / shortfall)

    def _at(self, loss: float) -> tuple[float, float, float]:
        """The probability beyond it, the density there, and the integral of x beyond it."""
        scores = -loss / self._sds
        heights = self.probabilities * np.exp(-0.5 * scores * scores)
        beyond = float(self.probabilities @ special.ndtr(scores))
        density = float((heights / self._sds).sum()) * _NORMAL_PEAK
        return beyond, max(density, _LEAST_DENSITY), float(heights @ self._sds) * _NORMAL_PEAK


@lru_cache
def student_mixture(df: float | None) -> NormalMixture:
    """A t of unit variance, or a normal."""
    if df is None:
        return NormalMixture(np.ones(1), np.ones(1))
    df = min(df, _NEARLY_NORMAL_DF)
    densities = np.exp(-_SCORES * _SCORES / 2)
    return NormalMixture(
        (df - 2) / df / chi_square_over_df(df, _SCORES), densities / densities.sum()
    )


def mean_leverage(columns: int, m: int) -> float:
    """Of m centred rows."""
    return min(columns / (m - 1), _MOST_LEVERAGE)


def whitening_gain(sizes: Array, shares: Array, leverage: float) -> float:
    """The g for which a row has the leverage g s / (1 + g s), if its size is s.

    A size is the row's part in the sums of products. Among many columns the leverages depend on the
    sizes alone (Silverstein and Bai 1995). Their mean is concave in g, so Newton's steps rise to
    the `leverage` that it must have.
    """
    gain = 0.0
    for _ in range(_MOST_STEPS):
        shrinkage = 1 / (1 + gain * sizes)
        reached = gain * (shares @ (sizes * shrinkage))
        slope = shares @ (sizes * shrinkage**2)
        step = float((leverage - reached) / slope)
        gain += step
        if step <= _TOLERANCE * gain:
            break
    return gain
