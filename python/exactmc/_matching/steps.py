"""Marginals made of atoms: discrete distributions, and observations."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._contract.norta import QuantileTable
from .._distributions import Distribution
from .._input.categories import Ordinal
from .._types import Array, Indices
from .expansion import (
    Expansion,
    Staircase,
    coefficients_by_parts,
    normal_density,
    normal_masses,
    sums_below_and_above,
)
from .lattice import lattice_atoms, single_atoms_range

_ZERO_SCORE_TOLERANCE = 1e-13  # A threshold this near to 0 is put there.
_NEGLIGIBLE_END_SHARE = (
    1e-13  # of the variance. If the last steps have more, so may what is beyond.
)

# A table's guide has a few cells for each step, and some more.
_GUIDES_A_STEP = 4
_EXTRA_GUIDES = 60
_GUIDE_MARGIN = 1e-3  # in scores, beyond the outermost thresholds
_GUIDE_ROUNDING = 1e-12  # A score this far below a cell may be rounded into it.


# Ties move Kendall's correlation by about half the share of pairs of observations that are tied.
# They are few if that is negligible, or small beside the share that resampling ties in any case.
_NEGLIGIBLE_TIED_SHARE = 5e-3
_FEW_TIES_A_RESAMPLED_TIE = 0.1


def _are_ties_few(counts: Indices) -> bool:
    """`counts` says how often each value was observed."""
    m = int(counts.sum())
    resampled_share = 1 / m
    tied_share = np.sum(counts * (counts - 1)) / m**2
    few = max(_NEGLIGIBLE_TIED_SHARE, _FEW_TIES_A_RESAMPLED_TIE * resampled_share)
    return bool(tied_share <= few)


class Steps(NamedTuple):
    """g is `values[s]` up to `thresholds[s]`.

    A long tail is listed in bins. Those serve the expansion, and the law itself gives their values.
    """

    thresholds: Array
    values: Array
    law: Distribution | None = None
    has_ties: bool = True
    is_nearly_continuous: bool = False  # Observations are, if their ties are few or none.
    unbinned: tuple[float, float] = (-math.inf, math.inf)  # The values between are single atoms.
    outcomes: Array | None = None  # what a sample holds, if `values` are the codes of categories
    text_dtype: Any = None  # that of `Ordinal`

    @classmethod
    def of_atoms(cls, values: Array, weights: Array, law: Distribution | None) -> "Steps":
        """The values must rise. The weights need not add up to 1."""
        occurs = weights > 0
        values = values[occurs]
        weights = weights[occurs]
        if len(values) == 1:  # A constant. The table needs a threshold, so it gets two halves.
            return cls(np.zeros(1), np.repeat(values, 2), law)
        # Each threshold comes from its lesser tail, which keeps the digits.
        below, above = sums_below_and_above(weights)
        negative_scores = special.ndtri(np.minimum(below, above) / (below + above))
        thresholds = np.where(below < above, negative_scores, -negative_scores)
        thresholds[np.abs(thresholds) < _ZERO_SCORE_TOLERANCE] = 0
        return cls(np.maximum.accumulate(thresholds), values, law)

    @classmethod
    def of_observations(cls, observations: Array) -> "Steps":
        values, counts = np.unique(observations, return_counts=True)
        steps = cls.of_atoms(values, counts.astype(np.float64), law=None)
        return steps._replace(
            has_ties=len(values) < len(observations), is_nearly_continuous=_are_ties_few(counts)
        )

    @classmethod
    def of_categories(cls, ordinal: Ordinal) -> "Steps":
        steps = cls.of_observations(ordinal.codes)
        outcomes = ordinal.outcomes_of(steps.values)
        return steps._replace(outcomes=outcomes, text_dtype=ordinal.text_dtype)

    @classmethod
    def of_distribution(cls, law: Distribution) -> "Steps":
        listed_atoms = law.listed_atoms()
        if listed_atoms is not None:
            values, masses = listed_atoms
            return cls.of_atoms(values, masses, law=None)
        values, masses = lattice_atoms(law)
        return cls.of_atoms(values, masses, law)._replace(unbinned=single_atoms_range(law))

    @property
    def is_constant(self) -> bool:
        return bool(self.values[0] == self.values[-1])

    def table(self) -> QuantileTable:
        """Rows (threshold, value), then a guide: the first row that each cell of scores needs."""
        rows = self._table_rows()
        thresholds = rows[:, 0]
        low = thresholds[0] - _GUIDE_MARGIN
        high = thresholds[-2] + _GUIDE_MARGIN  # The last is infinite.
        guides = _GUIDES_A_STEP * len(rows) + _EXTRA_GUIDES
        cell_starts = np.linspace(low, high, guides, endpoint=False)
        guide = np.searchsorted(thresholds, cell_starts - _GUIDE_ROUNDING)
        return QuantileTable(np.append(rows, guide), len(rows), guides, low, high)

    def _table_rows(self) -> Array:
        """A tail's bins become one step, whose value is NaN."""
        lowest, highest = self.unbinned
        is_bin = (self.values < lowest) | (self.values > highest)
        next_is_bin = np.append(is_bin[1:], False)
        outcomes = self.values if self.outcomes is None else self.outcomes
        thresholds = np.append(self.thresholds, np.inf)
        rows = np.column_stack([thresholds, np.where(is_bin, np.nan, outcomes)])
        merged: Array = rows[~(is_bin & next_is_bin)]
        return merged

    def values_of(self, outcomes: Array) -> Array:
        """The numbers that some outcomes' correlations go by: codes, for categories."""
        if self.outcomes is None:
            return outcomes
        rising = np.argsort(self.outcomes)
        steps = rising[np.searchsorted(self.outcomes[rising], outcomes)]
        codes: Array = self.values[steps]
        return codes

    def untabled(self, z: Array) -> Array:
        """g in the binned tails. Where the law fails, it is the outermost single atom."""
        assert self.law is not None
        lowest, highest = self.unbinned
        return self.law.finite_score_quantiles(z, lowest + 0.5, highest - 0.5)

    def expansion(self, of_ranks: bool) -> Expansion:
        """The expansion of g, or of its mid-ranks."""
        stairs = Staircase(self.thresholds, self._standardised(of_ranks), is_exact=True)
        weighted_rises = np.diff(stairs.values) * normal_density(self.thresholds)
        return Expansion(coefficients_by_parts(self.thresholds, weighted_rises), lambda: stairs)

    def _standardised(self, of_ranks: bool) -> Array:
        """The values or their mid-ranks, with mean 0 and variance 1."""
        masses = normal_masses(self.thresholds)
        values = np.cumsum(masses) - masses / 2 if of_ranks else self.values.copy()
        median = values[np.searchsorted(self.thresholds, 0)]
        values -= median
        unit = np.abs(values).max()
        values /= unit
        values -= np.sum(masses * values)
        variance_terms = masses * values**2
        sd = math.sqrt(variance_terms.sum())
        if self.law is not None and not of_ranks:
            end_terms = variance_terms[[0, -1]]
            at_infinite_ends = end_terms[np.isinf(self.law.support)].sum()
            if at_infinite_ends > _NEGLIGIBLE_END_SHARE * sd**2:
                sd = self.law.finite_sd() / unit
        standardised: Array = values / sd
        return standardised
