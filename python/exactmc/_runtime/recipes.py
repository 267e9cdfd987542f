"""Results that can be made in pieces, in any order and anywhere: what `stream` and `dask` share.

A recipe holds checked arguments and a key. The exact samples must first be prepared: their moments
are added up over pieces, and the kernel that plans the in-memory call plans their map.
"""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Self, SupportsIndex

import numpy as np

from .._input import scalars as _checks
from .._input.seeds import draw_key
from .._kernels import MARGIN, Bend, Piece
from .._matrices.correlation import Onion
from .._matrices.orthogonal import checked_frame
from .._norta import Norta
from .._scenarios.kollo import checked_kollo
from .._scenarios.normal import Target, exact_rows
from .._scenarios.skewness import unreached
from .._scenarios.standardise import mapped, moments
from .._types import Array, Labels, Seed, Size
from .backend import chosen_backend, kernels, on_backend
from .workers import worker_count

_MOST_ITEMS = 1 << 40  # that the stream can address
_BLOCK_ENTRIES = 1 << 24  # whose moments are added up at once
_HELD_ENTRIES = 1 << 16  # likewise in a later pass, which must hold its rows


def cuts(length: int, step: int) -> Iterator[tuple[int, int]]:
    """(first, count) for each piece."""
    for first in range(0, length, step):
        yield first, min(step, length - first)


class Drawing(NamedTuple):
    """The arguments that every recipe takes, after its function's own."""

    chunk: SupportsIndex | None
    default_entries: int  # of a piece, without `chunk`
    rng: Seed
    workers: SupportsIndex | None


class Recipe(ABC):
    """An array of this shape, cut along its first axis into pieces of `step`."""

    prepared = True

    def __init__(
        self,
        shape: tuple[int, ...],
        item_axes: int,
        labels: Labels,
        drawing: Drawing,
    ) -> None:
        chunk, default_entries, rng, workers = drawing
        self.shape, self.labels, self._backend = shape, labels, chosen_backend()
        leading, entries = shape[: len(shape) - item_axes], math.prod(shape[-item_axes:])
        if math.prod(leading) > _MOST_ITEMS:
            raise ValueError(f"m or size must be at most 2**40, got {math.prod(leading)}")
        items = (
            default_entries // max(entries, 1)
            if chunk is None
            else _checks.integer("chunk", chunk, 1)
        )
        self._inner = math.prod(leading[1:])  # items for each step along the first axis
        self.step = max(items // max(self._inner, 1), 1) if leading else shape[0]
        self.workers = None if workers is None else worker_count(workers, 0)
        self._key = draw_key(rng)

    def piece(self, first: int, count: int) -> Array:
        out = _checks.result_array(None, (count, *self.shape[1:]))
        with on_backend(self._backend):
            self._fill(first * self._inner, worker_count(self.workers, out.size), out)
        return out

    @abstractmethod
    def _fill(self, first: int, workers: int, out: Array) -> None:
        """Write the items, or rows, from `first` on."""


class Plain(Recipe):
    """Independent items or rows, from ``fill(key, first, workers, out)``."""

    def __init__(
        self,
        fill: Callable[[int, int, int, Array], None],
        shape: tuple[int, ...],
        item_axes: int,
        labels: Labels,
        drawing: Drawing,
    ) -> None:
        super().__init__(shape, item_axes, labels, drawing)
        self._draw = fill

    def _fill(self, first: int, workers: int, out: Array) -> None:
        self._draw(self._key, first, workers, out)


class Exact(Recipe):
    """The Gram route. With a skewness `p`, `bent` must come first."""

    def __init__(
        self, mean: Array, root: Array, p: Array | None, m: int, labels: Labels, drawing: Drawing
    ) -> None:
        super().__init__((m, len(mean)), 1, labels, drawing)
        self._mean, self._root, self._p, self._columns = mean, root, p, len(root)
        self._bend: Bend | None = None
        self.prepared, self.width = not len(root), len(root) + (p is not None and len(p) > 1)
        self._steps: list[tuple[Array, Array]] = [(root, mean)] if self.prepared else []

    def bent(self) -> Self:
        """After the search over the first column."""
        if self._p is None:
            return self
        result, m = copy.copy(self), self.shape[0]
        with on_backend(self._backend):
            whole, workers = Piece(m, self._columns, key=self._key), worker_count(self.workers, m)
            result._bend = bend = kernels().find_bend(whole, self._p, MARGIN, workers)
            if bend is None:
                raise unreached(m, self._p)
            result._root = np.empty((self.width, self._columns))
            kernels().bent_root(bend, self._p, self._root, result._root)
        return result

    def moments(self, first: int, count: int) -> Array:
        """The sums of some rows after the steps so far, above the sums of their products."""
        with on_backend(self._backend):
            return np.vstack(moments(self._rows(first, count, self._steps), self.workers))

    def stepped(self, total: Array) -> Self:
        """After one more step, planned from the moments of all the rows."""
        result, (m, _) = copy.copy(self), self.shape
        with on_backend(self._backend):
            weights, shift, result.prepared = kernels().plan_step(
                total[0], total[1:], m, self._mean, self._root, len(self._steps)
            )
        result._steps = [*self._steps, (weights, shift)]
        return result

    def passed(self, done: Callable[[int], object] = lambda rows: None) -> Self:
        """After a pass over all the rows, here, and its step."""
        block = (_HELD_ENTRIES if self._steps else _BLOCK_ENTRIES) // self.width + self.width
        total = np.zeros((self.width + 1, self.width), np.longdouble)
        for first, count in cuts(self.shape[0], block):
            total += self.moments(first, count)
            done(count)
        return self.stepped(total.astype(np.float64))

    def _rows(self, first: int, count: int, steps: list[tuple[Array, Array]]) -> Piece:
        piece = Piece(count, self._columns, key=self._key, first=first, bend=self._bend)
        for weights, shift in steps:
            piece = Piece(count, self.width, mapped(piece, weights, shift, None, self.workers))
        return piece

    def _fill(self, first: int, workers: int, out: Array) -> None:
        *earlier, (weights, shift) = self._steps
        kernels().map_piece(self._rows(first, len(out), earlier), weights, shift, workers, out)


def exact_normal(mean: Any, cov: Any, m: SupportsIndex, ddof: int, drawing: Drawing) -> Recipe:
    target = Target.of(mean, cov)
    rows = exact_rows(m, target.factor.rank)
    root = math.sqrt(rows - _checks.degrees_of_freedom(ddof)) * target.factor._root
    return Exact(target.mean, root, None, rows, target.labels, drawing)


def exact_kollo(
    mean: Any, cov: Any, skewness: Any, m: SupportsIndex, root: str, ddof: int, drawing: Drawing
) -> Recipe:
    (target, colour, p), rows, ddof = checked_kollo(mean, cov, skewness, m, root, ddof)
    colour = math.sqrt(rows - ddof) * colour
    return Exact(target.mean, colour, p, rows, target.labels, drawing)


def multivariate_normal(mean: Any, cov: Any, m: SupportsIndex, drawing: Drawing) -> Recipe:
    centre, checked, labels = Target.of(mean, cov)
    root = checked._root

    def fill(key: int, first: int, workers: int, out: Array) -> None:
        kernels().map_piece(
            Piece(len(out), len(root), key=key, first=first), root, centre, workers, out
        )

    return Plain(fill, (_checks.integer("m", m, 0), len(centre)), 1, labels, drawing)


def norta(model: Norta, m: SupportsIndex, drawing: Drawing) -> Recipe:
    if not isinstance(model, Norta):
        raise TypeError(f"model must be an exactmc.Norta, got {type(model).__name__}")
    shape = _checks.integer("m", m, 0), model._root.shape[1]
    return Plain(model._draw, shape, 1, model._labels, drawing)


def random_orthogonal(
    n: SupportsIndex,
    columns: SupportsIndex | None,
    special: bool,
    method: str,
    size: Size,
    drawing: Drawing,
) -> Recipe:
    shape, special, method = checked_frame(n, columns, special, method)

    def fill(key: int, first: int, workers: int, out: Array) -> None:
        kernels().random_orthogonal(key, first, special, method, workers, out)

    return Plain(fill, _checks.batch_shape(size) + shape, 2, None, drawing)


def random_correlation(onion: Onion, size: Size, drawing: Drawing) -> Recipe:
    return Plain(onion.fill, (*_checks.batch_shape(size), onion.d, onion.d), 2, None, drawing)
