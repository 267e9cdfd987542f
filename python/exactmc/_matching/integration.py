"""The Hermite expansion of a continuous marginal, by quadrature over its table's cells.

Those reach only as far, and are only as fine, as sampling needs. More are added in heavy tails and
at kinks.
"""

import math

import numpy as np

from .._contract.norta import CELL_SPLIT
from .._distributions import Distribution
from .._distributions.sides import LOWER, UPPER, outward
from .._runtime.linear_algebra import product
from .._types import Array
from .cells import UNSPLIT_WIDTH, Cells, interpolation_matrix
from .expansion import HERMITE_TERMS, STAIR_WIDTH, Expansion, Staircase, hermite_sums

# Shares of the variance that the cells may miss. A correlation is then off by under half as much.
_MOST_MISSED = 2e-8
_MOST_MISSED_WITHOUT_SD = 4e-7  # where the law cannot readily be asked. The estimate is generous.

# Cells are added to a tail, a few at a time, until one has a negligible share of the variance.
_CELLS_A_ROUND = 16
_NEGLIGIBLE_SHARE = 1e-13
_FARTHEST_SCORE = 36  # Its tail probability is near the least normal number.
_FARTHEST_RISE = 1e300  # of g, in one round
_NOISY_CELLS = 4  # The outermost may be noise, so a tail's trend is judged this far inside them,
_TREND_CELLS = 4  # and across this many.

# Cells are split at kinks.
_MOST_CELL_ERROR = 1e-9  # The errors of a thousand such cells, of either sign, stay under 1e-8.
_MOST_ADDED_CELLS = 1 << 16
_MOST_DEPTHS = 16
_NOISY_SCORE = 6  # Beyond this, a quantile that goes by 1 - p is too noisy to show a kink.


class Integration:
    """Cells that cover a law's variance, or as much of it as its quantiles reach.

    `leaves` has the table's cells that were not split, for each depth of splitting. Values are
    measured from the median in a `unit` that is about the law's spread.
    """

    def __init__(self, law: Distribution, unit: float, leaves: list[Cells]) -> None:
        self._law = law
        self._unit = unit
        self._table_leaves = [cells.finite() for cells in leaves]
        self._second_moment = sum(self._moments(cells).sum() for cells in self._table_leaves)

        lower_cells, missed_below = self._tail(LOWER)
        upper_cells, missed_above = self._tail(UPPER)
        self._tail_cells = lower_cells + upper_cells
        allowed_share = _MOST_MISSED if law.has_ready_moments else _MOST_MISSED_WITHOUT_SD
        allowed = allowed_share * self._second_moment
        self.holds_all_variance = missed_below + missed_above <= allowed < math.inf

    def expansion(self) -> Expansion:
        law = self._law
        unit = self._unit
        stated_sd = None if self.holds_all_variance else law.finite_sd() / unit
        body_cells = self._table_leaves if law.is_discrete else self._split_at_kinks()
        leaves = body_cells + self._tail_cells

        z = np.concatenate([cells.scores().ravel() for cells in leaves])
        weights = np.concatenate([cells.weights().ravel() for cells in leaves])
        g = np.concatenate([(cells.values.ravel() - law.median) / unit for cells in leaves])
        mean = float(np.sum(weights * g))
        if stated_sd is None or stated_sd == 0:
            sd = math.sqrt(np.sum((np.sqrt(weights) * (g - mean)) ** 2))
        else:
            sd = stated_sd
        from_the_constant_on = hermite_sums(z, weights * (g - mean) / sd, HERMITE_TERMS + 1)
        return Expansion(
            coefficients=from_the_constant_on[1:],
            staircase=lambda: _staircase(leaves, law.median + mean * unit, sd * unit),
        )

    def _moments(self, cells: Cells) -> Array:
        """Each cell's part of the second moment."""
        with np.errstate(over="ignore", invalid="ignore"):
            g = (cells.values - self._law.median) / self._unit
            moments: Array = ((np.sqrt(cells.weights()) * g) ** 2).sum(axis=1)
        return moments

    def _is_negligible(self, moment: float) -> bool:
        return bool(moment <= _NEGLIGIBLE_SHARE * self._second_moment < math.inf)

    def _tail(self, side: int) -> tuple[list[Cells], float]:
        """Cells beyond the table while they have variance, and an estimate of what they miss."""
        widest = self._table_leaves[0]
        outermost = widest.where(np.argsort(side * widest.centres))
        moments = self._moments(outermost)
        added: list[Cells] = []
        while outermost.centres.size:
            if self._is_negligible(moments[-1]):
                return added, 0
            outermost = self._farther(outermost, side)
            added.append(outermost)
            moments = np.append(moments, self._moments(outermost))

        # The trend must decide, since SciPy gives some number even for a divergent integral.
        outer = max(len(moments) - 1 - _NOISY_CELLS, 0)
        inner = max(outer - _TREND_CELLS, 0)
        is_falling = moments[inner] > moments[outer]
        if not is_falling and not self._is_negligible(moments[outer]):
            raise self._law.pearson_error()
        return added, 3 * moments[-1]  # Once small, each part is under 3/4 of the one before.

    def _farther(self, outermost: Cells, side: int) -> Cells:
        """The next few cells outward, as far as the quantile function holds up."""
        centres = outermost.centres[-1] + side * UNSPLIT_WIDTH * np.arange(1, _CELLS_A_ROUND + 1)
        if abs(centres[0]) > _FARTHEST_SCORE:
            return outermost.where(np.zeros(0, np.intp))
        cells = Cells.sampled(self._law, centres[np.abs(centres) <= _FARTHEST_SCORE], UNSPLIT_WIDTH)
        value_so_far = outward(outermost.values[-1], side)[-1]
        with np.errstate(invalid="ignore", over="ignore"):
            rises = side * (outward(cells.values, side) - value_so_far)
            is_monotone = (np.diff(rises) > 0).all(axis=1)
            is_beyond = rises[:, 1] > 0  # The node before may be the one that gave `value_so_far`.
            sound = is_monotone & is_beyond & (rises[:, -1] < _FARTHEST_RISE)
        return cells.where(np.logical_and.accumulate(sound))

    def _split_at_kinks(self) -> list[Cells]:
        """Split cells while a kink or a jump spoils their integrals, as a histogram's edges do."""
        spread = self._unit * math.sqrt(self._second_moment)
        budget = _MOST_ADDED_CELLS
        leaves = []
        cells = self._table_leaves[0]
        for next_depth in range(1, _MOST_DEPTHS):
            errors = self._integral_errors(cells, spread)
            worst = np.argsort(-errors, kind="stable")[: budget // CELL_SPLIT]
            to_split = worst[errors[worst] > _MOST_CELL_ERROR]
            table_goes_deeper = next_depth < len(self._table_leaves)
            if not to_split.size and not table_goes_deeper:
                break
            budget -= CELL_SPLIT * len(to_split)
            leaves.append(cells.without(to_split))
            cells = cells.where(to_split).parts(self._law).finite()
            if table_goes_deeper:
                cells = cells.joined(self._table_leaves[next_depth])
        return [*leaves, cells]

    def _integral_errors(self, cells: Cells, spread: float) -> Array:
        """About ten times what each cell's integral may add to the error of a correlation."""
        with np.errstate(all="ignore"):
            _, node_errors = cells.polynomials()
            sizes = 1 + np.abs(cells.values - self._law.median) / spread
            errors = (cells.weights() * node_errors / spread * sizes).sum(axis=1)
        return np.where(np.abs(cells.centres) < _NOISY_SCORE, errors, 0)


def _staircase(leaves: list[Cells], mean: float, sd: float) -> Staircase:
    """Each cell is cut into narrow steps, which take the standardised values at their middles."""
    left_edges = []
    values = []
    for cells in leaves:
        count = math.ceil(cells.width / STAIR_WIDTH)
        left_positions = np.arange(count) / count - 0.5
        left_edges.append((cells.centres[:, None] + cells.width * left_positions).ravel())
        to_middles = interpolation_matrix(left_positions + 0.5 / count)
        values.append(product((cells.values - mean) / sd, to_middles).ravel())
    edges = np.concatenate(left_edges)
    order = np.argsort(edges)
    thresholds = edges[order[1:]]  # The first step has no left edge.
    return Staircase(thresholds, np.concatenate(values)[order], is_exact=False)
