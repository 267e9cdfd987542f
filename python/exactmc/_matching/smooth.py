"""Continuous marginals: g as piecewise polynomials in the score.

A cell whose polynomial fails is split or, if that is hopeless or hardly ever needed, left to the
marginal's own quantile function.
"""

from typing import Any

import numpy as np
from scipy import special

from .._contract.norta import CELL_SPLIT, SCORE_LIMIT, TABLE_CELLS, QuantileTable
from .._distributions import Distribution
from .._input.arrays import EPS
from .._types import Array
from .cells import MIDDLE_NODE, NODES, UNSPLIT_WIDTH, Cells
from .expansion import STAIR_WIDTH, Expansion
from .integration import Integration
from .steps import Steps

_REQUIRED_SCORE = 4  # A quantile function must work for scores within this size.
_NEGLIGIBLE_TIES = 1e-3  # Ties less likely than this change no rank correlation by 1e-6.

# The cells whose middles, at the scores -0.625 and 0.625, are nearest the quartiles.
_QUARTILE_CELLS = [TABLE_CELLS // 2 - 3, TABLE_CELLS // 2 + 2]

# A polynomial must be within both of the first two, apart from rounding.
_RELATIVE_ERROR = 1e-9
_SCORE_ERROR = 1e-8  # This keeps the probabilities right where the density is unbounded.
_ROUNDING_ERROR = 16 * EPS
_LEAST_ERROR = 1e-300

_RARE = 1e-6  # A cell less likely than this is not worth splitting.
_MOST_PARTS_AT_KINKS = 3  # of one cell. If more fail, that may be noise.
_MOST_TABLE_ROWS = 4096


class Smooth:
    """A law's table, and the cells that it was made from.

    `is_lattice` is for a discrete law with too many atoms to list. It gets no polynomials.
    """

    # `Steps` has these too.
    is_constant = False
    text_dtype = None

    def __init__(self, law: Distribution, is_lattice: bool = False) -> None:
        self.law = law
        centres = UNSPLIT_WIDTH * np.arange(0.5, TABLE_CELLS, dtype=np.float64) - SCORE_LIMIT
        cells = Cells.sampled(law, centres, UNSPLIT_WIDTH)
        self._lowest, self._highest = _checked_range(law.name, cells)

        lower_quartile, upper_quartile = cells.values[_QUARTILE_CELLS, MIDDLE_NODE]
        self._quartile_deviation = float(upper_quartile - lower_quartile) / 2
        self._rows, self._leaves = self._refined(cells, is_lattice)
        self._atoms = _flat_stretches(self._leaves)
        self.has_ties = bool(np.diff(special.ndtr(self._atoms)).sum() > _NEGLIGIBLE_TIES)

    def _refined(self, cells: Cells, is_lattice: bool) -> tuple[Array, list[Cells]]:
        """The table's rows, and the cells that were not split at each depth."""
        rows_by_depth = []
        leaves = []
        row_count = 0
        parents_errors = np.full(TABLE_CELLS, np.inf)
        while True:  # Each turn makes the cells less likely, until all are rare.
            rows, errors = self._fitted(cells)
            row_count += len(rows)
            if is_lattice:
                failed = np.ones(len(rows), bool)
                to_split = np.zeros(0, np.intp)
            else:
                failed = errors > 1
                hopeful = _hopeful(failed, errors, parents_errors)
                to_split = _likeliest(cells, hopeful, (_MOST_TABLE_ROWS - row_count) // CELL_SPLIT)

            # A row without a polynomial has NaN, and then the row of its first part or else 0.
            rows[failed] = 0
            rows[failed, 0] = np.nan
            rows[to_split, 1] = row_count + CELL_SPLIT * np.arange(len(to_split))
            rows_by_depth.append(rows)
            leaves.append(cells.without(to_split))
            if not to_split.size:
                return np.concatenate(rows_by_depth), leaves
            cells = cells.where(to_split).parts(self.law)
            parents_errors = np.repeat(errors[to_split], CELL_SPLIT)

    def _fitted(self, cells: Cells) -> tuple[Array, Array]:
        """Each cell's polynomial, and its largest error over the error allowed."""
        x = cells.values
        with np.errstate(all="ignore"):
            coefficients, errors = cells.polynomials()
            sizes = np.minimum(np.abs(x), np.abs(x - self.law.median))
            sizes = np.maximum(sizes, self._quartile_deviation)
            slopes = np.abs(np.diff(x) / (cells.width * np.diff(NODES)))
            least_slopes = slopes.min(axis=1, keepdims=True)
            allowed = np.minimum(_RELATIVE_ERROR * sizes, _SCORE_ERROR * least_slopes)
            allowed = allowed + _ROUNDING_ERROR * np.abs(x) + _LEAST_ERROR
            worst = (errors / allowed).max(axis=1)
            return coefficients, np.nan_to_num(worst, nan=np.inf, posinf=np.inf)

    def table(self) -> QuantileTable:
        low, high = self.law.support
        return QuantileTable(self._rows.ravel(), len(self._rows), guides=0, low=low, high=high)

    def values_of(self, outcomes: Array) -> Array:
        """The numbers that some outcomes' correlations go by. Only categories have others."""
        return outcomes

    def untabled(self, z: Array) -> Array:
        """g where the table has no polynomial."""
        return self.law.finite_score_quantiles(z, self._lowest, self._highest)

    def expansion(self, of_ranks: bool) -> Expansion:
        """The expansion of g, or of its mid-ranks."""
        return self._rank_expansion() if of_ranks else self._value_expansion()

    def _rank_expansion(self) -> Expansion:
        """Ranks depend on the thresholds alone: one step for each atom, and fine ones elsewhere."""
        grid = np.arange(-SCORE_LIMIT, SCORE_LIMIT, STAIR_WIDTH)
        atom_ends_passed = np.searchsorted(self._atoms.ravel(), grid)
        outside_atoms = atom_ends_passed % 2 == 0
        thresholds = np.union1d(grid[outside_atoms], self._atoms)
        unused_values = np.zeros(len(thresholds) + 1)
        return Steps(thresholds, unused_values).expansion(of_ranks=True)

    def _value_expansion(self) -> Expansion:
        unit = self._quartile_deviation
        if unit == 0:
            unit = self._highest - self._lowest
        integration = Integration(self.law, unit, self._leaves)
        if not integration.holds_all_variance:
            farther_reaching = self.law.inverted_from_density()
            if farther_reaching is not None:
                return Smooth(farther_reaching)._value_expansion()
        return integration.expansion()


def _checked_range(name: str, cells: Cells) -> tuple[float, float]:
    """The lowest and the highest of the finite quantiles."""
    scores = cells.scores()
    failed_scores = scores[np.isnan(cells.values) & (np.abs(scores) < _REQUIRED_SCORE)]
    if failed_scores.size:
        raise ValueError(
            f"{name} must have a quantile function that works, but it fails at the normal "
            f"score {failed_scores[0]:.3g}"
        )
    finite = cells.values[np.isfinite(cells.values)]
    lowest, highest = float(finite.min()), float(finite.max())
    if lowest == highest:
        raise ValueError(f"{name} must vary to have a correlation, but is always {finite[0]}")
    return lowest, highest


def _hopeful(failed: Any, errors: Array, parents_errors: Array) -> Any:
    """Which failed cells a split may mend.

    Noise fails everywhere at every width. A kink fails in one part, or less badly.
    """
    failed_siblings = failed.reshape(-1, CELL_SPLIT).sum(axis=1)
    is_isolated = np.repeat(failed_siblings <= _MOST_PARTS_AT_KINKS, CELL_SPLIT)
    has_improved = errors < parents_errors / 2
    return failed & (is_isolated | has_improved)


def _likeliest(cells: Cells, candidates: Any, most: int) -> Any:
    """The rising indices of the `most` likeliest candidates, less any that are rare."""
    probabilities = np.where(candidates, cells.weights().sum(axis=1), 0)
    likeliest = np.argsort(-probabilities, kind="stable")[:most]
    return np.sort(likeliest[probabilities[likeliest] > _RARE])


def _flat_stretches(leaves: list[Cells]) -> Array:
    """The (first, last) scores of each run of equal values: an atom, as of losses at zero."""
    scores = np.concatenate([cells.scores().ravel() for cells in leaves])
    values = np.concatenate([cells.values.ravel() for cells in leaves])
    z, places = np.unique(scores, return_index=True)
    g = values[places]
    is_flat = g[1:] == g[:-1]
    starts_and_ends = np.flatnonzero(np.diff(is_flat, prepend=False, append=False))
    stretches: Array = z[starts_and_ends].reshape(-1, 2)
    return stretches
