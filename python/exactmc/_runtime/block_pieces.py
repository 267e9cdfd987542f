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


def cut_at_blocks(blocks: Blocks, first_row: int, out: Array) -> Iterator[tuple[range, int, Array]]:
    """`out` has the rows from `first_row` on, and is cut where the blocks meet.

    Gives each block that it reaches, how many of that block's rows it skips, and its part of `out`.
    """
    rows = range(first_row, first_row + len(out))
    for block in blocks.covering(rows):
        start = max(block.start, rows.start)
        stop = min(block.stop, rows.stop)
        yield block, start - block.start, out[start - first_row : stop - first_row]


class HeldBlock:
    """A `Fill` for any rows. It holds the last block that it cut, so rows in order cost no more."""

    def __init__(self, plan: InBlocks, n: int) -> None:
        self._plan = plan
        self._held = range(0)
        self._memory = np.empty((plan.blocks.longest(), n))

    def __call__(self, first_row: int, workers: int, out: Array) -> None:
        for block, skipped, part in cut_at_blocks(self._plan.blocks, first_row, out):
            if len(part) == len(block):
                self._plan.fill(block.start, workers, part)
                continue
            if block != self._held:
                self._plan.fill(block.start, workers, self._memory[: len(block)])
                self._held = block
            part[...] = self._memory[skipped : skipped + len(part)]


class BlockPieces(Pieces):
    """Pieces that are runs of whole blocks, with about `entries` numbers or else one block."""

    def __init__(self, blocks: Blocks, n: int, entries: int, workers: int | None) -> None:
        super().__init__((blocks.m,), (n,), None, entries, workers)
        self._blocks = blocks
        self._blocks_per_piece = max(entries // (blocks.longest() * n), 1)

    def cuts(self) -> Iterator[range]:
        piece_count = math.ceil(self._blocks.parts / self._blocks_per_piece)
        return (self.cut(number) for number in range(piece_count))

    def cut(self, number: int) -> range:
        first = number * self._blocks_per_piece
        end = min(first + self._blocks_per_piece, self._blocks.parts)
        return range(self._blocks.start(first), self._blocks.start(end))

    def lengths(self) -> tuple[int, ...]:
        return tuple(len(cut) for cut in self.cuts())
