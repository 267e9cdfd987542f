"""The three norms, as functions of the changes e above the diagonal.

Each has a proximal step: the e within `max_moves` that minimises ``step * f(e) + |e - v|^2 / 2``,
where f is the norm or, for "fro", |e|^2 / 2. Each also has a bound: no e within `caps` that has
``weights @ |e| >= need`` is smaller. At the optimum the weights are f's slopes.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from .._types import Array


class Norm(NamedTuple):
    size: Callable[[Array], float]
    proximal: Callable[[Array, float, Array], Array]
    bound: Callable[[Array, float, Array], float]
    slopes: Callable[[Array], float]  # the size of f's gradient, in the dual norm
    balance: float  # the ratio of |dual part| to |e| at which splitting is quickest (measured)


def _fro_bound(weights: Array, need: float, caps: Array) -> float:
    e = np.minimum(weights, caps)
    return math.sqrt(max(4 * (need - float(np.sum(e * (weights - e / 2)))), 0))


def _l1_bound(weights: Array, need: float, caps: Array) -> float:
    """A knapsack: spend on the heaviest weights first."""
    order = np.argsort(-weights)
    weights, caps = weights[order], caps[order]
    met = np.cumsum(weights * caps)
    last = min(int(np.searchsorted(met, need)), len(met) - 1)
    left = need - (met[last - 1] if last else 0)
    return float(caps[:last].sum() + (left / weights[last] if weights[last] else 0))


def _max_bound(weights: Array, need: float, caps: Array) -> float:
    total = float(weights[caps > 0].sum())
    return need / total if total else 0


def _max_proximal(v: Array, step: float, max_moves: Array) -> Array:
    """Clip at the level above which the free entries add up to `step` (Michelot 1986)."""
    sizes, level = np.abs(v[max_moves > 0]), 0.0
    while sizes.size:  # Each turn but the last drops some.
        level = (float(sizes.sum()) - step) / sizes.size
        if sizes.min() >= level:
            break
        sizes = sizes[sizes > level]
    return _within(v, np.minimum(max_moves, max(level, 0)))


def _within(v: Array, limit: Array | float) -> Array:
    return np.minimum(np.maximum(v, -limit), limit)


NORMS = {
    "fro": Norm(
        lambda e: math.sqrt(2) * float(blas.dnrm2(e)),
        lambda v, step, max_moves: _within(v / (1 + step), max_moves),
        _fro_bound,
        lambda e: float(blas.dnrm2(e)) / math.sqrt(2),
        1.0,
    ),
    "l1": Norm(
        lambda e: float(np.abs(e).sum()),
        lambda v, step, max_moves: _within(v - _within(v, step), max_moves),
        _l1_bound,
        lambda e: 1.0,
        2.0,
    ),
    "max": Norm(lambda e: float(np.abs(e).max()), _max_proximal, _max_bound, lambda e: 1.0, 2.0),
}
