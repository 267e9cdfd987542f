"""A function of a normal score, in the two forms that give its correlations with others."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import blas

from .._types import Array

TERMS = 128
GRID = 1.6  # points in a standard deviation of the blur: the trapezoid rule is then good to 1e-11


def density(z: Array) -> Array:
    values: Array = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return values


def hermite_sums(z: Array, weights: Array, count: int) -> Array:
    """The weighted sums of the first orthonormal Hermite polynomials, from the constant on."""
    sums = np.zeros(count)
    for start in range(0, len(z), 8192):
        x, term = z[start : start + 8192], weights[start : start + 8192]
        before, ones = np.zeros(len(x)), np.ones(len(x))
        for k in range(count):
            sums[k] += blas.ddot(term, ones)
            following = blas.daxpy(before, x * term, a=-math.sqrt(k))
            before, term = term, blas.dscal(1 / math.sqrt(k + 1), following)
    return sums


def coefficients_by_parts(z: Array, weighted_rises: Array) -> Array:
    """A function's Hermite coefficients, from its rises at the scores z times the density there.

    By parts, each rise adds that product times the polynomial before.
    """
    coefficients: Array = hermite_sums(z, weighted_rises, TERMS) / np.sqrt(np.arange(1, TERMS + 1))
    return coefficients


def masses(thresholds: Array) -> Array:
    """The normal probabilities of the intervals that these cut, accurate in both tails."""
    edges = np.concatenate([[-np.inf], thresholds, [np.inf]])
    from_above, from_below = -np.diff(special.ndtr(-edges)), np.diff(special.ndtr(edges))
    result: Array = np.where(edges[:-1] >= 0, from_above, from_below)
    return result


class Staircase(NamedTuple):
    """A step function with mean 0 and variance 1. It has `values[s]` up to `thresholds[s]`."""

    thresholds: Array
    values: Array
    exact: bool  # or else a fine approximation to a smooth function

    def facing(self, way: float) -> "Staircase":
        """As a function of `way` times its score, for a way of 1 or -1."""
        if way > 0:
            return self
        return Staircase(-self.thresholds[::-1], self.values[::-1], self.exact)

    def blurred(self, sd: float, reach: int) -> Array:
        """E g(x + sd * noise), at the points x = n * sd / GRID with |n| <= reach."""
        places, jumps = self.thresholds * (GRID / sd) + reach, np.diff(self.values)
        after, size = np.ceil(places).astype(np.intp), 2 * reach + 1
        result: Array = self.values[0] + np.cumsum(np.bincount(after, jumps, size))
        for offset in range(-12, 12):  # A step's blur is nothing beyond these.
            near = jumps * special.ndtr(-np.abs(after + offset - places) / GRID)
            np.add.at(result, after + offset, near if offset < 0 else -near)
        return result


def staircase_correlation(a: Staircase, b: Staircase, blur: float) -> float:
    """The correlation of a(Z1) and b(Z2), where the scores have the correlation 1 - blur^2.

    Each score is a common part plus its own noise of sd `blur`. Given the common part the two are
    independent, and their means are smooth in it. That makes one integral, with a cost that is
    linear in the number of steps, in place of a bivariate normal probability for each pair of
    steps.
    """
    if blur == 0:
        cuts = np.union1d(a.thresholds, b.thresholds)
        first, second = (s.values[np.searchsorted(s.thresholds, [*cuts, np.inf])] for s in (a, b))
        return float(np.sum(masses(cuts) * first * second))
    least, power = (2e-5, 1) if a.exact and b.exact else (1e-3, 2)
    if blur < least:  # The grid would be too fine, and the curve is as good as straight.
        end, inside = staircase_correlation(a, b, 0), staircase_correlation(a, b, least)
        return end + (inside - end) * (blur / least) ** power
    widest = max(8.0, *(np.abs(s.thresholds).max() for s in (a, b)))
    reach, spacing = int(widest * GRID / blur) + 14, blur / GRID / math.sqrt(1 - blur**2)
    weights = spacing * density(spacing * np.arange(-reach, reach + 1.0))
    return float(np.sum(weights * a.blurred(blur, reach) * b.blurred(blur, reach)))


class Expansion(NamedTuple):
    """A function with mean 0 and variance 1."""

    coefficients: Array  # of the Hermite polynomials 1, ..., TERMS
    staircase: Callable[[], Staircase]  # which may be made anew at each call

    @property
    def left(self) -> float:
        """The variance that the coefficients leave out, unless that is only rounding."""
        return max(1 - float(np.sum(self.coefficients**2)) - 2e-14, 0)
