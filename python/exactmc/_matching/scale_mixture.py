"""A function of a Student t score, as a mixture of functions of a normal score.

The t score is x s, for a normal x and a scale s = sqrt(df / chi-square) that the whole row shares.
Given s, the Gaussian machinery holds. Every correlation is then smooth in log s, even for steps, so
the trapezoid rule there converges geometrically.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from .._runtime.linear_algebra import product
from .._types import Array
from .expansion import GRID, TERMS, density

_CELL = 1 / 256  # the width over which a function is averaged, for its Hermite coefficients
_WIDEST, _AVERAGING_ERROR = 1 / 32, 2e-7  # of a cell, and at a node, before a blur
_BLUR_REACH = 6  # in sds
# Averaging errs by a multiple of f^2 - f + 1/6, for a step at the fraction f of its cell. Large
# scales crowd every step toward x = 0, so cells are laid with a root of that there.
_ZERO_AT = (1 - 1 / math.sqrt(3)) / 2


class TStaircase:
    """A step function of the t score. It has `values[k]` up to `thresholds[k]`."""

    def __init__(self, thresholds: Array, values: Array) -> None:
        self._thresholds, self._values = thresholds, values
        # Its integral from 0 is a line on each step. The intercepts are added up outward from 0,
        # since the far ones may be huge.
        terms, middle = np.diff(values) * thresholds, np.searchsorted(thresholds, 0)
        below, above = np.cumsum(terms[:middle][::-1])[::-1], -np.cumsum(terms[middle:])
        self._intercepts = np.concatenate([below, [0], above])

    def averages(self, edges: Array) -> Array:
        """Its means between these t scores."""
        steps = np.searchsorted(self._thresholds, edges)
        integral = self._intercepts[steps] + self._values[steps] * edges
        means: Array = np.diff(integral) / np.diff(edges)
        return means


class Mixture(NamedTuple):
    """Nodes of the scale. Results have a row for each, times the root of its weight."""

    scales: Array
    root_weights: Array
    reach: float  # of x
    hermite_basis: Array  # from the cells' averages to the Hermite coefficients 0, ..., TERMS

    @classmethod
    def of(cls, df: float, farthest: float) -> "Mixture":
        """For functions whose variance lies within the normal scores of the size `farthest`."""
        spacing, least_log_weight = 1 / math.sqrt(2 * df + 16), -(farthest**2) / 2 - 3
        logs = spacing * np.arange(-60.0, 3000.0)
        log_weights = -df / 2 * (np.expm1(-2 * logs) + 2 * logs)
        kept = log_weights > least_log_weight
        weights = np.exp(log_weights[kept])
        # Whatever the t score, x^2 is less than a chi-square with df + 1 degrees of freedom.
        reach = min(farthest, math.sqrt(special.chdtri(df + 1, 1e-9)))
        return cls(np.exp(logs[kept]), np.sqrt(weights / weights.sum()), reach, _basis(reach))

    def expanded(self, g: TStaircase) -> tuple[Array, Array]:
        """Each node's Hermite coefficients, and its roughness: the variance that they leave out."""
        edges = _edges(_CELL, len(self.hermite_basis) // 2)
        rows = np.array([g.averages(scale * edges) for scale in self.scales])
        rows *= self.root_weights[:, None]
        coefficients = product(rows, self.hermite_basis)
        squares = np.einsum("sx,sx,x->s", rows, rows, self.hermite_basis[:, 0])
        return coefficients, np.abs(squares - np.sum(coefficients**2, axis=1))

    def blurred(self, g: TStaircase, roughness: Array, blur: float) -> Array:
        """A vector whose products with others are their correlations for rho = 1 - blur^2.

        As in `staircase_correlation`, it holds the function's means given the scores' common part.
        """
        spacing = blur / GRID
        count = math.ceil(self.reach / spacing)
        # Averaging over cells errs by about 2 roughness width^2 / blur.
        widths = np.minimum(np.sqrt(_AVERAGING_ERROR * blur / (2 * roughness + 1e-300)), _WIDEST)
        rows = [
            _blurred(g, scale, blur, count, math.ceil(spacing / width))
            for scale, width in zip(self.scales, widths, strict=True)
        ]
        chances = density(spacing * np.arange(-count, count + 1.0) / math.sqrt(1 - blur**2))
        return np.ravel(rows * np.outer(self.root_weights, np.sqrt(chances / chances.sum())))


def _blurred(g: TStaircase, scale: float, blur: float, count: int, stride: int) -> Array:
    """E g(scale (x + blur noise)) at x = n blur / GRID for |n| <= count, `stride` cells apart."""
    width, half = blur / GRID / stride, math.ceil(_BLUR_REACH * GRID * stride)
    noise_sd = math.sqrt(blur**2 - width**2 / 12)  # The averaging blurs a little too.
    taps = density((_edges(width, half)[:-1] + width / 2) / noise_sd)
    cells = g.averages(scale * _edges(width, count * stride + half))
    means: Array = np.einsum("ij,j->i", sliding_window_view(cells, len(taps))[::stride], taps)
    return means / float(taps.sum())


def _edges(width: float, count: int) -> Array:
    """Of the cell that holds 0, and this many on either side."""
    return width * (np.arange(-count, count + 2.0) - _ZERO_AT)


def _basis(reach: float) -> Array:
    x = _edges(_CELL, math.ceil(reach / _CELL))[:-1] + _CELL / 2
    terms = [_CELL * density(x), _CELL * density(x) * x]
    for k in range(1, TERMS + 2):
        terms.append((x * terms[k] - math.sqrt(k) * terms[k - 1]) / math.sqrt(k + 1))
    # Averaging adds width^2 / 24 of a term's second derivative, which is the next term but one.
    basis, orders = np.array(terms).T, np.arange(TERMS + 1)
    curvatures: Array = np.sqrt((orders + 1) * (orders + 2)) * basis[:, 2:]
    return np.ascontiguousarray(basis[:, :-2] - _CELL**2 / 24 * curvatures)
