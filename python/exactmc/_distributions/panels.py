"""A density as piecewise polynomials along an `Axis`."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .._runtime.linear_algebra import product
from .._types import Array

_DEGREE = 16
_NODES = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE)).T.astype(np.float64)
_TO_INTEGRAL = np.ascontiguousarray(chebyshev.chebint(_TO_SERIES, lbnd=-1, axis=1), np.float64)
_WEIGHTS = _TO_INTEGRAL.sum(axis=1)

_TOLERANCE = 1e-10
_EMPTY = 1e-32  # Beyond this height, a tail has neither a quantile nor any variance that we use.


class _Panels(NamedTuple):
    edges: Array  # each panel's two
    heights: Array  # of the density of t, at each panel's nodes
    unimproved: Any  # whether its error is not far below that of the panel that it is half of
    stalls: Array  # how many halvings in a row have left both halves about as rough as before

    def widths(self) -> Array:
        return self.edges[:, 1] - self.edges[:, 0]

    def masses(self) -> Array:
        return np.asarray((self.heights * _WEIGHTS).sum(axis=1) * self.widths() / 2)

    def errors(self) -> Array:
        last_terms = product(self.heights, np.ascontiguousarray(_TO_SERIES[:, -2:]))
        return np.asarray(np.abs(last_terms).sum(axis=1) * self.widths() / 2)

    def roughness(self) -> Array:
        return self.errors() / np.maximum(self.masses(), 1e-300)

    def noisy(self) -> Any:
        """Not worth halving again. Many steps stall too at first, but with large errors."""
        roughness, errors = self.roughness(), self.errors()
        is_noise = (self.stalls >= 2) & ((roughness < 1e-6) | (errors < 1e-11))
        is_glitch = self.unimproved & (roughness < 1e-3) & (errors < 1e-12)
        return is_noise | is_glitch

    def worth_halving(self, heaviest: float) -> Any:
        masses = self.masses()
        below = np.cumsum([self.heights[0, 0], *masses[:-1]])
        above = np.cumsum([self.heights[-1, -1], *masses[:0:-1]])[::-1]
        accurate = self.errors() <= _TOLERANCE * np.minimum(below, above) + _EMPTY / 100
        divisible = self.widths() > 1e-13 * np.maximum(np.abs(self.edges[:, 0]), 1e-9)
        is_heavy = masses > heaviest * max(masses.sum(), 1)
        return (is_heavy | (~accurate & ~self.noisy())) & divisible

    def where(self, index: Any) -> "_Panels":
        return _Panels(*(field[index] for field in self))

    def joined(self, *others: "_Panels") -> "_Panels":
        panels = _Panels(*(np.concatenate(fields) for fields in zip(self, *others, strict=True)))
        return panels.where(np.argsort(panels.edges[:, 0]))

    def inward(self, way: int) -> "_Panels":
        """As seen from one end, which becomes the lower."""
        if way < 0:
            return self
        backward = self.where(slice(None, None, -1))
        return backward._replace(edges=-backward.edges[:, ::-1], heights=backward.heights[:, ::-1])

    def decay(self) -> float:
        """The rate at which the density falls below the first panel, or 0 if it does not."""
        outer, middle = self.heights[0, [0, _DEGREE // 2]]
        return 2 * math.log(middle / outer) / self.widths()[0] if 0 < outer < middle else 0.0

    def mass_below(self) -> float:
        rate = self.decay()
        return float(self.heights[0, 0]) / rate if rate else 0.0

    def total(self) -> float:
        return float(self.masses().sum()) + sum(self.inward(way).mass_below() for way in (-1, 1))

    def ends_in_noise(self) -> bool:
        """Whether the first panel is noisy, and better continued than followed any farther."""
        if not self.noisy()[0]:
            return False
        outer, middle, inner = self.heights[0, [0, _DEGREE // 2, _DEGREE]]
        first_fall, second_fall = np.log(inner / middle), np.log(middle / outer)
        is_power = abs(first_fall - second_fall) < 1e-4 * second_fall**2
        return bool(outer < (1e-5 if is_power else 1e-10))


def _tolerance(panels: _Panels) -> float:
    """A density with jumps or noise may be a numerical one, and is held to less."""
    is_rough = panels.noisy().any() or panels.widths().min() < 1e-5
    return 1e-7 if is_rough else 1e-9
