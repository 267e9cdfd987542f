"""A sample's columns: what correlations they have, and what others their values allow."""

from typing import Any

import numpy as np
from scipy import special

from .._matching.matching import Matching
from .._matching.steps import Steps
from .._runtime.backend import kernels
from .._runtime.linear_algebra import mirrored
from .._types import Array, Indices

_BIN_EDGES = special.ndtr(np.arange(-6, 6, 1 / 16))  # as shares of the rows
_LATTICE_TOLERANCE = 1e-6  # as a share of a column's least gap
_SMALLEST_GAP = 1e-100  # so that a product of two does not underflow
_CORRELATION_ROUNDING = 1e-12
_SHARE_THAT_EXPLAINS_A_MISS = 0.9


def standardised(ascending: Any, kind: str) -> Array:
    """A column that varies, or its mid-ranks, with zero sum and unit length."""
    if kind != "pearson":
        values = _mid_ranks(ascending)
    elif ascending.dtype.kind in "iu":
        values = _integers_less_least(ascending)
    else:
        values = _scaled_less_median(ascending)
    values -= values.mean()
    unit_vector: Array = values / np.sqrt(np.square(values).sum())
    return unit_vector


def _mid_ranks(ascending: Any) -> Array:
    edges = _run_edges(ascending)
    run_middles = (edges[:-1] + edges[1:]) / 2
    return np.repeat(run_middles, np.diff(edges))


def _integers_less_least(ascending: Any) -> Array:
    """Subtract before rounding to float64, so that large integers keep their differences."""
    least = ascending[:1].astype(np.uint64)
    differences: Array = (ascending.astype(np.uint64) - least).astype(np.float64)
    return differences


def _scaled_less_median(ascending: Any) -> Array:
    """Scale by a power of two and centre before rounding to float64, which may be narrower."""
    widened = ascending.astype(np.promote_types(ascending.dtype, np.float64))
    largest_magnitude = np.abs(widened[[0, -1]]).max()
    _, exponent = np.frexp(largest_magnitude)
    scaled = np.ldexp(widened, -exponent)
    median = scaled[len(scaled) // 2]
    centred: Array = (scaled - median).astype(np.float64)
    return centred


def _run_edges(ascending: Any) -> Indices:
    """Where each run of equal values starts, and where the last one ends."""
    differs_from_previous = ascending[1:] != ascending[:-1]
    return np.flatnonzero(np.concatenate([[True], differs_from_previous, [True]]))


def sample_correlations(x: Array, kind: str) -> Array:
    """The correlations of this kind between the columns of an (m, d) sample, which must vary."""
    from scipy import stats

    if kind == "kendall":
        corr = np.eye(x.shape[1])
        for i, j in zip(*np.triu_indices(len(corr), 1), strict=True):
            corr[i, j] = corr[j, i] = stats.kendalltau(x[:, i], x[:, j]).statistic
        return corr
    scaled = stats.rankdata(x, axis=0) if kind == "spearman" else x / np.abs(x).max(axis=0)
    return np.atleast_2d(np.corrcoef(scaled, rowvar=False))


def matching_for(values: Array, kind: str) -> Matching:
    """NORTA's matching of correlations, for standardised, ascending columns."""
    marginals = [_binned_marginal(column) for column in values]
    no_names = [""] * len(values)
    return Matching(marginals, no_names, kind)


def _binned_marginal(ascending: Array) -> Steps:
    """A column's distribution. Close values share a bin, as it gives the search only a start."""
    m = len(ascending)
    run_edges = _run_edges(ascending)
    # Take both ends of each run that holds a bin's edge, so that a long run is a bin of its own.
    edges_after = np.searchsorted(run_edges, _BIN_EDGES * m)
    bin_edges = run_edges[np.union1d(edges_after - 1, edges_after)]
    counts = np.diff(bin_edges).astype(np.float64)
    means = np.add.reduceat(ascending, bin_edges[:-1]) / counts
    run_count = len(run_edges) - 1
    return Steps.of_atoms(means, counts, None)._replace(has_ties=run_count < m)


class PairLimits:
    """The correlations that each pair of standardised, ascending columns could have by itself."""

    def __init__(self, values: Array, workers: int) -> None:
        d = len(values)
        # A pair's correlation is greatest if both ascend, and least if one descends.
        products = np.empty((2 * d, 2 * d))
        descending = values[:, ::-1]
        kernels().column_products(np.concatenate([values, descending]), workers, products)
        self._greatest = products[:d, :d]
        self._least = products[:d, d:]

        least_gaps = np.empty(d)
        on_lattice = np.empty(d, bool)
        for j, column in enumerate(values):
            gaps = np.diff(column)
            least_gaps[j] = max(gaps[gaps > 0].min(), _SMALLEST_GAP)
            multiples = gaps / least_gaps[j]
            on_lattice[j] = np.abs(multiples - np.rint(multiples)).max() <= _LATTICE_TOLERANCE
        self._least_steps = np.outer(least_gaps, least_gaps)  # by which a swap moves a correlation
        self._on_lattice = np.outer(on_lattice, on_lattice)

    def within_range(self, target: Array) -> Array:
        """The target, with each entry between its pair's least and greatest."""
        return _from_upper(np.clip(target, self._least, self._greatest))

    def nearest(self, target: Array) -> Array:
        """The target within each pair's range and, for counts or indicators, on its lattice."""
        in_range = self.within_range(target)
        steps_down = np.rint((self._greatest - in_range) / self._least_steps)
        lattice_points = self._greatest - steps_down * self._least_steps
        return _from_upper(np.where(self._on_lattice, lattice_points, in_range))

    def obstacle(self, target: float, achieved: float, i: int, j: int) -> str | None:
        """Why this pair would miss by about as much even if it were alone, if that is known."""
        least = self._least[i, j]
        greatest = self._greatest[i, j]
        step = self._least_steps[i, j]
        miss = abs(achieved - target)
        beyond_range = max(least - target, target - greatest)
        if beyond_range >= _SHARE_THAT_EXPLAINS_A_MISS * miss:
            return f"their values allow only correlations from {least:.6g} to {greatest:.6g}"
        if miss <= step / 2 + _CORRELATION_ROUNDING:
            return f"their values are so few that a swap moves it by {step:.3g} or more"
        return None


def _from_upper(a: Array) -> Array:
    """The symmetric matrix that has this upper triangle, and a unit diagonal."""
    corr = mirrored(a)
    np.fill_diagonal(corr, 1)
    return corr
