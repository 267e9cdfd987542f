"""What a Student t row needs of a normal score, as series for the kernels. Each is within 1e-10."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from .._contract.sources import ExpSeries
from .._types import Array

# From here on, Cornish and Fisher's expansion is within 1e-13, and SciPy's far tails soon are not.
_LEAST_DF_FOR_EXPANSION = 1e5
_QUANTILE_ROUNDING = 1e-12  # relative. A smaller correction may be only the cdf's own error.
_NEGLIGIBLE_COEFFICIENT = 1e-12  # at the end of a series

_MIXING_SCORE_LIMIT = 8.25  # No Sobol point's normal score exceeds 8.21.
_MIXING_TERMS = 72
_RATIO_SCORE_LIMIT = 16
_RATIO_TERMS = 160


def _fitted(logarithm: Callable[[Array], Array], limit: float, terms: int) -> ExpSeries:
    """The series for the function with this logarithm, on normal scores up to `limit` in size."""
    series = chebyshev.Chebyshev.interpolate(logarithm, terms - 1, domain=[-limit, limit])
    coefficients = series.trim(_NEGLIGIBLE_COEFFICIENT).coef
    return ExpSeries(limit, np.asarray(coefficients, np.float64))


def chi_square_over_df(df: float, z: Array) -> Array:
    """The quantiles of chi-square / df at the normal scores z."""
    if df >= _LEAST_DF_FOR_EXPANSION:
        terms = [
            z,
            (z**2 - 1) / 3,
            (z**3 - 7 * z) / 36,
            -(3 * z**4 + 7 * z**2 - 16) / 810,
            (9 * z**5 + 256 * z**3 - 433 * z) / 38880,
        ]
        sd = math.sqrt(2 / df)
        expansion = np.ones_like(z)
        for power, term in enumerate(terms, start=1):
            expansion = expansion + term * sd**power
        return expansion

    shape = df / 2
    tail_probability = special.ndtr(-np.abs(z))
    lower = special.gammaincinv(shape, tail_probability)
    upper = special.gammainccinv(shape, tail_probability)
    quantiles: Array = np.where(z < 0, lower, upper) / shape
    return quantiles


@lru_cache
def mixing_scale(df: float) -> ExpSeries:
    """The series for sqrt(df / chi-square), in the chi-square's normal score."""

    def logarithm(z: Array) -> Array:
        return -0.5 * np.log(chi_square_over_df(df, z))

    return _fitted(logarithm, _MIXING_SCORE_LIMIT, _MIXING_TERMS)


def t_peak(df: float) -> float:
    """The density of Student's t at 0."""
    return float(special.poch(df / 2, 0.5)) / math.sqrt(df * math.pi)


def t_quantile(df: float, probability: Array) -> Array:
    """The quantile of Student's t, for a probability in its lower tail.

    SciPy 1.11's is right to only 1e-8, and then gets one Newton step.
    """
    t = special.stdtrit(df, probability)
    density = t_peak(df) * np.exp(-(df + 1) / 2 * np.log1p(t * t / df))
    step = (special.stdtr(df, t) - probability) / density
    refined: Array = np.where(np.abs(step) > _QUANTILE_ROUNDING * np.abs(t), t - step, t)
    return refined


@lru_cache
def t_ratio(df: float) -> ExpSeries:
    """The series for a t score over its normal score, in the normal score."""

    def logarithm(z: Array) -> Array:
        lower_z = -np.abs(z)
        ratios: Array = t_quantile(df, special.ndtr(lower_z)) / lower_z
        return np.log(ratios)

    return _fitted(logarithm, _RATIO_SCORE_LIMIT, _RATIO_TERMS)
