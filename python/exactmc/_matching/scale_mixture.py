"""A function of a Student t score, as a mixture over scales of functions of a normal score.

The t score is x s, for a normal x and a scale s = sqrt(df / chi-square) that the whole row shares.
Given s, the Gaussian machinery holds. Every correlation is then smooth in log s, even for steps, so
the trapezoid rule there converges geometrically.

A function of x is taken as its averages over equal bins.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from .._runtime.linear_algebra import product
from .._types import Array
from .expansion import HERMITE_TERMS, POINTS_PER_NOISE_SD, normal_density

# The nodes in log s are chosen from these multiples of their spacing.
_FIRST_NODE = -60.0
_END_NODE = 3000.0
_LOG_WEIGHT_MARGIN = 3  # Nodes are kept to this far below the normal's at the farthest score.
_NEGLIGIBLE_TAIL = 1e-9  # of x

_HERMITE_BIN_WIDTH = 1 / 256

# The bins under noise are as wide as this error at each node allows, up to a limit.
_AVERAGING_ERROR = 2e-7
_MOST_BIN_WIDTH = 1 / 32
_TINY_VARIANCE = 1e-300  # It keeps a divisor above 0.
_NOISE_REACH_SDS = 6

# Averaging errs by a multiple of f^2 - f + 1/6, for a step at the fraction f of its bin. Large
# scales crowd every step toward x = 0, so bins are laid with a zero of that polynomial there.
_ORIGIN_FRACTION = (1 - 1 / math.sqrt(3)) / 2


class TStaircase:
    """A step function of the t score. It has `values[k]` up to `thresholds[k]`."""

    def __init__(self, thresholds: Array, values: Array) -> None:
        self._thresholds = thresholds
        self._values = values
        # Its integral from 0 is a line on each step. The intercepts are added up outward from 0,
        # since the far ones may be huge.
        drops = np.diff(values) * thresholds  # of the intercept, at each threshold
        step_at_zero = np.searchsorted(thresholds, 0)
        below_outward = np.cumsum(np.flip(drops[:step_at_zero]))
        above_outward = -np.cumsum(drops[step_at_zero:])
        self._intercepts = np.concatenate([np.flip(below_outward), [0], above_outward])

    def averages(self, edges: Array) -> Array:
        """The function's averages between these t scores."""
        steps = np.searchsorted(self._thresholds, edges)
        integral = self._intercepts[steps] + self._values[steps] * edges
        averages: Array = np.diff(integral) / np.diff(edges)
        return averages


class ScaleMixture(NamedTuple):
    """The trapezoid rule over the scale s.

    Results have a row for each node, times the square root of its weight. A sum of their products
    is then a mean over the scale.
    """

    scales: Array
    sqrt_weights: Array
    x_reach: float
    hermite_basis: (
        Array  # from the bins' averages to the Hermite coefficients 0, ..., HERMITE_TERMS
    )

    @classmethod
    def of(cls, df: float, farthest_score: float) -> "ScaleMixture":
        """The rule for functions whose variance lies within normal scores of this size."""
        spacing = 1 / math.sqrt(2 * df + 16)
        log_scales = spacing * np.arange(_FIRST_NODE, _END_NODE)
        log_weights = -df / 2 * (np.expm1(-2 * log_scales) + 2 * log_scales)
        kept = log_weights > -(farthest_score**2) / 2 - _LOG_WEIGHT_MARGIN
        weights = np.exp(log_weights[kept])
        # Whatever the t score, x^2 is less than a chi-square with df + 1 degrees of freedom.
        x_reach = min(farthest_score, math.sqrt(special.chdtri(df + 1, _NEGLIGIBLE_TAIL)))
        return cls(
            scales=np.exp(log_scales[kept]),
            sqrt_weights=np.sqrt(weights / weights.sum()),
            x_reach=x_reach,
            hermite_basis=_hermite_basis(x_reach),
        )

    def expanded(self, g: TStaircase) -> tuple[Array, Array]:
        """Each node's Hermite coefficients, and the variance that they leave out."""
        edges = _bin_edges(_HERMITE_BIN_WIDTH, len(self.hermite_basis) // 2)
        averages = np.array([g.averages(scale * edges) for scale in self.scales])
        averages *= self.sqrt_weights[:, None]
        coefficients = product(averages, self.hermite_basis)
        bin_masses = self.hermite_basis[:, 0]
        second_moments = np.einsum("sx,sx,x->s", averages, averages, bin_masses)
        return coefficients, np.abs(second_moments - np.sum(coefficients**2, axis=1))

    def weighted_means(self, g: TStaircase, remaining_variances: Array, noise_sd: float) -> Array:
        """A vector whose products with others are their correlations for rho = 1 - noise_sd^2.

        As in `staircase_correlation`, it holds the function's means given the scores' common part.
        `remaining_variances` are those from `expanded`, which tell how rough the function is.
        """
        spacing = noise_sd / POINTS_PER_NOISE_SD
        reach = math.ceil(self.x_reach / spacing)
        # Averaging over bins errs by about 2 remaining_variance width^2 / noise_sd.
        squared_widths = _AVERAGING_ERROR * noise_sd / (2 * remaining_variances + _TINY_VARIANCE)
        bin_widths = np.minimum(np.sqrt(squared_widths), _MOST_BIN_WIDTH)
        means = [
            _means_over_noise(g, scale, noise_sd, reach, bins_a_point=math.ceil(spacing / width))
            for scale, width in zip(self.scales, bin_widths, strict=True)
        ]
        common_sd = math.sqrt(1 - noise_sd**2)
        densities = normal_density(spacing * np.arange(-reach, reach + 1.0) / common_sd)
        sqrt_point_weights = np.sqrt(densities / densities.sum())
        return np.ravel(means * np.outer(self.sqrt_weights, sqrt_point_weights))


def _means_over_noise(
    g: TStaircase, scale: float, noise_sd: float, reach: int, bins_a_point: int
) -> Array:
    """E g(scale (x + noise)), at x = n * noise_sd / POINTS_PER_NOISE_SD with |n| <= reach."""
    width = noise_sd / POINTS_PER_NOISE_SD / bins_a_point
    noise_reach = math.ceil(_NOISE_REACH_SDS * POINTS_PER_NOISE_SD * bins_a_point)  # in bins
    # Averaging over a bin is itself a noise, with the variance width^2 / 12.
    filter_sd = math.sqrt(noise_sd**2 - width**2 / 12)
    taps = normal_density(_bin_centres(width, noise_reach) / filter_sd)
    averages = g.averages(scale * _bin_edges(width, reach * bins_a_point + noise_reach))
    windows = sliding_window_view(averages, len(taps))[::bins_a_point]
    sums: Array = np.einsum("ij,j->i", windows, taps)
    return sums / float(taps.sum())


def _bin_edges(width: float, count: int) -> Array:
    """The edges of the bin that holds 0, and of `count` more on either side."""
    return width * (np.arange(-count, count + 2.0) - _ORIGIN_FRACTION)


def _bin_centres(width: float, count: int) -> Array:
    return _bin_edges(width, count)[:-1] + width / 2


def _hermite_basis(x_reach: float) -> Array:
    width = _HERMITE_BIN_WIDTH
    x = _bin_centres(width, math.ceil(x_reach / width))
    bin_masses = width * normal_density(x)
    terms = [bin_masses, bin_masses * x]
    for k in range(1, HERMITE_TERMS + 2):
        terms.append((x * terms[k] - math.sqrt(k) * terms[k - 1]) / math.sqrt(k + 1))
    basis = np.array(terms).T

    # Averaging adds width^2 / 24 of a term's second derivative, which is the next term but one.
    orders = np.arange(HERMITE_TERMS + 1)
    curvatures: Array = np.sqrt((orders + 1) * (orders + 2)) * basis[:, 2:]
    return np.ascontiguousarray(basis[:, :-2] - width**2 / 24 * curvatures)
