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
_OFF_LATTICE = 1e-6  # of a step
_ROUNDING = 1e-12


def standardised(ascending: Any, kind: str) -> Array:
    """A column that varies, or its mid-ranks, with zero sum and unit length."""
    if kind != "pearson":
        edges = _run_edges(ascending)
        values = np.repeat((edges[:-1] + edges[1:]) / 2, np.diff(edges))
    elif ascending.dtype.kind in "iu":  # Large integers keep their differences.
        values = (ascending.astype(np.uint64) - ascending[:1].astype(np.uint64)).astype(np.float64)
    else:
        wide = ascending.astype(np.promote_types(ascending.dtype, np.float64))
        scaled = np.ldexp(wide, -np.frexp(np.abs(wide[[0, -1]]).max())[1])
        values = (scaled - scaled[len(scaled) // 2]).astype(np.float64)
    values -= values.mean()
    unit: Array = values / np.sqrt(np.square(values).sum())
    return unit


def _run_edges(ascending: Any) -> Indices:
    """Where each run of equal values starts, and where the last one ends."""
    return np.flatnonzero(np.concatenate([[True], ascending[1:] != ascending[:-1], [True]]))


def correlations_of(x: Array, kind: str) -> Array:
    """Of columns that vary."""
    from scipy import stats

    if kind == "kendall":
        corr = np.eye(x.shape[1])
        for i, j in zip(*np.triu_indices(len(corr), 1), strict=True):
            corr[i, j] = corr[j, i] = stats.kendalltau(x[:, i], x[:, j]).statistic
        return corr
    scaled = stats.rankdata(x, axis=0) if kind == "spearman" else x / np.abs(x).max(axis=0)
    return np.atleast_2d(np.corrcoef(scaled, rowvar=False))


def matching_for(values: Array, kind: str) -> Matching:
    """NORTA's, for standardised columns. Close values share a bin, as it gives only a start."""
    m = values.shape[1]
    marginals = []
    for column in values:
        runs = _run_edges(column)
        # Both ends of each run that holds an edge, so that a long run is a bin of its own.
        after = np.searchsorted(runs, _BIN_EDGES * m)
        edges = runs[np.union1d(after - 1, after)]
        counts = np.diff(edges).astype(np.float64)
        steps = Steps.of_atoms(np.add.reduceat(column, edges[:-1]) / counts, counts, None)
        marginals.append(steps._replace(has_ties=len(runs) <= m))
    return Matching(marginals, [""] * len(values), kind)


class PairLimits:
    """What each pair of standardised columns could have, if it were alone."""

    def __init__(self, values: Array, workers: int) -> None:
        d = len(values)
        products = np.empty((2 * d, 2 * d))
        kernels().column_products(np.concatenate([values, values[:, ::-1]]), workers, products)
        self._least, self._greatest = products[:d, d:], products[:d, :d]
        least_gaps, on_lattice = np.empty(d), np.empty(d, bool)
        for j, column in enumerate(values):
            gaps = np.diff(column)
            least_gaps[j] = max(gaps[gaps > 0].min(), 1e-100)
            multiples = gaps / least_gaps[j]
            on_lattice[j] = np.abs(multiples - np.rint(multiples)).max() <= _OFF_LATTICE
        self._least_steps = np.outer(least_gaps, least_gaps)  # that a swap can make
        self._on_lattice = np.outer(on_lattice, on_lattice)

    def within_range(self, target: Array) -> Array:
        """Each entry between its pair's least and greatest."""
        return _from_upper(np.clip(target, self._least, self._greatest))

    def nearest(self, target: Array) -> Array:
        """Each entry within its pair's range and, for counts or indicators, on its lattice."""
        within = self.within_range(target)
        steps_down = np.rint((self._greatest - within) / self._least_steps)
        nearest = np.where(
            self._on_lattice, self._greatest - steps_down * self._least_steps, within
        )
        return _from_upper(nearest)

    def obstacle(self, wanted: float, achieved: float, i: int, j: int) -> str | None:
        """Why this pair would miss by about as much even if it were alone, if that is known."""
        least, greatest, step = self._least[i, j], self._greatest[i, j], self._least_steps[i, j]
        miss, beyond_range = abs(achieved - wanted), max(least - wanted, wanted - greatest)
        if beyond_range >= 0.9 * miss:
            return f"their values allow only correlations from {least:.6g} to {greatest:.6g}"
        if miss <= step / 2 + _ROUNDING:
            return f"their values are so few that a swap moves it by {step:.3g} or more"
        return None


def _from_upper(a: Array) -> Array:
    """Exactly symmetric, with a unit diagonal."""
    corr = mirrored(a)
    np.fill_diagonal(corr, 1)
    return corr
