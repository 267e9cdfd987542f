"""Quantiles from a density, integrated once as piecewise polynomials along an `Axis`.

Panels are added outward and halved until each is accurate relative to the tail beyond it. Past the
last one, the density is continued as an exponential in t, which is a power of x.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .._runtime.linear_algebra import product
from .._types import Array
from .axis import Axis
from .panels import _EMPTY, _NODES, _TO_INTEGRAL, _Panels, _tolerance
from .search import bracketed_roots

_NEAREST = 1e-9  # to a finite end. Rounding x there changes the distance by 1e-7 of itself.
_MOST_ROUNDS = 500
_MOST_MASS = 100  # A periodic density has no end.


class Effort(NamedTuple):
    """Where an integration starts, and when it gives up."""

    knots: Array  # the edges of the first panels
    heaviest: float  # A panel with more mass is halved, in case a narrow step hides in it.
    most_panels: int
    most_stalls: int


QUICK = Effort(np.array([-1.0, 0, 1]), math.inf, 200, 2)
"""It misses a narrow peak far from the axis's centre, and gives up on many steps or much noise."""
THOROUGH = Effort(np.linspace(-16, 16, 1025), 2e-4, 100_000, 20)


class DensityInverse:
    """The integral of a density, to be inverted.

    Attributes
    ----------
    total : float
        The density's integral. It is divided by that.
    finished : bool
        Whether every panel became accurate, or proved to be noise, within the budget.
    tolerance : float
        The error that a probability may have.
    """

    def __init__(self, density: Callable[[Array], Array], axis: Axis, effort: Effort) -> None:
        self._axis = axis
        knots = np.unique(np.clip(effort.knots, -axis.reach(-1, _NEAREST), axis.reach(1, _NEAREST)))
        panels = self._sampled(density, np.column_stack([knots[:-1], knots[1:]]))
        self.finished = False
        for _ in range(_MOST_ROUNDS):
            halved = panels.worth_halving(effort.heaviest)
            added = self._next_outward(panels, halved)
            self.finished = not halved.any() and not added.size
            too_much = panels.masses()[~halved].sum() > _MOST_MASS
            stuck = panels.stalls.max() > effort.most_stalls or len(halved) > effort.most_panels
            if self.finished or too_much or stuck:
                break
            halves = self._halves(density, panels.where(halved))
            panels = panels.where(~halved).joined(halves, self._sampled(density, added))
        self._panels, self.total, self.tolerance = panels, panels.total(), _tolerance(panels)

    def _sampled(self, density: Callable[[Array], Array], edges: Array) -> _Panels:
        """A density that fails counts as zero. If that matters, the total shows it."""
        t = edges[:, :1] + np.diff(edges) * (_NODES + 1) / 2
        heights = self._axis.slope(t)
        if t.size:
            heights *= density(self._axis.point(t).ravel()).reshape(t.shape)
        sound = np.isfinite(heights) & (heights > 0)
        count = len(edges)
        return _Panels(edges, np.where(sound, heights, 0), np.zeros(count, bool), np.zeros(count))

    def _halves(self, density: Callable[[Array], Array], whole: _Panels) -> _Panels:
        left, right = whole.edges.T
        middle = (left + right) / 2
        halves = self._sampled(
            density, np.column_stack([left, middle, middle, right]).reshape(-1, 2)
        )
        unimproved = halves.errors() > np.repeat(whole.errors(), 2) / 16
        stalled = halves.roughness().reshape(-1, 2).min(axis=1) > whole.roughness() / 8
        stalls = np.repeat(np.where(stalled, whole.stalls + 1, 0), 2)
        return halves._replace(unimproved=unimproved, stalls=stalls)

    def _next_outward(self, panels: _Panels, halved: Any) -> Array:
        """The edges of a new panel at each end that is accurate and goes on."""
        ends = {way: panels.inward(way) for way in (-1, 1) if not halved[::-way][0]}
        ends = {
            way: end
            for way, end in ends.items()
            if -end.edges[0, 0] < self._axis.reach(way, _NEAREST) and not end.ends_in_noise()
        }
        going_on = {way: end for way, end in ends.items() if end.heights[0, 0] > _EMPTY}
        if not going_on and not halved.any() and panels.total() < 1 - _tolerance(panels):
            going_on = ends  # The rest may lie beyond a gap.
        edges = []
        for way, end in going_on.items():
            start = -end.edges[0, 0]
            step = max(min(2 * end.widths()[0], 8 / (end.decay() or 1e-3)), 1e-12 * start)
            stop = min(start + step, self._axis.reach(way, _NEAREST))
            edges.append(sorted([way * start, way * stop]))
        return np.array(edges).reshape(-1, 2)

    def quantiles(self, tails: Array, way: int) -> Array:
        panels, wanted = self._panels.inward(way), tails * self.total
        before = np.cumsum([panels.mass_below(), *panels.masses()])
        place = np.minimum(np.searchsorted(before, wanted), len(before) - 1) - 1
        t, inside = np.empty(len(tails)), place >= 0
        beyond = np.log(wanted[~inside] / before[0]) / panels.decay()
        t[~inside] = panels.edges[0, 0] + beyond

        found, wanted, below = panels.where(place[inside]), wanted[inside], before[place[inside]]
        half_widths, left = found.widths() / 2, (wanted - below) / wanted
        series = product(found.heights, _TO_INTEGRAL).T * (half_widths / wanted)
        u = bracketed_roots(
            lambda u, which: chebyshev.chebval(u, series[:, which], tensor=False) - left[which],
            np.full(len(left), -1.0),
            np.ones(len(left)),
            -left,
            np.maximum(found.masses() / wanted - left, 0),
        )
        t[inside] = found.edges[:, 0] + half_widths * (u + 1)
        return self._axis.point(-way * t)
