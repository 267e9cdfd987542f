"""Exact samples in Wallace's blocks. cpp/src/samplers/wallace.cpp describes the steps."""

import math
from collections.abc import Iterator

import numpy as np

from ..._contract.sources import Normals
from ..._contract.wallace_layout import LEAST_COLUMNS_FOR_HADAMARD_PARENT, Deck, Layout
from ..._types import Array, Cards, Indices
from ..runtime.random import Counter, Purpose, address, after_swaps, bits
from ..runtime.runs import runs, stacked
from ..tall.whiten import fill_stack, whiten
from .hadamard import FrameDraws, draw_block, frame_columns_for

_MIX_OF_FOUR = np.full((4, 4), 0.5) - np.eye(4)
_MIX_OF_SIXTEEN = np.kron(_MIX_OF_FOUR, _MIX_OF_FOUR)
_SIDE = len(_MIX_OF_SIXTEEN)
_ORDER = _SIDE * _SIDE  # rows of a group
_LEAST_WIDE_COLUMNS = 32
_NARROW_RUN_ROWS = 16


def _shuffled_order(key: int, origin: Counter, first_word: int, count: int) -> Indices:
    """Fisher and Yates, with 32 random bits an entry."""
    words = bits(key, origin, first_word, (count + 1) // 2)
    low_halves = words & np.uint64(2**32 - 1)
    high_halves = words >> np.uint64(32)
    halves = np.column_stack([low_halves, high_halves]).ravel()[:count]
    candidates = np.arange(1, count + 1, dtype=np.uint64)
    partners = (halves * candidates) >> np.uint64(32)
    return after_swaps(partners.astype(np.int64))


def _draw_parent(
    key: int, root: Array, specific_sd: Array | None, column_length: float, out: Array
) -> None:
    """Write centred rows, whose sums of products are column_length^2 times the covariance."""
    rank, n = root.shape
    zeros = np.zeros(n)
    if specific_sd is not None or rank >= LEAST_COLUMNS_FOR_HADAMARD_PARENT:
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
    deck = Deck.of(len(rows), frame_columns_for(root, specific_sd))
    (parent_key,) = bits(key, address(Purpose.PARENTS, item), rows.start, 1)
    parent_divisor = divisor_per_row * len(rows) / deck.copies
    parent = pool[: deck.parent_rows]
    _draw_parent(int(parent_key), root, specific_sd, math.sqrt(parent_divisor), parent)
    pool[deck.zero_row :] = 0

    copied_rows = deck.copies * deck.parent_rows
    cards[:copied_rows] = np.tile(np.arange(deck.parent_rows), deck.copies)
    cards[copied_rows:] = deck.zero_row
    cards[:] = cards[_shuffled_order(key, address(Purpose.DEAL, item), rows.start, len(rows))]


def _mixed(x: Array) -> Array:
    """For whole groups of rows. Each is a square, which is mixed along its lines and across."""
    n = x.shape[1]
    lines = _MIX_OF_SIXTEEN @ x.reshape(-1, _SIDE, n)
    squares: Array = _MIX_OF_SIXTEEN @ lines.reshape(-1, _SIDE, _SIDE * n)
    return squares.reshape(-1, n)


def _centred_rows(
    key: int, item: int, section_start: int, pool: Array, cards: Cards
) -> Iterator[tuple[slice, Array]]:
    """A section's rows, a few groups at a time, each time with their numbers among the cards."""
    groups, leftover = divmod(len(cards), _ORDER)
    plain_groups = groups if leftover == 0 else groups - 1
    for run in runs(plain_groups, _ORDER * pool.shape[1]):
        rows = slice(run.start * _ORDER, run.stop * _ORDER)
        yield rows, _mixed(pool[cards[rows]])
    if leftover == 0:
        return

    last_group = slice(plain_groups * _ORDER, groups * _ORDER)
    leftover_rows = slice(last_group.stop, len(cards))
    first_mix = _mixed(pool[cards[last_group]])
    yield leftover_rows, first_mix[:leftover]
    others = np.vstack([first_mix[leftover:], pool[cards[leftover_rows]]])
    order = _shuffled_order(key, address(Purpose.REDEAL, item), section_start, _ORDER)
    yield last_group, _mixed(others[order])


def _places(key: int, item: int, section_start: int, rows: int, n: int) -> Indices:
    """Where each of a section's rows goes. They move in runs, and a short last run stays last."""
    run_rows = 1 if n >= _LEAST_WIDE_COLUMNS else _NARROW_RUN_ROWS
    whole_runs = rows // run_rows
    order = _shuffled_order(key, address(Purpose.PLACES, item), section_start, whole_runs)
    places = np.arange(rows)
    places[: whole_runs * run_rows] = (order[:, None] * run_rows + np.arange(run_rows)).ravel()
    return places


def _write_section(
    key: int,
    item: int,
    section_start: int,
    pool: Array,
    cards: Cards,
    first_row: int,
    mean: Array,
    out: Array,
) -> None:
    """Write the section's rows from its `first_row` on."""
    rows_of_out = _places(key, item, section_start, len(cards), len(mean)) - first_row
    is_wanted = (rows_of_out >= 0) & (rows_of_out < len(out))
    for rows, x in _centred_rows(key, item, section_start, pool, cards):
        wanted = is_wanted[rows]
        out[rows_of_out[rows][wanted]] = x[wanted] + mean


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
    layout = Layout.of(m, n, frame_columns)
    for item, sample in enumerate(stacked(out, 2)):
        for number in range(layout.block_count):
            block = layout.block(number)
            pool = np.empty((Deck.of(len(block), frame_columns).pool_rows, n))
            cards = np.empty(len(block), np.uint32)
            _deal(key, item, block, root, specific_sd, (m - ddof) / m, pool, cards)
            for section in layout.sections.covering(block):
                own_cards = cards[section.start - block.start : section.stop - block.start]
                x = sample[section.start : section.stop]
                _write_section(key, item, section.start, pool, own_cards, 0, mean, x)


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
    n = root.shape[1]
    rows = Layout.of(m, n, frame_columns_for(root, specific_sd)).block(block)
    first_item = 0
    _deal(key, first_item, rows, root, specific_sd, (m - ddof) / m, pool, cards)


def wallace_section(
    key: int,
    section_start: int,
    pool: Array,
    cards: Cards,
    first_row: int,
    mean: Array,
    workers: int,
    out: Array,
) -> None:
    first_item = 0
    _write_section(key, first_item, section_start, pool, cards, first_row, mean, out)
