"""Cutting a result into pieces that can be made in any order and anywhere."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import SupportsIndex, TypeAlias

from .._input import scalars
from .._input.results import allocate_result
from .._types import Array
from .backend import chosen_backend, on_backend
from .workers import worker_count

Fill: TypeAlias = Callable[[int, int, Array], None]
"""``fill(first, workers, out)`` writes the items, rows or matrices, from `first` on."""

_MOST_ITEMS = 1 << 40  # that the stream can address


def cuts(length: int, step: int) -> Iterator[range]:
    """The indices below `length`, in runs of `step`."""
    for first in range(0, length, step):
        yield range(first, min(first + step, length))


def filled(fill: Fill, rows: range, workers: SupportsIndex | None = 1) -> Array:
    """The vector that a `fill` with one number a row gives for these rows."""
    out = allocate_result(None, (len(rows),))
    fill(rows.start, worker_count(workers, out.size), out)
    return out


class Pieces:
    """An array of items, cut along its first axis. A lone item is one piece.

    A piece has about `chunk` items or, without that, `default_entries` numbers.
    """

    def __init__(
        self,
        leading: tuple[int, ...],
        item_shape: tuple[int, ...],
        chunk: SupportsIndex | None,
        default_entries: int,
        workers: SupportsIndex | None,
    ) -> None:
        if math.prod(leading) > _MOST_ITEMS:
            raise ValueError(f"m or size must be at most 2**40, got {math.prod(leading)}")
        if chunk is None:
            items = default_entries // max(math.prod(item_shape), 1)
        else:
            items = scalars.integer("chunk", chunk, 1)
        self.shape = leading + item_shape
        self._items_per_index = math.prod(leading[1:])
        if leading:
            self._step = max(items // max(self._items_per_index, 1), 1)
        else:  # The first axis is the lone item's own.
            self._step = self.shape[0]
        self.workers = None if workers is None else worker_count(workers, entries=0)
        self._backend = chosen_backend()

    def cuts(self) -> Iterator[range]:
        """Each piece's indices along the first axis."""
        return cuts(self.shape[0], self._step)

    def cut(self, number: int) -> range:
        """One piece's indices along the first axis."""
        first = number * self._step
        return range(first, min(first + self._step, self.shape[0]))

    def lengths(self) -> tuple[int, ...]:
        """Each piece's length along the first axis."""
        whole, rest = divmod(self.shape[0], self._step)
        short_piece = (rest,) if rest else ()
        try:
            return (self._step,) * whole + short_piece
        except MemoryError:
            raise MemoryError(f"chunk must be larger: {whole:,} pieces are too many") from None

    def require_memory(self) -> None:
        """Raise now, and not after a pass over all the rows, if a piece cannot be allocated."""
        allocate_result(None, (len(self.cut(0)), *self.shape[1:]))

    def backend(self) -> AbstractContextManager[None]:
        """Run a block on the backend that was in force when the pieces were asked for."""
        return on_backend(self._backend)

    def make(self, fill: Fill, cut: range) -> Array:
        out = allocate_result(None, (len(cut), *self.shape[1:]))
        with self.backend():
            fill(cut.start * self._items_per_index, worker_count(self.workers, out.size), out)
        return out
