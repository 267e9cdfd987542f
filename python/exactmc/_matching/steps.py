"""Marginals made of atoms: discrete distributions, and observations."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._contract.norta import QuantileTable
from .._distributions import Distribution
from .._input.categories import Ordinal
from .._types import Array
from .expansion import Expansion, Staircase, coefficients_by_parts, density, masses
from .lattice import _LONGEST_SIDE, _side


class Steps(NamedTuple):
    """g is `values[s]` up to `thresholds[s]`.

    A long tail is listed in bins. Those serve the expansion, and the law itself gives their values.
    """

    thresholds: Array
    values: Array
    law: Distribution | None = None
    has_ties: bool = True
    listed: tuple[float, float] = (-math.inf, math.inf)  # the values that are single atoms
    outcomes: Array | None = None  # what a sample holds, if `values` are the codes of categories
    text_dtype: Any = None  # that of `Ordinal`

    @classmethod
    def of_atoms(cls, values: Array, weights: Array, law: Distribution | None) -> "Steps":
        values, weights = values[weights > 0], weights[weights > 0]
        if len(values) == 1:  # A constant. The table needs a threshold, so it gets two halves.
            return cls(np.zeros(1), np.repeat(values, 2), law)
        below, above = np.cumsum(weights)[:-1], np.cumsum(weights[::-1])[-2::-1]
        tail = special.ndtri(np.minimum(below, above) / (below + above))
        thresholds = np.where(np.abs(tail) < 1e-13, 0, np.where(below < above, tail, -tail))
        return cls(np.maximum.accumulate(thresholds), values, law)

    @classmethod
    def of_observations(cls, observations: Array) -> "Steps":
        values, counts = np.unique(observations, return_counts=True)
        steps = cls.of_atoms(values, counts.astype(np.float64), None)
        return steps._replace(has_ties=len(values) < len(observations))

    @classmethod
    def of_categories(cls, ordinal: Ordinal) -> "Steps":
        steps = cls.of_observations(ordinal.codes)
        outcomes = ordinal.outcomes_of(steps.values)
        return steps._replace(outcomes=outcomes, text_dtype=ordinal.text_dtype)

    @classmethod
    def of_distribution(cls, law: Distribution) -> "Steps":
        if (listed := law.listed_atoms()) is not None:
            return cls.of_atoms(*listed, None)
        (low, below), (high, above) = _side(law, -1), _side(law, 1)
        origin = law.median if math.isinf(law.support[0]) else law.support[0]
        values = origin + (round(law.median - origin) + np.r_[-low[::-1], 0, high])
        weights = np.r_[below[::-1], law.lattice_masses(np.array([law.median])), above]
        single = law.median - _LONGEST_SIDE - 0.5, law.median + _LONGEST_SIDE + 0.5
        return cls.of_atoms(values, weights, law)._replace(listed=single)

    @property
    def is_constant(self) -> bool:
        return bool(self.values[0] == self.values[-1])

    def table(self) -> QuantileTable:
        """Pairs (threshold, value), then a guide: the first pair that each cell of scores needs."""
        binned = (self.values < self.listed[0]) | (self.values > self.listed[1])
        kept = ~(binned & np.append(binned[1:], False))  # A tail's bins become one step.
        outcomes = self.values if self.outcomes is None else self.outcomes
        pairs = np.column_stack(
            [np.append(self.thresholds, np.inf), np.where(binned, np.nan, outcomes)]
        )[kept]
        low, high, cells = pairs[0, 0] - 1e-3, pairs[-2, 0] + 1e-3, 4 * len(pairs) + 60
        guide = np.searchsorted(pairs[:, 0], np.linspace(low, high, cells, endpoint=False) - 1e-12)
        return QuantileTable(np.append(pairs, guide), len(pairs), cells, low, high)

    def ranked_by(self, outcomes: Array) -> Array:
        """The numbers that some outcomes' correlations go by: codes, for categories."""
        if self.outcomes is None:
            return outcomes
        rising = np.argsort(self.outcomes)
        codes: Array = self.values[rising[np.searchsorted(self.outcomes[rising], outcomes)]]
        return codes

    def untabled(self, z: Array) -> Array:
        """g in the binned tails."""
        assert self.law is not None
        return self.law.safe_quantiles(z, self.listed[0] + 0.5, self.listed[1] - 0.5)

    def expansion(self, ranks: bool) -> Expansion:
        """Of g, or of its mid-ranks."""
        weights, values = masses(self.thresholds), self.values.copy()
        if ranks:
            values = np.cumsum(weights) - weights / 2
        values -= values[np.searchsorted(self.thresholds, 0)]
        unit = np.abs(values).max()
        values /= unit
        values -= np.sum(weights * values)
        shares = weights * values**2
        sd = math.sqrt(shares.sum())
        if self.law is not None and not ranks:
            open_ends = np.isinf(self.law.support)
            if np.sum(shares[[0, -1]] * open_ends) > 1e-13 * sd**2:  # What lies beyond counts.
                sd = self.law.finite_sd() / unit
        stairs = Staircase(self.thresholds, values / sd, True)
        weighted_rises = np.diff(stairs.values) * density(self.thresholds)
        return Expansion(coefficients_by_parts(self.thresholds, weighted_rises), lambda: stairs)
