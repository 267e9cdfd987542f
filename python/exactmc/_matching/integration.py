"""The Hermite expansion of a continuous marginal, by quadrature over its table's cells.

Those reach only as far, and are only as fine, as sampling needs. More are added in heavy tails and
at kinks.
"""

import math

import numpy as np

from .._contract.norta import CELL_SPLIT
from .._distributions import Distribution
from .._runtime.linear_algebra import product
from .._types import Array
from .cells import WIDTH, Cells, interpolation
from .expansion import TERMS, Expansion, Staircase, hermite_sums

_FAR_SCORE = 36  # Its tail probability is near the least normal number.
# Shares of the variance that the cells may miss. A correlation is then off by under half as much.
_MISSED = 2e-8
_MISSED_WITHOUT_SD = 4e-7  # where the law cannot readily be asked. The estimate is generous.

_DOUBT = 1e-9  # The errors of a thousand such cells, of either sign, stay under 1e-8.
_MOST_CELLS, _DEEPEST = 1 << 16, 16  # that kinks may add, and levels of them
_NOISY_SCORE = 6  # Beyond this, a quantile that goes by 1 - p is too noisy to show a kink.


class Integration:
    """`levels` are the table's unsplit cells, and `unit` is about the law's spread."""

    def __init__(self, law: Distribution, unit: float, levels: list[Cells]) -> None:
        self._law, self._unit = law, unit
        self._levels = [cells.finite() for cells in levels]
        self._total = sum(self._squares(cells).sum() for cells in self._levels)
        (below, missed_below), (above, missed_above) = (
            self._tail(self._levels[0], way, 1e-13 * self._total) for way in (-1, 1)
        )
        self._tails = below + above
        allowed = (_MISSED if law.has_ready_moments else _MISSED_WITHOUT_SD) * self._total
        self.holds_all_variance = missed_below + missed_above <= allowed < math.inf

    def expansion(self) -> Expansion:
        law, unit, leaves = self._law, self._unit, self._levels
        sd = None if self.holds_all_variance else law.finite_sd() / unit
        if not law.discrete:
            leaves = self._split_at_kinks(leaves, unit * math.sqrt(self._total))
        leaves = leaves + self._tails

        z = np.concatenate([cells.scores().ravel() for cells in leaves])
        weights = np.concatenate([cells.weights().ravel() for cells in leaves])
        g = np.concatenate([(cells.values.ravel() - law.median) / unit for cells in leaves])
        mean = float(np.sum(weights * g))
        sd = sd or math.sqrt(np.sum((np.sqrt(weights) * (g - mean)) ** 2))
        coefficients = hermite_sums(z, weights * (g - mean) / sd, TERMS + 1)[1:]
        return Expansion(
            coefficients, lambda: _staircase(leaves, law.median + mean * unit, sd * unit)
        )

    def _squares(self, cells: Cells) -> Array:
        """Each cell's share of the second moment."""
        with np.errstate(over="ignore", invalid="ignore"):
            g = (cells.values - self._law.median) / self._unit
            shares: Array = ((np.sqrt(cells.weights()) * g) ** 2).sum(axis=1)
        return shares

    def _tail(self, cells: Cells, way: int, negligible: float) -> tuple[list[Cells], float]:
        """Cells beyond these while they have variance, and an estimate of what they still miss."""
        last, added = cells.where(np.argsort(way * cells.centres)), list[Cells]()
        shares = self._squares(last)
        while last.centres.size:
            if shares[-1] <= negligible < math.inf:
                return added, 0
            added.append(last := self._farther(last, way))
            shares = np.append(shares, self._squares(last))
        # SciPy gives some number for a divergent integral. The outermost cells may be noise.
        inner, outer = shares[-9:][0], shares[-5:][0]
        if not inner > outer and not outer <= negligible < math.inf:
            raise self._law.no_pearson()
        return added, 3 * shares[-1]  # Once small, each share is under 3/4 of the last.

    def _farther(self, last: Cells, way: int) -> Cells:
        """The next few cells outward, as far as the quantile function holds up."""
        centres = last.centres[-1] + way * WIDTH * np.arange(1, 17)
        if abs(centres[0]) > _FAR_SCORE:
            return last.where(np.zeros(0, np.intp))
        cells = Cells.sampled(self._law, centres[np.abs(centres) <= _FAR_SCORE], WIDTH)
        with np.errstate(invalid="ignore", over="ignore"):
            outward = way * (cells.values[:, ::way] - last.values[-1, ::way][-1])
            sound = (
                (np.diff(outward) > 0).all(axis=1) & (outward[:, -1] < 1e300) & (outward[:, 1] > 0)
            )
        return cells.where(np.logical_and.accumulate(sound))

    def _split_at_kinks(self, levels: list[Cells], spread: float) -> list[Cells]:
        """Split cells while a kink or a jump spoils their integrals, as a histogram's edges do."""
        leaves, budget, cells = [], _MOST_CELLS, levels[0]
        for depth in range(1, _DEEPEST):
            doubts = self._doubts(cells, spread)
            worst = np.argsort(-doubts, kind="stable")[: budget // CELL_SPLIT]
            split = worst[doubts[worst] > _DOUBT]
            if not split.size and depth >= len(levels):
                break
            budget -= CELL_SPLIT * len(split)
            leaves.append(cells.without(split))
            cells = cells.where(split).parts(self._law).finite()
            if depth < len(levels):
                cells = cells.joined(levels[depth])
        return [*leaves, cells]

    def _doubts(self, cells: Cells, spread: float) -> Array:
        """About ten times what each cell's integral may add to the error of a correlation."""
        with np.errstate(all="ignore"):
            sizes = 1 + np.abs(cells.values - self._law.median) / spread
            doubts = (cells.weights() * cells.polynomials()[1] / spread * sizes).sum(axis=1)
        return np.where(np.abs(cells.centres) < _NOISY_SCORE, doubts, 0)


def _staircase(leaves: list[Cells], mean: float, sd: float) -> Staircase:
    edges, values = [], []
    for cells in leaves:
        count = math.ceil(cells.width * 2048)
        left = np.arange(count) / count - 0.5
        edges.append((cells.centres[:, None] + cells.width * left).ravel())
        values.append(
            product((cells.values - mean) / sd, interpolation(left + 0.5 / count)).ravel()
        )
    order = np.argsort(np.concatenate(edges))
    return Staircase(np.concatenate(edges)[order][1:], np.concatenate(values)[order], False)
