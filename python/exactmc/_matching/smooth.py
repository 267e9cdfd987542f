"""Continuous marginals: g as piecewise polynomials in the score.

A cell whose polynomial fails is split or, if that is hopeless or hardly ever needed, left to the
marginal's own quantile function.
"""

import numpy as np
from scipy import special

from .._contract.norta import CELL_SPLIT, CELLS, SCORE_LIMIT, QuantileTable
from .._distributions import Distribution
from .._input.arrays import EPS
from .._types import Array
from .cells import NODES, WIDTH, Cells
from .expansion import Expansion
from .integration import Integration
from .steps import Steps

_RARE = 1e-6  # A cell less likely than this is not worth splitting.
_ATOMS = 1e-3  # Ties less likely than this change no rank correlation by 1e-6.
_MOST_CELLS = 4096


class Smooth:
    """`lattice` is for a discrete law with too many atoms to list. It gets no polynomials."""

    is_constant, text_dtype = False, None  # as `Steps` has them

    def __init__(self, law: Distribution, lattice: bool = False) -> None:
        self.law = law
        cells = Cells.sampled(
            law, WIDTH * np.arange(0.5, CELLS, dtype=np.float64) - SCORE_LIMIT, WIDTH
        )
        if (failed := np.isnan(cells.values) & (np.abs(cells.scores()) < 4)).any():
            raise ValueError(
                f"{law.name} must have a quantile function that works, but it fails at the normal "
                f"score {cells.scores()[failed][0]:.3g}"
            )
        finite = cells.values[np.isfinite(cells.values)]
        self._ends = float(finite.min()), float(finite.max())
        if self._ends[0] == self._ends[1]:
            raise ValueError(
                f"{law.name} must vary to have a correlation, but is always {finite[0]}"
            )
        quartiles = cells.values[[CELLS // 2 - 3, CELLS // 2 + 2], 7]
        self._scale = float(quartiles[1] - quartiles[0]) / 2
        self._unit = self._scale or self._ends[1] - self._ends[0]
        self._leaves: list[Cells] = []
        self._rows = np.concatenate(self._refined(cells, lattice))
        self._atoms = self._flat_stretches()
        self.has_ties = bool(np.diff(special.ndtr(self._atoms)).sum() > _ATOMS)

    def _flat_stretches(self) -> Array:
        """The (first, last) scores of each run of equal values: an atom, as of losses at zero."""
        z = np.concatenate([cells.scores().ravel() for cells in self._leaves])
        z, places = np.unique(z, return_index=True)
        g = np.concatenate([cells.values.ravel() for cells in self._leaves])[places]
        ends = np.flatnonzero(np.diff(g[1:] == g[:-1], prepend=False, append=False))
        stretches: Array = z[ends].reshape(-1, 2)
        return stretches

    def _fitted(self, cells: Cells) -> tuple[Array, Array]:
        """Each cell's polynomial, and its largest error over the error allowed."""
        x = cells.values
        with np.errstate(all="ignore"):
            powers, errors = cells.polynomials()
            # The slope's term keeps the probabilities right where the density is unbounded.
            size = np.maximum(np.minimum(np.abs(x), np.abs(x - self.law.median)), self._scale)
            slope = np.abs(np.diff(x) / (cells.width * np.diff(NODES))).min(axis=1, keepdims=True)
            allowed = np.minimum(1e-9 * size, 1e-8 * slope) + 16 * EPS * np.abs(x) + 1e-300
            return powers, np.nan_to_num((errors / allowed).max(axis=1), nan=np.inf, posinf=np.inf)

    def _refined(self, cells: Cells, lattice: bool) -> list[Array]:
        """The table's rows, level by level. Without a polynomial: NaN, then its first part or 0."""
        levels: list[Array] = []
        count, parents = 0, np.full(CELLS, np.inf)
        while True:  # Each turn makes the cells less likely, until all are rare.
            rows, errors = self._fitted(cells)
            failed, count = (errors > 1) | lattice, count + len(rows)
            # Noise fails everywhere at every width. A kink fails in one part, or less badly.
            alone = np.repeat(failed.reshape(-1, CELL_SPLIT).sum(axis=1) <= 3, CELL_SPLIT)
            hopeful = failed & (alone | (errors < parents / 2)) & (not lattice)
            chances = cells.weights().sum(axis=1) * hopeful
            likeliest = np.argsort(-chances, kind="stable")[: (_MOST_CELLS - count) // CELL_SPLIT]
            split = np.sort(likeliest[chances[likeliest] > _RARE])
            rows[failed] = np.nan, 0, 0, 0, 0, 0, 0, 0
            rows[split, 1] = count + CELL_SPLIT * np.arange(len(split))
            levels.append(rows)
            self._leaves.append(cells.without(split))
            if not split.size:
                return levels
            cells = cells.where(split).parts(self.law)
            parents = np.repeat(errors[split], CELL_SPLIT)

    def table(self) -> QuantileTable:
        return QuantileTable(self._rows.ravel(), len(self._rows), 0, *self.law.support)

    def ranked_by(self, outcomes: Array) -> Array:
        return outcomes

    def untabled(self, z: Array) -> Array:
        """g where the table has no polynomial."""
        return self.law.safe_quantiles(z, *self._ends)

    def expansion(self, ranks: bool) -> Expansion:
        """Of g, or of its mid-ranks."""
        if ranks:
            grid = np.arange(-SCORE_LIMIT, SCORE_LIMIT, 1 / 2048)
            between = np.searchsorted(self._atoms.ravel(), grid) % 2 == 0
            thresholds = np.union1d(grid[between], self._atoms)
            return Steps(thresholds, np.zeros(len(thresholds) + 1)).expansion(ranks)
        integration = Integration(self.law, self._unit, self._leaves)
        if not integration.holds_all_variance and (farther := self.law.by_density()):
            return Smooth(farther).expansion(ranks)
        return integration.expansion()
