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
from .panels import EMPTY_HEIGHT, NODES, TO_INTEGRAL, Panels
from .search import bracketed_zeros
from .sides import LOWER, SIDES, UPPER

# How near the panels come to a finite end, relative to its size. Rounding x there changes the
# distance by 1e-7 of itself.
_END_CLEARANCE = 1e-9
_MOST_ROUNDS = 500
_MOST_MASS = 100  # A periodic density has no end.

# These bound the width of a panel that is added at an end.
_MOST_LOG_FALL = 8  # of the density across it
_ASSUMED_DECAY_RATE = 1e-3  # of a density that is not falling
_LEAST_RELATIVE_STEP = 1e-12  # to the distance from t = 0


class IntegrationSettings(NamedTuple):
    """Where an integration starts, and when it gives up."""

    first_edges: Array
    heaviest_panel: float  # A panel with more mass is halved, in case a narrow step hides in it.
    most_panels: int
    most_stalls: int


# This misses a narrow peak far from the axis's centre, and gives up on many steps or much noise.
QUICK = IntegrationSettings(
    first_edges=np.array([-1.0, 0, 1]), heaviest_panel=math.inf, most_panels=200, most_stalls=2
)
THOROUGH = IntegrationSettings(
    first_edges=np.linspace(-16, 16, 1025), heaviest_panel=2e-4, most_panels=100_000, most_stalls=20
)


class DensityInverse:
    """The integral of a density, to be inverted.

    Attributes
    ----------
    total_mass : float
        The density's integral. The quantiles are those of the density divided by it.
    finished : bool
        Whether every panel became accurate, or proved to be noise, within the budget.
    tolerance : float
        The error that a probability may have.
    """

    def __init__(
        self, density: Callable[[Array], Array], axis: Axis, settings: IntegrationSettings
    ) -> None:
        self._axis = axis
        self._panels, self.finished = self._integrated(density, settings)
        self.total_mass = self._panels.total_mass()
        self.tolerance = self._panels.tolerance()

    def _integrated(
        self, density: Callable[[Array], Array], settings: IntegrationSettings
    ) -> tuple[Panels, bool]:
        """The panels, and whether they were finished."""
        edges = np.unique(np.clip(settings.first_edges, -self._reach(LOWER), self._reach(UPPER)))
        panels = self._sampled(density, np.column_stack([edges[:-1], edges[1:]]))
        for _ in range(_MOST_ROUNDS):
            to_halve = panels.worth_halving(settings.heaviest_panel)
            new_edges = self._next_outward(panels, to_halve)
            if not to_halve.any() and not new_edges.size:
                return panels, True
            if (
                panels.masses()[~to_halve].sum() > _MOST_MASS
                or panels.stalls.max() > settings.most_stalls
                or len(panels.edges) > settings.most_panels
            ):
                break
            halves = self._halves(density, panels.where(to_halve))
            new_panels = self._sampled(density, new_edges)
            panels = panels.where(~to_halve).joined(halves, new_panels)
        return panels, False

    def _reach(self, side: int) -> float:
        return self._axis.reach(side, _END_CLEARANCE)

    def _sampled(self, density: Callable[[Array], Array], edges: Array) -> Panels:
        """A density that fails counts as zero. If that matters, the total mass shows it."""
        t = edges[:, :1] + np.diff(edges) * (NODES + 1) / 2
        heights = self._axis.slope(t)
        if t.size:
            x = self._axis.point(t)
            heights *= density(x.ravel()).reshape(t.shape)
        sound = np.isfinite(heights) & (heights > 0)
        return Panels.of(edges, np.where(sound, heights, 0))

    def _halves(self, density: Callable[[Array], Array], whole: Panels) -> Panels:
        left, right = whole.edges.T
        middle = (left + right) / 2
        edges = np.column_stack([left, middle, middle, right]).reshape(-1, 2)
        return self._sampled(density, edges).as_halves_of(whole)

    def _next_outward(self, panels: Panels, to_halve: Any) -> Array:
        """The edges of a new panel on each side where the last is accurate and the tail goes on."""
        end_is_halved = {LOWER: to_halve[0], UPPER: to_halve[-1]}
        open_sides = [
            side for side in SIDES if not end_is_halved[side] and self._can_extend(panels, side)
        ]
        end_heights = {LOWER: panels.heights[0, 0], UPPER: panels.heights[-1, -1]}
        extended_sides = [side for side in open_sides if end_heights[side] > EMPTY_HEIGHT]
        nothing_else_to_do = not extended_sides and not to_halve.any()
        if nothing_else_to_do and panels.total_mass() < 1 - panels.tolerance():
            extended_sides = open_sides  # The rest of the mass may lie beyond a gap.
        return np.array([self._next_edges(panels, side) for side in extended_sides]).reshape(-1, 2)

    def _can_extend(self, panels: Panels, side: int) -> bool:
        from_the_end = panels.seen_from(side)
        distance = -from_the_end.lowest_edge()
        return distance < self._reach(side) and not from_the_end.ends_in_noise()

    def _next_edges(self, panels: Panels, side: int) -> list[float]:
        """The edges of one more panel on this side, up to twice as wide as the last."""
        from_the_end = panels.seen_from(side)
        distance = -from_the_end.lowest_edge()
        decay_rate = from_the_end.decay_rate()
        if decay_rate == 0:
            decay_rate = _ASSUMED_DECAY_RATE
        step = min(2 * from_the_end.widths()[0], _MOST_LOG_FALL / decay_rate)
        step = max(step, _LEAST_RELATIVE_STEP * distance)
        next_distance = min(distance + step, self._reach(side))
        return sorted([side * distance, side * next_distance])

    def quantiles(self, probabilities: Array, side: int) -> Array:
        """The points with these tails on this side."""
        panels = self._panels.seen_from(side)
        tail_masses = probabilities * self.total_mass
        below_edges = np.cumsum([panels.mass_below(), *panels.masses()])
        right_edges = np.minimum(np.searchsorted(below_edges, tail_masses), len(below_edges) - 1)
        in_panel = right_edges > 0

        t = np.empty(len(probabilities))
        log_shares = np.log(tail_masses[~in_panel] / below_edges[0])
        t[~in_panel] = panels.lowest_edge() + log_shares / panels.decay_rate()

        holders = right_edges[in_panel] - 1
        t[in_panel] = _within(panels.where(holders), tail_masses[in_panel], below_edges[holders])
        return self._axis.point(t if side == LOWER else -t)


def _within(panels: Panels, tail_masses: Array, below_panels: Array) -> Array:
    """The t in each panel that has its tail's mass below it.

    Each equation is divided by that mass, which gives it the scale that the search expects.
    """
    count = len(tail_masses)
    half_widths = panels.widths() / 2
    shares_within = (tail_masses - below_panels) / tail_masses
    integrals = product(panels.heights, TO_INTEGRAL).T * (half_widths / tail_masses)

    def excess(u: Array, which: Any) -> Array:
        shares = chebyshev.chebval(u, integrals[:, which], tensor=False)
        return np.asarray(shares - shares_within[which], np.float64)

    u = bracketed_zeros(
        excess,
        a=np.full(count, -1.0),
        b=np.ones(count),
        fa=-shares_within,
        fb=np.maximum(panels.masses() / tail_masses - shares_within, 0),
    )
    return panels.edges[:, 0] + half_widths * (u + 1)
