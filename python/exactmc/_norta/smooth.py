"""Continuous marginals: g as piecewise polynomials in the score.

Each cell is sampled at 15 Chebyshev points. Every other one makes its polynomial, the rest check
it, and all of them integrate. A cell that fails is split or, if that is hopeless or hardly ever
needed, left to the marginal's own quantile function.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from scipy import special

from .._covariance.roots import product
from .._input.arrays import EPS
from .._input.distributions import Distribution
from .._kernels import CELL_SPLIT, CELLS, SCORE_LIMIT, QuantileTable
from .._types import Array
from .expansion import TERMS, Expansion, Staircase, density, hermite_sums
from .steps import Steps

_WIDTH: float = 2 * SCORE_LIMIT / CELLS
_NODES = -np.cos(np.pi * np.arange(15) / 14) / 2  # across a cell, from -1/2 to 1/2
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(2 * _NODES, 14)).T.astype(np.float64)
_TO_POWERS = np.linalg.inv(polynomial.polyvander(_NODES[::2], 7)).T.astype(np.float64)
_AT_NODES = polynomial.polyvander(_NODES, 7).T.astype(np.float64)
_WEIGHTS = _TO_SERIES[:, ::2] @ (1 / (1 - np.arange(0, 15, 2.0) ** 2))  # Clenshaw and Curtis's

_RARE = 1e-6  # A cell less likely than this is not worth splitting.
_ATOMS = 1e-3  # Ties less likely than this change no rank correlation by 1e-6.
_MOST_CELLS = 4096
_DOUBT = 1e-9  # The errors of a thousand such cells, with either sign, stay under 1e-8.
_MOST_INTEGRATED, _DEEPEST = 1 << 16, 16  # cells beyond the table's, and levels of them
_NOISY_SCORE = 6  # Beyond this, a quantile that goes by 1 - p is too noisy to show a kink.
_FAR_SCORE = 36  # Its tail probability is near the least normal number.


class _Cells(NamedTuple):
    """Cells of one width, and g at their nodes."""

    centres: Array
    width: float
    values: Array

    @classmethod
    def sampled(cls, law: Distribution, centres: Array, width: float) -> "_Cells":
        scores, places = np.unique(centres[:, None] + width * _NODES, return_inverse=True)
        return cls(centres, width, law.probed_quantiles(scores)[places].reshape(-1, len(_NODES)))

    def scores(self) -> Array:
        return self.centres[:, None] + self.width * _NODES

    def weights(self) -> Array:
        return self.width * _WEIGHTS * density(self.scores())

    def where(self, mask: Any) -> "_Cells":
        return _Cells(self.centres[mask], self.width, self.values[mask])

    def joined(self, other: "_Cells") -> "_Cells":
        centres = np.concatenate([self.centres, other.centres])
        return _Cells(centres, self.width, np.concatenate([self.values, other.values]))

    def parts(self, law: Distribution) -> "_Cells":
        offsets = self.width * ((np.arange(CELL_SPLIT) + 0.5) / CELL_SPLIT - 0.5)
        centres = (self.centres[:, None] + offsets).ravel()
        return _Cells.sampled(law, centres, self.width / CELL_SPLIT)


class Smooth:
    """`lattice` is for a discrete law with too many atoms to list. It gets no polynomials."""

    is_constant, text_dtype = False, None  # as `Steps` has them

    def __init__(self, law: Distribution, lattice: bool = False) -> None:
        self.law = law
        cells = _Cells.sampled(
            law, _WIDTH * np.arange(0.5, CELLS, dtype=np.float64) - SCORE_LIMIT, _WIDTH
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
        self._leaves: list[_Cells] = []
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

    def _fitted(self, cells: _Cells) -> tuple[Array, Array]:
        """Each cell's polynomial, and its largest error over the error allowed."""
        x, middle = cells.values, cells.values[:, 7:8]
        with np.errstate(all="ignore"):
            powers = product(x[:, ::2] - middle, _TO_POWERS)
            errors = np.abs(product(powers, _AT_NODES) - (x - middle))
            powers[:, :1] += middle
            # The slope's term keeps the probabilities right where the density is unbounded.
            size = np.maximum(np.minimum(np.abs(x), np.abs(x - self.law.median)), self._scale)
            slope = np.abs(np.diff(x) / (cells.width * np.diff(_NODES))).min(axis=1, keepdims=True)
            allowed = np.minimum(1e-9 * size, 1e-8 * slope) + 16 * EPS * np.abs(x) + 1e-300
            return powers, np.nan_to_num((errors / allowed).max(axis=1), nan=np.inf, posinf=np.inf)

    def _refined(self, cells: _Cells, lattice: bool) -> list[Array]:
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
            self._leaves.append(cells.where(np.delete(np.arange(len(rows)), split)))
            if not split.size:
                return levels
            cells = cells.where(split).parts(self.law)
            parents = np.repeat(errors[split], CELL_SPLIT)

    def table(self) -> QuantileTable:
        return QuantileTable(self._rows.ravel(), len(self._rows), 0, *self.law.support)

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
        median, unit = self.law.median, self._unit
        leaves = [cells.where(np.isfinite(cells.values).all(axis=1)) for cells in self._leaves]

        total = sum(self._squares(cells).sum() for cells in leaves)
        far: list[_Cells] = []
        last_share = max(self._follow_tail(leaves[0], far, way, 1e-13 * total) for way in (-1, 1))
        enough = (1e-10 if self.law.has_moments else 1e-8) * total
        sd = None if last_share <= enough < math.inf else self.law.finite_sd() / unit
        if not self.law.discrete:
            leaves = self._split_at_kinks(leaves, unit * math.sqrt(total))
        leaves += far

        z = np.concatenate([cells.scores().ravel() for cells in leaves])
        weights = np.concatenate([cells.weights().ravel() for cells in leaves])
        g = np.concatenate([(cells.values.ravel() - median) / unit for cells in leaves])
        mean = float(np.sum(weights * g))
        sd = sd or math.sqrt(np.sum((np.sqrt(weights) * (g - mean)) ** 2))
        coefficients = hermite_sums(z, weights * (g - mean) / sd, TERMS + 1)[1:]
        return Expansion(
            coefficients, cache(lambda: _staircase(leaves, median + mean * unit, sd * unit))
        )

    def _squares(self, cells: _Cells) -> Array:
        """Each cell's share of the second moment."""
        with np.errstate(over="ignore", invalid="ignore"):
            g = (cells.values - self.law.median) / self._unit
            shares: Array = ((np.sqrt(cells.weights()) * g) ** 2).sum(axis=1)
        return shares

    def _split_at_kinks(self, levels: list[_Cells], spread: float) -> list[_Cells]:
        """Split cells further than the table's, while a kink or a jump spoils their integrals."""
        leaves, budget = [], _MOST_INTEGRATED
        cells = levels[0]
        for depth in range(1, _DEEPEST):
            doubts = self._doubts(cells, spread)
            worst = np.argsort(-doubts, kind="stable")[: budget // CELL_SPLIT]
            split = worst[doubts[worst] > _DOUBT]
            budget -= CELL_SPLIT * len(split)
            leaves.append(cells.where(np.delete(np.arange(len(doubts)), split)))
            cells = cells.where(split).parts(self.law)
            cells = cells.where(np.isfinite(cells.values).all(axis=1))
            if depth < len(levels):
                cells = cells.joined(levels[depth])
            elif not split.size:
                break
        return [*leaves, cells] if cells.centres.size else leaves

    def _doubts(self, cells: _Cells, spread: float) -> Array:
        """About ten times what each cell's integral may add to the error of a correlation."""
        g = (cells.values - self.law.median) / spread
        misfits = np.abs(product(product(g[:, ::2], _TO_POWERS), _AT_NODES) - g)
        doubts = (cells.weights() * misfits * (1 + np.abs(g))).sum(axis=1)
        return np.where(np.abs(cells.centres) < _NOISY_SCORE, doubts, 0)

    def _follow_tail(self, cells: _Cells, far: list[_Cells], way: int, negligible: float) -> float:
        """Add cells beyond these to `far` while they have variance. Returns the last share."""
        last = cells.where(np.argsort(way * cells.centres))
        shares = self._squares(last)
        while last.centres.size:
            if shares[-1] <= negligible < math.inf:
                return float(shares[-1])
            far.append(last := self._farther(last, way))
            shares = np.append(shares, self._squares(last))
        # SciPy gives some number for a divergent integral. The outermost cells may be noise.
        if not shares[-9:][0] > shares[-5:][0] and not shares[-5:][0] <= negligible < math.inf:
            raise self.law.no_pearson()
        return float(shares[-5:].max()) if shares.size else math.inf

    def _farther(self, last: _Cells, way: int) -> _Cells:
        """The next few cells outward, as far as the quantile function holds up."""
        centres = last.centres[-1] + way * _WIDTH * np.arange(1, 17)
        if abs(centres[0]) > _FAR_SCORE:
            return last.where(np.zeros(0, np.intp))
        cells = _Cells.sampled(self.law, centres[np.abs(centres) <= _FAR_SCORE], _WIDTH)
        with np.errstate(invalid="ignore", over="ignore"):
            outward = way * (cells.values[:, ::way] - last.values[-1, ::way][-1])
            sound = (
                (np.diff(outward) > 0).all(axis=1) & (outward[:, -1] < 1e300) & (outward[:, 1] > 0)
            )
        return cells.where(np.logical_and.accumulate(sound))


def _staircase(leaves: list[_Cells], mean: float, sd: float) -> Staircase:
    edges, values = [], []
    for cells in leaves:
        count = math.ceil(cells.width * 2048)
        left = np.arange(count) / count - 0.5
        at_middles = product(
            _TO_SERIES, np.asarray(chebyshev.chebvander(2 * left + 1 / count, 14).T, np.float64)
        )
        edges.append((cells.centres[:, None] + cells.width * left).ravel())
        values.append(product((cells.values - mean) / sd, at_middles).ravel())
    order = np.argsort(np.concatenate(edges))
    return Staircase(np.concatenate(edges)[order][1:], np.concatenate(values)[order], False)
