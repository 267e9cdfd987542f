"""What a Student t row needs of a normal score, as series for the kernels. Each is within 1e-10."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from .._contract.sources import ExpSeries
from .._types import Array

_EXPANSION_FROM = 1e5  # df. The expansion is then within 1e-13, and SciPy's far tails soon are not.
_QUANTILE_ROUNDING = 1e-12  # relative. A smaller correction may be only the cdf's own error.


def _fitted(logarithm: Callable[[Array], Array], limit: float, terms: int) -> ExpSeries:
    series = chebyshev.Chebyshev.interpolate(logarithm, terms - 1, domain=[-limit, limit])
    return ExpSeries(limit, np.asarray(series.trim(1e-12).coef, np.float64))


def chi_square_over_df(df: float, z: Array) -> Array:
    """Its quantile at these normal scores."""
    if df >= _EXPANSION_FROM:  # Cornish and Fisher's
        terms = [
            z,
            (z**2 - 1) / 3,
            (z**3 - 7 * z) / 36,
            -(3 * z**4 + 7 * z**2 - 16) / 810,
            (9 * z**5 + 256 * z**3 - 433 * z) / 38880,
        ]
        sd = math.sqrt(2 / df)
        return sum((term * sd**power for power, term in enumerate(terms, 1)), np.ones_like(z))
    shape, tail = df / 2, special.ndtr(-np.abs(z))
    lower, upper = special.gammaincinv(shape, tail), special.gammainccinv(shape, tail)
    quantiles: Array = np.where(z < 0, lower, upper) / shape
    return quantiles


@lru_cache
def mixing_scale(df: float) -> ExpSeries:
    """sqrt(df / chi-square), from the chi-square's normal score. No Sobol point's exceeds 8.21."""
    return _fitted(lambda z: -0.5 * np.log(chi_square_over_df(df, z)), 8.25, 72)


def t_peak(df: float) -> float:
    """The density at 0."""
    return float(special.poch(df / 2, 0.5)) / math.sqrt(df * math.pi)


def t_quantile(df: float, tail: Array) -> Array:
    """Of a lower tail. SciPy 1.11's is right to only 1e-8, and then gets one Newton step."""
    t = special.stdtrit(df, tail)
    density = t_peak(df) * np.exp(-(df + 1) / 2 * np.log1p(t * t / df))
    step = (special.stdtr(df, t) - tail) / density
    refined: Array = np.where(np.abs(step) > _QUANTILE_ROUNDING * np.abs(t), t - step, t)
    return refined


@lru_cache
def t_ratio(df: float) -> ExpSeries:
    """A t score over its normal score, which may reach 16."""

    def logarithm(z: Array) -> Array:
        negative = -np.abs(z)
        ratios: Array = t_quantile(df, special.ndtr(negative)) / negative
        return np.log(ratios)

    return _fitted(logarithm, 16, 160)
