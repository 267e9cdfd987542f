"""Exact samples in Wallace's blocks, which take neither a normal nor a product for each entry."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._contract.wallace_layout import (
    LEAST_HADAMARD_COLUMNS,
    LEAST_WALLACE_ROWS,
    deck_for,
    gains_from_wallace,
    wallace_blocks,
)
from .._covariance.covariance import SplitRoot
from .._runtime.backend import kernels
from .._tall.exactness import Plan
from .._tall.sample import Sample
from .._tall.target import Target
from .._types import Array, Cards, Labels


def wallace_sample(target: Target, m: int, ddof: int) -> Sample | None:
    """None if the sample would not gain from Wallace's blocks."""
    if m < LEAST_WALLACE_ROWS:  # Such a call is so quick that finding the root would show.
        return None
    covariance = target.covariance
    if covariance.rank >= LEAST_HADAMARD_COLUMNS:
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
        m = self.shape[0]
        return _Dealer(key, m, self.mean, self.root, self.ddof)


class _Deal(NamedTuple):
    """What one block's rows are made from: a pool, and a card for each row of the block."""

    block: range
    pool: Array
    cards: Cards


class _Dealer:
    """A `Fill` for any rows. It holds the last deal that it made, so a block's pieces share one.

    Threads may share it: a deal is never changed, only replaced.
    """

    def __init__(self, key: int, m: int, mean: Array, root: SplitRoot, ddof: int) -> None:
        self._key = key
        self._blocks = wallace_blocks(m, root.rows)
        self._mean = mean
        self._root = root
        self._ddof = ddof
        self._held: _Deal | None = None

    def __getstate__(self) -> dict[str, object]:
        """Another process makes a deal sooner than it receives one."""
        return {**vars(self), "_held": None}

    def __call__(self, first_row: int, workers: int, out: Array) -> None:
        rows = range(first_row, first_row + len(out))
        for block in self._blocks.covering(rows):
            start = max(block.start, rows.start)
            stop = min(block.stop, rows.stop)
            part = out[start - first_row : stop - first_row]
            _, pool, cards = self._deal_of(block, workers)
            kernels().wallace_rows(pool, cards, start - block.start, self._mean, workers, part)

    def _deal_of(self, block: range, workers: int) -> _Deal:
        held = self._held
        if held is not None and held.block == block:
            return held
        deal = self._new_deal(block, workers)
        self._held = deal
        return deal

    def _new_deal(self, block: range, workers: int) -> _Deal:
        deck = deck_for(len(block), self._root.rows)
        pool = np.empty((deck.pool_rows, len(self._mean)))
        cards = np.empty(len(block), np.uint32)
        common, specific_sd = self._root
        m = self._blocks.m
        number = self._blocks.holding(block.start)
        kernels().wallace_deal(
            self._key, m, number, common, specific_sd, self._ddof, workers, pool, cards
        )
        return _Deal(block, pool, cards)
