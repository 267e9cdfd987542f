"""Power series in rho, one down each column, from the linear term on."""

import math

import numpy as np

from .._types import Array

BOUND_TOLERANCE = 1e-12  # A target this near to a bound gets rho = 1 or -1.

# Powers of rho below exp(_LOG_NEGLIGIBLE_POWER) are left out.
_LOG_NEGLIGIBLE_POWER = -40
_RHO_THAT_NEEDS_ALL_TERMS = 0.99
_LEAST_COUNTED_RHO = 1e-3

_LARGEST_FIRST_GUESS = 0.9
_RHO_TOLERANCE = 1e-12
_MOST_STEPS = 100


def values_and_slopes(series: Array, rho: Array) -> tuple[Array, Array]:
    """Each series and its derivative at its own rho, by Horner's rule."""
    values = np.zeros(len(rho))
    slopes = np.zeros(len(rho))
    for coefficients in reversed(_terms_that_matter(series, rho)):
        values += coefficients
        slopes *= rho
        slopes += values
        values *= rho
    return values, slopes


def _terms_that_matter(series: Array, rho: Array) -> Array:
    largest = float(np.abs(rho).max())
    if largest > _RHO_THAT_NEEDS_ALL_TERMS:
        return series
    count = int(_LOG_NEGLIGIBLE_POWER / math.log(max(largest, _LEAST_COUNTED_RHO))) + 1
    return series[:count]


def solve_series(series: Array, target: Array) -> Array:
    """The rho at which each series meets its target, or 1 or -1 if that is out of range.

    This is Newton's method on all of them at once, with bisection whenever it leaves its bracket.
    """
    signs = np.where(target < 0, -1.0, 1.0)
    odd_powers = series[0::2]
    even_powers = series[1::2]
    bounds = even_powers.sum(axis=0) + signs * odd_powers.sum(axis=0)
    solutions = signs.copy()

    unsolved = np.flatnonzero(signs * (bounds - target) > BOUND_TOLERANCE)
    series = series.take(unsolved, axis=1)
    target = target[unsolved]
    low = np.minimum(signs[unsolved], 0)
    high = np.maximum(signs[unsolved], 0)
    rho = np.clip(target / series[0], -_LARGEST_FIRST_GUESS, _LARGEST_FIRST_GUESS)
    for _ in range(_MOST_STEPS):
        if not unsolved.size:
            break
        values, slopes = values_and_slopes(series, rho)
        low = np.where(values < target, rho, low)
        high = np.where(values > target, rho, high)
        with np.errstate(divide="ignore", invalid="ignore"):
            newton = rho - (values - target) / slopes
        in_bracket = (low <= newton) & (newton <= high)
        next_rho = np.where(in_bracket, newton, (low + high) / 2)
        moving = np.abs(next_rho - rho) > _RHO_TOLERANCE
        rho = next_rho
        solutions[unsolved] = rho

        # Dropping the solved ones copies the series, so that waits until they are half of all.
        if 2 * np.count_nonzero(moving) <= len(unsolved):
            unsolved = unsolved[moving]
            series = series.compress(moving, axis=1)
            target, low, high, rho = (each[moving] for each in (target, low, high, rho))
    return solutions
