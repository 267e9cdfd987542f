"""The Gram route a step at a time, for a sample that is never held whole or is the caller's own.

Add up the moments of its rows, plan a step from them, and map the rows by that step. Rows that were
too ill-conditioned for one step are then only roughly white, and need another.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from .._contract.sources import MOST_EXPLAINED_SHARE, Bend, Bent, Mapped, Source, bent_columns
from .._runtime.backend import kernels
from .._runtime.linear_algebra import product
from .._runtime.pieces import Fill, cuts, filled
from .._runtime.workers import worker_count
from .._types import Array
from .skewness import unreached_skewness

_BLOCK_ENTRIES = 1 << 24  # whose moments are added up at once


class Moments(NamedTuple):
    sums: Array  # of the columns
    cross: Array  # the sums of their products


class Step(NamedTuple):
    """The affine map ``rows @ weights + shift``."""

    weights: Array
    shift: Array

    def coloured(self, mean: Array, root: Array) -> "Step":
        """The map that takes this step to rows y, and goes on to ``mean + y @ root``."""
        weights = product(self.weights, root)
        shift = mean + product(self.shift[None], root)[0]
        return Step(weights, shift)


def moments_of(
    source: Source, rows: range, workers: int | None = None, probabilities: Array | None = None
) -> Moments:
    """Add up some rows and their products.

    With `probabilities`, row i counts ``len(rows) * probabilities[i]`` times.
    """
    k = source.columns
    sums = np.empty(k)
    cross = np.empty((k, k))
    threads = worker_count(workers, len(rows) * k)
    kernels().sum_rows(source, rows.start, len(rows), probabilities, threads, sums, cross)
    return Moments(sums, cross)


def mapped(
    source: Source, rows: range, step: Step, workers: int | None = None, out: Array | None = None
) -> Array:
    """Some rows after a step, in `out` if that has the right shape."""
    shape = (len(rows), len(step.shift))
    if out is None or out.shape != shape:
        out = np.empty(shape)
    threads = worker_count(workers, out.size)
    kernels().map_rows(source, rows.start, step.weights, step.shift, threads, out)
    return out


def next_step(
    moments: Moments, m: int, mean: Array, root: Array, steps_taken: int
) -> tuple[Step, bool]:
    """A step toward ``mean + Q @ root`` for centred rows Q R, and whether it is the final one.

    It raises ValueError once a few steps have not been enough: the columns are then dependent.
    """
    sums, cross = moments
    weights, shift, is_final = kernels().plan_step(sums, cross, m, mean, root, steps_taken)
    return Step(weights, shift), is_final


def find_bend(source: Source, m: int, p: Array, most_explained: float, workers: int) -> Bend | None:
    fields = kernels().find_bend(source, m, p, most_explained, workers)
    return None if fields is None else Bend(*fields)


@dataclass(frozen=True, eq=False)
class Passes:
    """An exact sample in pieces, as far as its passes have come.

    Call `bent`, and then `after_pass` until it is `ready` to `fill`. To spread a pass over tasks,
    add up their `moments` and call `after_step`.
    """

    source: Source
    m: int
    mean: Array
    root: Array  # of the sums of centred products
    p: Array | None = None  # a skewness that the source has yet to be bent to
    probabilities: Fill | None = None  # of the rows
    steps: tuple[Step, ...] = ()
    ready: bool = False

    @property
    def width(self) -> int:
        """The number of columns that a pass adds up."""
        return self.source.columns if self.p is None else bent_columns(self.source.columns)

    def bent(self, workers: int | None) -> Self:
        """The passes after the search for the first column's bend, if there is a skewness."""
        if self.p is None:
            return self
        threads = worker_count(workers, self.m)
        bend = find_bend(self.source, self.m, self.p, MOST_EXPLAINED_SHARE, threads)
        if bend is None:
            raise unreached_skewness(self.m, self.p, self.source)
        root = np.empty((self.width, len(self.mean)))
        kernels().bent_root(bend, self.p, self.root, root)
        return replace(self, source=Bent(self.source, bend), root=root, p=None)

    def moments(self, rows: range, workers: int | None) -> Array:
        """The `Moments` of some rows after the steps so far, as one array with the sums on top."""
        probabilities = None
        if self.probabilities is not None:
            # A row must count m times its probability, and `moments_of` has len(rows) for m.
            probabilities = filled(self.probabilities, rows, workers) * (self.m / len(rows))
        sums, cross = moments_of(self._source_after(self.steps), rows, workers, probabilities)
        return np.vstack([sums, cross])

    def after_step(self, total: Array) -> Self:
        """The passes with one more step, planned from the `total` of all the rows' `moments`."""
        moments = Moments(sums=total[0], cross=total[1:])
        step, is_final = next_step(moments, self.m, self.mean, self.root, len(self.steps))
        return replace(self, steps=(*self.steps, step), ready=is_final)

    def after_pass(
        self, workers: int | None, report: Callable[[int], object] = lambda rows: None
    ) -> Self:
        """Make a whole pass in this process, and `report` how many rows each block had."""
        total = np.zeros((self.width + 1, self.width), np.longdouble)
        block_rows = _BLOCK_ENTRIES // self.width + self.width
        for rows in cuts(self.m, block_rows):
            total += self.moments(rows, workers)
            report(len(rows))
        return self.after_step(total.astype(np.float64))

    def fill(self, first_row: int, workers: int, out: Array) -> None:
        rows = range(first_row, first_row + len(out))
        source = self._source_after(self.steps[:-1])
        final_step = self.steps[-1]
        mapped(source, rows, final_step, workers, out)

    def _source_after(self, steps: tuple[Step, ...]) -> Source:
        source = self.source
        for step in steps:
            source = Mapped(source, step.weights, step.shift)
        return source
