"""Exact samples in Wallace's blocks. cpp/src/samplers/wallace.cpp describes the steps."""

import math

import numpy as np

from ..._contract.sources import Normals
from ..._contract.wallace_layout import (
    LEAST_HADAMARD_COLUMNS,
    WALLACE_ORDER,
    deck_for,
    wallace_blocks,
)
from ..._types import Array, Cards
from ..runtime.random import Counter, Purpose, address, after_swaps, bits
from ..runtime.runs import runs, stacked
from ..tall.whiten import fill_stack, whiten
from .hadamard import FrameDraws, draw_block, frame_columns_for

_MIX_OF_FOUR = np.full((4, 4), 0.5) - np.eye(4)
_MIX_OF_SIXTEEN = np.kron(_MIX_OF_FOUR, _MIX_OF_FOUR)
_SIDE = len(_MIX_OF_SIXTEEN)
_LEAST_SCATTERED_COLUMNS = 32  # cpp/src/simd/samplers/wallace.hpp has the reason.
_PLACES = np.arange(WALLACE_ORDER) ** 3 % 257


def _mixed(pool: Array, cards: Cards) -> Array:
    """The rows of whole groups. Each is a square, which is mixed along its lines and across."""
    n = pool.shape[1]
    lines = _MIX_OF_SIXTEEN @ pool[cards].reshape(-1, _SIDE, n)
    squares: Array = _MIX_OF_SIXTEEN @ lines.reshape(-1, _SIDE, _SIDE * n)
    groups = squares.reshape(-1, WALLACE_ORDER, n)
    if n >= _LEAST_SCATTERED_COLUMNS:
        groups[:, _PLACES] = groups.copy()
    return groups.reshape(-1, n)


def _shuffle_cards(key: int, origin: Counter, first_word: int, cards: Cards) -> None:
    """Fisher and Yates, with 32 random bits a card."""
    count = len(cards)
    words = bits(key, origin, first_word, (count + 1) // 2)
    low_halves = words & np.uint64(2**32 - 1)
    high_halves = words >> np.uint64(32)
    halves = np.column_stack([low_halves, high_halves]).ravel()[:count]
    candidates = np.arange(1, count + 1, dtype=np.uint64)
    partners = (halves * candidates) >> np.uint64(32)
    cards[:] = cards[after_swaps(partners.astype(np.int64))]


def _draw_parent(
    key: int, root: Array, specific_sd: Array | None, column_length: float, out: Array
) -> None:
    """Write centred rows, whose sums of products are column_length^2 times the covariance."""
    rank, n = root.shape
    zeros = np.zeros(n)
    if specific_sd is not None or rank >= LEAST_HADAMARD_COLUMNS:
        draws = FrameDraws(key, item=0, first_row=0, rows=len(out) - 1)
        sd = zeros if specific_sd is None else specific_sd
        draw_block(draws, root, sd, column_length, weights=None, x=out)
        return
    z = out[None, :, :rank]
    first_item = np.zeros(1, np.uint64)
    fill_stack(Normals(rank, key), first_item, z)
    whiten(z, zeros, column_length * root, subtract_means=True, out=out[None])


def _deal(
    key: int,
    item: int,
    rows: range,
    root: Array,
    specific_sd: Array | None,
    divisor_per_row: float,
    pool: Array,
    cards: Cards,
) -> None:
    deck = deck_for(len(rows), frame_columns_for(root, specific_sd))
    (parent_key,) = bits(key, address(Purpose.PARENTS, item), rows.start, 1)
    parent_divisor = divisor_per_row * len(rows) / deck.copies
    parent = pool[: deck.parent_rows]
    _draw_parent(int(parent_key), root, specific_sd, math.sqrt(parent_divisor), parent)
    pool[deck.zero_row :] = 0

    copied_rows = deck.copies * deck.parent_rows
    cards[:copied_rows] = np.tile(np.arange(deck.parent_rows), deck.copies)
    cards[copied_rows:] = deck.zero_row
    _shuffle_cards(key, address(Purpose.DEAL, item, column=0), rows.start, cards)

    leftover_rows = len(rows) % WALLACE_ORDER
    if leftover_rows == 0:
        return
    mixed_rows = np.arange(deck.first_mixed_row, deck.first_mixed_row + WALLACE_ORDER)
    pool[mixed_rows] = _mixed(pool, cards[-WALLACE_ORDER:])
    cards[-WALLACE_ORDER:] = mixed_rows
    last_whole_group = cards[-leftover_rows - WALLACE_ORDER : -leftover_rows]
    _shuffle_cards(key, address(Purpose.DEAL, item, column=1), rows.start, last_whole_group)


def wallace(
    key: int,
    mean: Array,
    root: Array,
    specific_sd: Array | None,
    ddof: int,
    workers: int,
    out: Array,
) -> None:
    m, n = out.shape[-2:]
    frame_columns = frame_columns_for(root, specific_sd)
    for item, sample in enumerate(stacked(out, 2)):
        for rows in wallace_blocks(m, frame_columns).covering(range(m)):
            pool = np.empty((deck_for(len(rows), frame_columns).pool_rows, n))
            cards = np.empty(len(rows), np.uint32)
            _deal(key, item, rows, root, specific_sd, (m - ddof) / m, pool, cards)
            wallace_rows(pool, cards, 0, mean, workers, sample[rows.start : rows.stop])


def wallace_deal(
    key: int,
    m: int,
    block: int,
    root: Array,
    specific_sd: Array | None,
    ddof: int,
    workers: int,
    pool: Array,
    cards: Cards,
) -> None:
    rows = wallace_blocks(m, frame_columns_for(root, specific_sd)).rows(block)
    first_item = 0
    _deal(key, first_item, rows, root, specific_sd, (m - ddof) / m, pool, cards)


def wallace_rows(
    pool: Array, cards: Cards, first_row: int, mean: Array, workers: int, out: Array
) -> None:
    end_row = first_row + len(out)
    end_of_groups = len(cards) - len(cards) % WALLACE_ORDER
    first_group = first_row // WALLACE_ORDER
    end_group = math.ceil(min(end_row, end_of_groups) / WALLACE_ORDER)
    for run in runs(end_group - first_group, WALLACE_ORDER * len(mean)):
        run_start = (first_group + run.start) * WALLACE_ORDER
        run_stop = (first_group + run.stop) * WALLACE_ORDER
        x = _mixed(pool, cards[run_start:run_stop])
        start = max(run_start, first_row)
        stop = min(run_stop, end_row)
        out[start - first_row : stop - first_row] = x[start - run_start : stop - run_start] + mean

    # The deal has already mixed the rows beyond the last whole group.
    start = max(end_of_groups, first_row)
    out[start - first_row :] = pool[cards[start:end_row]] + mean
