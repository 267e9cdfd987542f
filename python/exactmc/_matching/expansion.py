"""A function of a normal score, in the two forms that give its correlations with others.

Its Hermite coefficients serve unless the scores' correlation is near 1 or -1. Its staircase serves
there.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import blas

from .._types import Array

HERMITE_TERMS = 128
STAIR_WIDTH = 1 / 2048  # of the steps that stand in for a smooth function
POINTS_PER_NOISE_SD = 1.6  # of a grid. The trapezoid rule is then good to 1e-11.

_SCORES_A_BLOCK = 8192
_VARIANCE_ROUNDING = 2e-14  # in the sum of the squared coefficients
_LEAST_GRID_REACH = 8.0  # in scores
_NOISE_REACH = 12  # in grid points. Noise spreads a step no farther.
_GRID_MARGIN = _NOISE_REACH + 2  # in grid points, beyond the farthest step

# With less noise than this the grid would be too fine. A correlation then leaves its bound as good
# as linearly: in the noise's sd if both functions truly have steps, and otherwise in its square.
_LEAST_NOISE_SD_FOR_STEPS = 2e-5
_LEAST_NOISE_SD_FOR_SMOOTH = 1e-3


def normal_density(z: Array) -> Array:
    values: Array = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return values


def normal_masses(thresholds: Array) -> Array:
    """The normal probabilities of the intervals that these cut, accurate in both tails."""
    edges = np.concatenate([[-np.inf], thresholds, [np.inf]])
    from_above = -np.diff(special.ndtr(-edges))
    from_below = np.diff(special.ndtr(edges))
    masses: Array = np.where(edges[:-1] >= 0, from_above, from_below)
    return masses


def sums_below_and_above(terms: Array) -> tuple[Array, Array]:
    """The sums on either side of each gap between two terms, each added up from its own end."""
    up_to_each = np.cumsum(terms)
    from_each_on = np.cumsum(terms[::-1])[::-1]
    return up_to_each[:-1], from_each_on[1:]


def hermite_sums(z: Array, weights: Array, count: int) -> Array:
    """The weighted sums of the first orthonormal Hermite polynomials, from the constant on."""
    sums = np.zeros(count)
    for start in range(0, len(z), _SCORES_A_BLOCK):
        block = slice(start, start + _SCORES_A_BLOCK)
        x = z[block]
        ones = np.ones(len(x))
        previous_term = np.zeros(len(x))
        term = weights[block]
        for k in range(count):
            sums[k] += blas.ddot(term, ones)
            # sqrt(k + 1) h[k + 1] = x h[k] - sqrt(k) h[k - 1]
            unscaled = blas.daxpy(previous_term, x * term, a=-math.sqrt(k))
            previous_term = term
            term = blas.dscal(1 / math.sqrt(k + 1), unscaled)
    return sums


def coefficients_by_parts(z: Array, weighted_rises: Array) -> Array:
    """A function's Hermite coefficients, from its rises at the scores z times the density there.

    By parts, each rise adds that product times the polynomial of one order less.
    """
    orders = np.arange(1, HERMITE_TERMS + 1)
    coefficients: Array = hermite_sums(z, weighted_rises, HERMITE_TERMS) / np.sqrt(orders)
    return coefficients


class Staircase(NamedTuple):
    """A step function with mean 0 and variance 1. It has `values[s]` up to `thresholds[s]`."""

    thresholds: Array
    values: Array
    is_exact: bool  # or else a fine approximation to a smooth function

    def at(self, z: Array) -> Array:
        return self.values[np.searchsorted(self.thresholds, z)]

    def of_signed_score(self, sign: float) -> "Staircase":
        """The function z -> g(sign * z), for a sign of 1 or -1."""
        if sign > 0:
            return self
        return Staircase(-self.thresholds[::-1], self.values[::-1], self.is_exact)

    def means_over_noise(self, noise_sd: float, reach: int) -> Array:
        """E g(x + noise), at x = n * noise_sd / POINTS_PER_NOISE_SD with |n| <= reach."""
        jumps = np.diff(self.values)
        positions = self.thresholds * (POINTS_PER_NOISE_SD / noise_sd) + reach  # along the grid
        next_points = np.ceil(positions).astype(np.intp)
        jumps_at_points = np.bincount(next_points, weights=jumps, minlength=2 * reach + 1)
        means: Array = self.values[0] + np.cumsum(jumps_at_points)

        # Those are the means without noise, which may carry a point across any jump near it.
        for offset in range(-_NOISE_REACH, _NOISE_REACH):
            points = next_points + offset
            crossed = jumps * special.ndtr(-np.abs(points - positions) / POINTS_PER_NOISE_SD)
            np.add.at(means, points, crossed if offset < 0 else -crossed)
        return means


def staircase_correlation(first: Staircase, second: Staircase, noise_sd: float) -> float:
    """The correlation of first(Z1) and second(Z2), for scores with rho = 1 - noise_sd^2.

    Each score is a common part plus its own normal noise. Given the common part the two are
    independent, and their means are smooth in it. That makes one integral, with a cost that is
    linear in the number of steps, in place of a bivariate normal probability for each pair of
    steps.
    """
    if noise_sd == 0:
        return _correlation_without_noise(first, second)

    both_have_steps = first.is_exact and second.is_exact
    least_noise_sd = _LEAST_NOISE_SD_FOR_STEPS if both_have_steps else _LEAST_NOISE_SD_FOR_SMOOTH
    if noise_sd < least_noise_sd:
        power = 1 if both_have_steps else 2
        bound = _correlation_without_noise(first, second)
        at_least_noise = _correlation_on_grid(first, second, least_noise_sd)
        return bound + (at_least_noise - bound) * (noise_sd / least_noise_sd) ** power
    return _correlation_on_grid(first, second, noise_sd)


def _correlation_without_noise(first: Staircase, second: Staircase) -> float:
    thresholds = np.union1d(first.thresholds, second.thresholds)
    step_ends = np.append(thresholds, np.inf)
    return float(np.sum(normal_masses(thresholds) * first.at(step_ends) * second.at(step_ends)))


def _correlation_on_grid(first: Staircase, second: Staircase, noise_sd: float) -> float:
    """The trapezoid rule over the scores' common part."""
    farthest = max(
        _LEAST_GRID_REACH, np.abs(first.thresholds).max(), np.abs(second.thresholds).max()
    )
    reach = int(farthest * POINTS_PER_NOISE_SD / noise_sd) + _GRID_MARGIN
    common_sd = math.sqrt(1 - noise_sd**2)
    spacing = noise_sd / POINTS_PER_NOISE_SD / common_sd
    terms = spacing * normal_density(spacing * np.arange(-reach, reach + 1.0))
    terms *= first.means_over_noise(noise_sd, reach)
    terms *= second.means_over_noise(noise_sd, reach)
    return float(np.sum(terms))


class Expansion(NamedTuple):
    """A function with mean 0 and variance 1."""

    coefficients: Array  # of the Hermite polynomials 1, ..., HERMITE_TERMS
    staircase: Callable[[], Staircase]  # which may be made anew at each call

    @property
    def remaining_variance(self) -> float:
        """The variance that the coefficients leave out, unless that is only rounding."""
        return max(1 - float(np.sum(self.coefficients**2)) - _VARIANCE_ROUNDING, 0)
