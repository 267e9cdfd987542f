"""Exact samples in Wallace's blocks, which take neither a normal nor a product for each entry."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._contract.runtime import Blocks
from .._contract.wallace_layout import (
    LEAST_COLUMNS_FOR_HADAMARD_PARENT,
    LEAST_WALLACE_ROWS,
    Deck,
    Layout,
    gains_from_wallace,
)
from .._covariance.covariance import SplitRoot
from .._runtime.backend import kernels
from .._runtime.block_pieces import InBlocks, cut_at_blocks
from .._tall.exactness import Plan
from .._tall.sample import Sample
from .._tall.target import Target
from .._types import Array, Cards, Labels

# A stream or a task holds a whole section, unless that is beyond both of these sizes. It is then
# made in a few parts, each of which takes the work of the whole.
_MOST_HELD_ENTRIES = 1 << 25
_MOST_HELD_ROWS_PER_COLUMN = 4


def wallace_sample(target: Target, m: int, ddof: int) -> Sample | None:
    """None if the sample would not gain from Wallace's blocks."""
    if m < LEAST_WALLACE_ROWS:  # Such a call is so quick that finding the root would show.
        return None
    covariance = target.covariance
    if covariance.rank >= LEAST_COLUMNS_FOR_HADAMARD_PARENT:
        root = covariance.split_root()
    else:  # The Gram route has no use for a factor model's structure.
        root = SplitRoot(covariance.cholesky(), specific_sd=None)
    if not gains_from_wallace(m, covariance.variables, root.rows):
        return None
    return _WallaceSample(target.mean, root, ddof, (m, len(target.mean)), target.labels)


@dataclass(eq=False)
class _WallaceSample(Sample):
    mean: Array
    root: SplitRoot
    ddof: int
    shape: tuple[int, int]
    labels: Labels

    def fill(self, key: int, workers: int, out: Array) -> None:
        common, specific_sd = self.root
        kernels().wallace(key, self.mean, common, specific_sd, self.ddof, workers, out)

    def plan(self, key: int) -> Plan:
        m, n = self.shape
        layout = Layout.of(m, n, self.root.rows)
        most_held_rows = max(_MOST_HELD_ENTRIES // n, _MOST_HELD_ROWS_PER_COLUMN * self.root.rows)
        parts_per_section = math.ceil(layout.sections.longest() / most_held_rows)
        held_parts = Blocks(m, layout.sections.parts * parts_per_section)
        return InBlocks(held_parts, _Dealer(key, layout, self.mean, self.root, self.ddof))


class _Deal(NamedTuple):
    """What one block's rows are made from: a pool, and a card for each row of the block."""

    block: range
    pool: Array
    cards: Cards


class _Dealer:
    """A `Fill` for any rows. It holds the last deal that it made, so a block's pieces share one.

    Threads may share it: a deal is never changed, only replaced.
    """

    def __init__(self, key: int, layout: Layout, mean: Array, root: SplitRoot, ddof: int) -> None:
        self._key = key
        self._layout = layout
        self._mean = mean
        self._root = root
        self._ddof = ddof
        self._held: _Deal | None = None

    def __getstate__(self) -> dict[str, object]:
        """Another process makes a deal sooner than it receives one."""
        return {**vars(self), "_held": None}

    def __call__(self, first_row: int, workers: int, out: Array) -> None:
        for section, skipped, part in cut_at_blocks(self._layout.sections, first_row, out):
            block, pool, cards = self._deal_holding(section.start, workers)
            own_cards = cards[section.start - block.start : section.stop - block.start]
            kernels().wallace_section(
                self._key, section.start, pool, own_cards, skipped, self._mean, workers, part
            )

    def _deal_holding(self, row: int, workers: int) -> _Deal:
        held = self._held
        if held is not None and row in held.block:
            return held
        number = self._layout.block_holding(row)
        block = self._layout.block(number)
        pool = np.empty((Deck.of(len(block), self._root.rows).pool_rows, len(self._mean)))
        cards = np.empty(len(block), np.uint32)
        common, specific_sd = self._root
        m = self._layout.sections.m
        kernels().wallace_deal(
            self._key, m, number, common, specific_sd, self._ddof, workers, pool, cards
        )
        deal = _Deal(block, pool, cards)
        self._held = deal
        return deal
