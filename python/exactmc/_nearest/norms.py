"""The three norms of ``weights * e``, for the changes e above the diagonal."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from .._types import Array


class Cut(NamedTuple):
    """What a dual point proves of each valid e: ``prices @ |e| >= demand``, with ``|e| <= caps``.

    At the optimum the prices are the slopes of the objective.
    """

    prices: Array
    demand: float
    caps: Array


@dataclass(eq=False)
class Norm(ABC):
    """A norm, and the objective f that splitting minimises for it.

    f is the norm itself or, for "fro", ``|weights * e|^2 / 2``. For every method but `size`, the
    weights must be positive, and the largest 1.
    """

    weights: Array
    balance = 2.0  # the ratio of |negative part| to |e| at which splitting is quickest (measured)

    @abstractmethod
    def size(self, e: Array) -> float: ...

    @abstractmethod
    def proximal(self, v: Array, step: float, max_moves: Array) -> Array:
        """The e within `max_moves` that minimises ``step * f(e) + |e - v|^2 / 2``."""

    @abstractmethod
    def lower_bound(self, cut: Cut) -> float:
        """A size below which no e satisfies the cut."""

    def slope(self, e: Array) -> float:
        """The derivative of f by the norm."""
        return 1.0

    def suited_step(self, weight: float, change: float) -> float:
        """The step at which `proximal` acts on a change of this size, with this weight."""
        return change / weight


class Frobenius(Norm):
    balance = 1.0

    def size(self, e: Array) -> float:
        return math.sqrt(2) * float(blas.dnrm2(self.weights * e))

    def proximal(self, v: Array, step: float, max_moves: Array) -> Array:
        return _clipped(v / (1 + step * self.weights**2), max_moves)

    def lower_bound(self, cut: Cut) -> float:
        """Bound f by the least value of its Lagrangian. The squared norm is 4 f."""
        prices, demand, caps = cut
        squared_weights = self.weights**2
        minimiser = np.minimum(prices, caps * squared_weights) / squared_weights
        conjugate = float(np.sum(minimiser * (prices - squared_weights * minimiser / 2)))
        return math.sqrt(max(4 * (demand - conjugate), 0))

    def slope(self, e: Array) -> float:
        return self.size(e) / 2

    def suited_step(self, weight: float, change: float) -> float:
        return 1 / weight**2


class Sum(Norm):
    def size(self, e: Array) -> float:
        return float(np.abs(self.weights * e).sum())

    def proximal(self, v: Array, step: float, max_moves: Array) -> Array:
        soft_thresholded = v - _clipped(v, step * self.weights)
        return _clipped(soft_thresholded, max_moves)

    def lower_bound(self, cut: Cut) -> float:
        """Solve a fractional knapsack: move first the entries that meet the demand most cheaply."""
        order = np.argsort(-cut.prices / self.weights)
        prices = cut.prices[order]
        caps = cut.caps[order]
        weights = self.weights[order]

        # The entries before the marginal one go to their caps, and it meets the rest.
        demand_met = np.cumsum(prices * caps)
        marginal = min(int(np.searchsorted(demand_met, cut.demand)), len(demand_met) - 1)
        met_by_capped = demand_met[marginal - 1] if marginal > 0 else 0
        remaining_demand = cut.demand - met_by_capped
        if prices[marginal] == 0:
            marginal_cost = 0
        else:
            marginal_cost = weights[marginal] * remaining_demand / prices[marginal]
        return float(np.sum(weights[:marginal] * caps[:marginal]) + marginal_cost)


class Largest(Norm):
    def size(self, e: Array) -> float:
        return float(np.abs(self.weights * e).max())

    def proximal(self, v: Array, step: float, max_moves: Array) -> Array:
        """Clip at a level. Lowering it gains `step` a unit, and costs the entries that it clips."""
        if self.weights.min() == 1:
            level = _unweighted_level(np.abs(v[max_moves > 0]), step)
        else:
            level = self._weighted_level(np.abs(v), step, max_moves)
        return _clipped(v, np.minimum(max_moves, max(level, 0) / self.weights))

    def _weighted_level(self, magnitudes: Array, step: float, max_moves: Array) -> float:
        # An entry is clipped at any level below its breakpoint.
        breakpoints = self.weights * np.minimum(magnitudes, max_moves)
        order = np.argsort(-breakpoints)
        moves_per_level = 1 / self.weights[order]
        # The best level if the first entry alone were clipped, or the first two, and so on.
        clipped_sums = np.cumsum(magnitudes[order] * moves_per_level)
        levels = (clipped_sums - step) / np.cumsum(moves_per_level**2)
        return float(np.minimum(levels, breakpoints[order]).max())

    def lower_bound(self, cut: Cut) -> float:
        """As the level rises, the entries reach their caps in turn. The rest meet the demand."""
        order = np.argsort(self.weights * cut.caps)
        prices = cut.prices[order]
        caps = cut.caps[order]
        weights = self.weights[order]

        # Element i of each is for the levels at which the entries before i are at their caps.
        met_by_capped = np.append(0, np.cumsum(prices * caps)[:-1])
        remaining_demand = cut.demand - met_by_capped
        met_per_level = _sums_from_each_on(prices / weights)
        can_meet = met_per_level > 0
        levels = remaining_demand[can_meet] / met_per_level[can_meet]
        return float(levels.max(initial=0))


def _unweighted_level(magnitudes: Array, step: float) -> float:
    """The level above which the magnitudes add up to `step`, without a sort (Michelot 1986).

    Entries of one weight have one `max_change`, so it can be applied afterwards.
    """
    level = 0.0
    while magnitudes.size:  # Each turn but the last drops some.
        level = (float(magnitudes.sum()) - step) / magnitudes.size
        if magnitudes.min() >= level:
            break
        magnitudes = magnitudes[magnitudes > level]
    return level


def _sums_from_each_on(terms: Array) -> Array:
    return np.cumsum(terms[::-1])[::-1]


def _clipped(v: Array, limit: Array | float) -> Array:
    return np.minimum(np.maximum(v, -limit), limit)


NORMS: dict[str, type[Norm]] = {"fro": Frobenius, "l1": Sum, "max": Largest}
