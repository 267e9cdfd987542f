"""Pieces of a sample whose blocks of rows can only be made whole."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._contract.runtime import Blocks
from .._types import Array
from .pieces import Fill, Pieces


class InBlocks(NamedTuple):
    """A `fill` that takes only runs of whole blocks."""

    blocks: Blocks
    fill: Fill


class HeldBlock:
    """A `Fill` for any rows. It holds the last block that it cut, so rows in order cost no more."""

    def __init__(self, plan: InBlocks, n: int) -> None:
        self._plan, self._held = plan, range(0)
        self._memory = np.empty((plan.blocks.start(1), n))

    def __call__(self, first_row: int, workers: int, out: Array) -> None:
        rows = range(first_row, first_row + len(out))
        for block in self._plan.blocks.covering(rows):
            start, stop = max(block.start, rows.start), min(block.stop, rows.stop)
            part = out[start - first_row : stop - first_row]
            if len(part) == len(block):
                self._plan.fill(block.start, workers, part)
                continue
            if block != self._held:
                self._plan.fill(block.start, workers, self._memory[: len(block)])
                self._held = block
            part[...] = self._memory[start - block.start : stop - block.start]


class BlockPieces(Pieces):
    """Pieces that are runs of whole blocks, with about `entries` numbers or else one block."""

    def __init__(self, blocks: Blocks, n: int, entries: int, workers: int | None) -> None:
        super().__init__((blocks.m,), (n,), None, entries, workers)
        self._blocks = blocks
        self._blocks_a_piece = max(entries // (blocks.start(1) * n), 1)

    def cuts(self) -> Iterator[range]:
        return map(self.cut, range(math.ceil(self._blocks.parts / self._blocks_a_piece)))

    def cut(self, number: int) -> range:
        first = number * self._blocks_a_piece
        end = min(first + self._blocks_a_piece, self._blocks.parts)
        return range(self._blocks.start(first), self._blocks.start(end))

    def lengths(self) -> tuple[int, ...]:
        return tuple(map(len, self.cuts()))
