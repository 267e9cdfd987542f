"""A density as piecewise polynomials along an `Axis`, and how accurate each piece is.

A panel is an interval of t, with the density at its Chebyshev nodes.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .._runtime.linear_algebra import product
from .._types import Array
from .sides import LOWER, SIDES

_DEGREE = 16
_MIDDLE_NODE = _DEGREE // 2
NODES = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)  # across a panel, from -1 to 1
# These take the heights at the nodes to their Chebyshev series, and to that of their integral.
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(NODES, _DEGREE)).T.astype(np.float64)
TO_INTEGRAL = np.ascontiguousarray(chebyshev.chebint(_TO_SERIES, lbnd=-1, axis=1), np.float64)
_WEIGHTS = TO_INTEGRAL.sum(axis=1)

EMPTY_HEIGHT = 1e-32  # Beyond this, a tail has neither a quantile nor any variance that we use.
_LEAST_MASS = 1e-300  # to divide by

# The error that a panel may have: a share of the tail beyond it, and a little more.
_RELATIVE_ERROR = 1e-10
_ABSOLUTE_ERROR = EMPTY_HEIGHT / 100

# A panel is not halved below this share of its |t|, which counts as at least _LEAST_T.
_LEAST_RELATIVE_WIDTH = 1e-13
_LEAST_T = 1e-9

# A half has improved if its error is this many times smaller than the whole's. A halving has
# stalled unless it makes the relative error of one half that many times smaller.
_IMPROVEMENT_FACTOR = 16
_STALL_FACTOR = 8

# Noise has stalled this often, and is within either error.
_NOISE_STALLS = 2
_NOISE_RELATIVE_ERROR = 1e-6
_NOISE_ERROR = 1e-11
# A glitch has not improved, and is within both.
_GLITCH_RELATIVE_ERROR = 1e-3
_GLITCH_ERROR = 1e-12

# A noisy tail is continued, and not followed, from below these heights. It counts as a power of x
# if the curvature of its logarithm is within this share of the squared slope.
_CONTINUED_HEIGHT = 1e-10
_CONTINUED_POWER_HEIGHT = 1e-5
_POWER_CURVATURE = 1e-4

# The error that a probability may have. A narrower panel than _JUMP_WIDTH shows a rough density.
_SMOOTH_TOLERANCE = 1e-9
_ROUGH_TOLERANCE = 1e-7
_JUMP_WIDTH = 1e-5


class Panels(NamedTuple):
    """Each field has a row for each panel.

    The methods that concern one end take the lower. `seen_from` makes either end the lower one.
    """

    edges: Array  # the left and the right one
    heights: Array  # of the density of t, at the nodes
    unimproved: Any  # whether the error is not far below that of the panel that this is half of
    stalls: Array  # how many halvings in a row have left both halves about as rough as before

    @classmethod
    def of(cls, edges: Array, heights: Array) -> "Panels":
        """Panels that are not the halves of others."""
        count = len(edges)
        return cls(edges, heights, unimproved=np.zeros(count, bool), stalls=np.zeros(count))

    def as_halves_of(self, whole: "Panels") -> "Panels":
        """These panels, marked with what halving gained. Each pair is one panel of `whole`."""
        unimproved = self.errors() > np.repeat(whole.errors(), 2) / _IMPROVEMENT_FACTOR
        better_halves = self.relative_errors().reshape(-1, 2).min(axis=1)
        stalled = better_halves > whole.relative_errors() / _STALL_FACTOR
        stalls = np.where(stalled, whole.stalls + 1, 0)
        return self._replace(unimproved=unimproved, stalls=np.repeat(stalls, 2))

    def where(self, index: Any) -> "Panels":
        return Panels(*(field[index] for field in self))

    def joined(self, *others: "Panels") -> "Panels":
        """These panels and the others, from left to right."""
        panels = Panels(*(np.concatenate(fields) for fields in zip(self, *others, strict=True)))
        return panels.where(np.argsort(panels.edges[:, 0]))

    def seen_from(self, side: int) -> "Panels":
        """These panels, mirrored in t = 0 if need be, so that this side is the lower."""
        if side == LOWER:
            return self
        backward = self.where(slice(None, None, -1))
        return backward._replace(edges=-backward.edges[:, ::-1], heights=backward.heights[:, ::-1])

    def widths(self) -> Array:
        return self.edges[:, 1] - self.edges[:, 0]

    def masses(self) -> Array:
        return np.asarray((self.heights * _WEIGHTS).sum(axis=1) * self.widths() / 2)

    def errors(self) -> Array:
        """An estimate of each mass's error, from the last two terms of its series."""
        last_terms = product(self.heights, np.ascontiguousarray(_TO_SERIES[:, -2:]))
        return np.asarray(np.abs(last_terms).sum(axis=1) * self.widths() / 2)

    def relative_errors(self) -> Array:
        return self.errors() / np.maximum(self.masses(), _LEAST_MASS)

    def noisy(self) -> Any:
        """Which panels have errors that halving would not remove.

        A panel that holds many steps stalls too at first, but with a large error.
        """
        errors = self.errors()
        relative_errors = self.relative_errors()
        as_small_as_noise = (relative_errors < _NOISE_RELATIVE_ERROR) | (errors < _NOISE_ERROR)
        as_small_as_a_glitch = (relative_errors < _GLITCH_RELATIVE_ERROR) & (errors < _GLITCH_ERROR)
        is_noise = (self.stalls >= _NOISE_STALLS) & as_small_as_noise
        is_glitch = self.unimproved & as_small_as_a_glitch
        return is_noise | is_glitch

    def worth_halving(self, heaviest_panel: float) -> Any:
        masses = self.masses()
        is_heavy = masses > heaviest_panel * max(masses.sum(), 1)
        accurate = self.errors() <= _RELATIVE_ERROR * self._lesser_tails(masses) + _ABSOLUTE_ERROR
        improvable = ~accurate & ~self.noisy()
        least_widths = _LEAST_RELATIVE_WIDTH * np.maximum(np.abs(self.edges[:, 0]), _LEAST_T)
        return (is_heavy | improvable) & (self.widths() > least_widths)

    def _lesser_tails(self, masses: Array) -> Array:
        """The mass below or above each panel. An end's height stands for the mass beyond it."""
        below = np.cumsum([self.heights[0, 0], *masses[:-1]])
        above_from_the_top = np.cumsum([self.heights[-1, -1], *reversed(masses[1:])])
        return np.asarray(np.minimum(below, above_from_the_top[::-1]))

    def total_mass(self) -> float:
        beyond_the_ends = sum(self.seen_from(side).mass_below() for side in SIDES)
        return float(self.masses().sum()) + beyond_the_ends

    def tolerance(self) -> float:
        """The error that a probability may have.

        A density with jumps or noise may be a numerical one, and is held to less.
        """
        is_rough = self.noisy().any() or self.widths().min() < _JUMP_WIDTH
        return _ROUGH_TOLERANCE if is_rough else _SMOOTH_TOLERANCE

    def lowest_edge(self) -> float:
        return float(self.edges[0, 0])

    def decay_rate(self) -> float:
        """The rate at which the density falls below the first panel, or 0 if it does not."""
        outer = self.heights[0, 0]
        middle = self.heights[0, _MIDDLE_NODE]
        width = self.widths()[0]
        return 2 * math.log(middle / outer) / width if 0 < outer < middle else 0.0

    def mass_below(self) -> float:
        """The mass below the first panel, if the density goes on falling at the same rate."""
        rate = self.decay_rate()
        return 0.0 if rate == 0 else float(self.heights[0, 0]) / rate

    def ends_in_noise(self) -> bool:
        """Whether the first panel is noisy, and better continued than followed any farther."""
        if not self.noisy()[0]:
            return False
        outer, middle, inner = self.heights[0, [0, _MIDDLE_NODE, -1]]
        first_fall = np.log(inner / middle)
        second_fall = np.log(middle / outer)
        is_power = abs(first_fall - second_fall) < _POWER_CURVATURE * second_fall**2
        return bool(outer < (_CONTINUED_POWER_HEIGHT if is_power else _CONTINUED_HEIGHT))
