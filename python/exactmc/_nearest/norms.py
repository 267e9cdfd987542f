"""The three norms of ``weights * e``, for the changes e above the diagonal."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas

from .._types import Array


@dataclass(eq=False)
class Norm(ABC):
    """Splitting minimises f: the norm or, for "fro", ``|weights * e|^2 / 2``.

    Except for `size`, the weights must be positive, and the largest 1.
    """

    weights: Array
    balance = 2.0  # the ratio of |dual part| to |e| at which splitting is quickest (measured)

    @abstractmethod
    def size(self, e: Array) -> float: ...

    @abstractmethod
    def proximal(self, v: Array, step: float, max_moves: Array) -> Array:
        """The e within `max_moves` that minimises ``step * f(e) + |e - v|^2 / 2``."""

    @abstractmethod
    def bound(self, prices: Array, need: float, caps: Array) -> float:
        """No e within `caps` that has ``prices @ |e| >= need`` is smaller.

        At the optimum the prices are f's slopes.
        """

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
        return _within(v / (1 + step * self.weights**2), max_moves)

    def bound(self, prices: Array, need: float, caps: Array) -> float:
        squares = self.weights**2
        e = np.minimum(prices, caps * squares) / squares
        return math.sqrt(max(4 * (need - float(np.sum(e * (prices - squares * e / 2)))), 0))

    def slope(self, e: Array) -> float:
        return self.size(e) / 2

    def suited_step(self, weight: float, change: float) -> float:
        return 1 / weight**2


class Sum(Norm):
    def size(self, e: Array) -> float:
        return float(np.abs(self.weights * e).sum())

    def proximal(self, v: Array, step: float, max_moves: Array) -> Array:
        return _within(v - _within(v, step * self.weights), max_moves)

    def bound(self, prices: Array, need: float, caps: Array) -> float:
        """A knapsack: spend first where it meets the most of the need."""
        order = np.argsort(-prices / self.weights)
        prices, caps, weights = prices[order], caps[order], self.weights[order]
        met = np.cumsum(prices * caps)
        last = min(int(np.searchsorted(met, need)), len(met) - 1)
        left = need - (met[last - 1] if last else 0)
        part = weights[last] * left / prices[last] if prices[last] else 0
        return float(np.sum(weights[:last] * caps[:last]) + part)


class Largest(Norm):
    def size(self, e: Array) -> float:
        return float(np.abs(self.weights * e).max())

    def proximal(self, v: Array, step: float, max_moves: Array) -> Array:
        """Clip at a level. Lowering it gains `step` a unit, and costs the entries that it clips."""
        if self.weights.min() == 1:
            level = _even_level(np.abs(v[max_moves > 0]), step)
        else:
            level = self._weighted_level(np.abs(v), step, max_moves)
        return _within(v, np.minimum(max_moves, max(level, 0) / self.weights))

    def _weighted_level(self, sizes: Array, step: float, max_moves: Array) -> float:
        clipped_from = self.weights * np.minimum(sizes, max_moves)
        order = np.argsort(-clipped_from)
        spans = 1 / self.weights[order]  # how far a unit of the level lets each entry move
        levels = (np.cumsum(sizes[order] * spans) - step) / np.cumsum(spans**2)
        return float(np.minimum(levels, clipped_from[order]).max())

    def bound(self, prices: Array, need: float, caps: Array) -> float:
        """As the level rises, the entries reach their caps in turn, and the rest meet the need."""
        order = np.argsort(self.weights * caps)
        prices, caps, weights = prices[order], caps[order], self.weights[order]
        left = need - np.append(0, np.cumsum(prices * caps)[:-1])
        rates = np.cumsum((prices / weights)[::-1])[::-1]
        return float((left[rates > 0] / rates[rates > 0]).max(initial=0))


def _even_level(sizes: Array, step: float) -> float:
    """The level above which the sizes add up to `step`, without a sort (Michelot 1986).

    Entries of one weight have one `max_change`, so it can be applied afterwards.
    """
    level = 0.0
    while sizes.size:  # Each turn but the last drops some.
        level = (float(sizes.sum()) - step) / sizes.size
        if sizes.min() >= level:
            break
        sizes = sizes[sizes > level]
    return level


def _within(v: Array, limit: Array | float) -> Array:
    return np.minimum(np.maximum(v, -limit), limit)


NORMS: dict[str, type[Norm]] = {"fro": Frobenius, "l1": Sum, "max": Largest}
