"""Exact samples on a Hadamard frame. cpp/src/samplers/hadamard.cpp describes the steps."""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..._contract.samplers import HADAMARD_ORDER, hadamard_blocks
from ..._types import Array, Indices
from ..runtime.random import Purpose, address, bits, normals, permutation, uniforms
from ..runtime.runs import runs, stacked

_HALF = HADAMARD_ORDER // 2
_WALSH = linalg.hadamard(_HALF, np.float64)
_LEAST_PANEL = 16  # columns


class Groups(NamedTuple):
    """Groups that share no row. Each row is multiplied by its scale, which has its sign."""

    rows: Indices
    scales: Array
    tilts: Array

    def transform(self, panel: Array) -> None:
        x = panel[self.rows]
        x *= self.scales[:, :, None]
        halves = _WALSH @ x.reshape(len(x), 2, _HALF, -1)
        rotations = np.eye(2) + self.tilts[:, None, None] * [[0, 1], [-1, 0]]
        panel[self.rows] = (rotations @ halves.reshape(len(x), 2, -1)).reshape(x.shape)


def rounds_for(rows: int) -> int:
    rounds, served = 7, 1 << 16
    while served < rows:
        rounds, served = rounds + 1, 8 * served
    return rounds


def _round(key: int, item: int, number: int, top: int, rows: int) -> list[Groups]:
    """The last group may overlap the one before, so it goes after the others."""
    order = permutation(uniforms(key, address(Purpose.GROUPING, item, number), top, rows))
    starts = np.minimum(np.arange(0, rows, HADAMARD_ORDER), rows - HADAMARD_ORDER)
    members = order[starts[:, None] + np.arange(HADAMARD_ORDER)]
    words = bits(key, address(Purpose.FLIPS, item, number), top, len(starts))
    flipped = words[:, None] >> np.arange(HADAMARD_ORDER, dtype=np.uint64) & np.uint64(1)
    tilts = (1 + uniforms(key, address(Purpose.TILTS, item, number), top, len(starts))) / 2
    scales = (1 - 2.0 * flipped) / np.sqrt((1 + tilts * tilts) * _HALF)[:, None]
    apart = rows // HADAMARD_ORDER
    parts = [slice(0, apart)] if apart == len(starts) else [slice(0, apart), slice(apart, None)]
    return [Groups(members[part], scales[part], tilts[part]) for part in parts]


def _reflect(panel: Array, out: Array) -> None:
    m = len(out)
    sums = panel.sum(axis=0)
    out[:-1] = panel - sums / (m - math.sqrt(m))
    out[-1] = sums / math.sqrt(m)


def _reflect_weighted(panel: Array, counts: Array, out: Array) -> None:
    m = len(out)
    roots = np.sqrt(counts / m)
    scales = 1 / np.sqrt(counts)
    along = roots[:-1] @ panel
    out[:-1] = panel * scales[:-1, None] - along / (math.sqrt(m) * (1 + roots[-1]))
    out[-1] = -along * scales[-1]


def _draw_block(
    key: int,
    item: int,
    top: int,
    root: Array,
    specific_sd: Array,
    length: float,
    counts: Array | None,
    x: Array,
) -> None:
    """Centred rows, whose sums of products are length^2 times the covariance.

    With `counts`, which add up to the rows, each row counts so many times.
    """
    m, n = x.shape
    rank, has_own = len(root), specific_sd != 0
    column_of_row = np.arange(m - 1) % max(rank + np.count_nonzero(has_own), 1)
    entries = normals(key, address(Purpose.DISJOINT, item), top, m - 1)
    entries = entries * (length / np.sqrt(np.bincount(column_of_row, entries**2)))[column_of_row]
    mixing = [
        groups
        for number in range(rounds_for(m - 1))
        for groups in _round(key, item, number, top, m - 1)
    ]

    common = np.flatnonzero(column_of_row < rank)
    own = np.flatnonzero(column_of_row >= rank) if has_own.any() else np.zeros(0, np.intp)
    owners = np.flatnonzero(has_own)[column_of_row[own] - rank]
    for columns in runs(n, m, _LEAST_PANEL):
        panel = np.zeros((m - 1, columns.stop - columns.start))
        panel[common] = entries[common, None] * root[column_of_row[common], columns]
        inside = (owners >= columns.start) & (owners < columns.stop)
        rows, variables = own[inside], owners[inside]
        panel[rows, variables - columns.start] = entries[rows] * specific_sd[variables]
        for groups in mixing:
            groups.transform(panel)
        if counts is None:
            _reflect(panel, x[:, columns])
        else:
            _reflect_weighted(panel, counts, x[:, columns])


def hadamard(
    key: int,
    m: int,
    first_row: int,
    mean: Array,
    root: Array,
    specific_sd: Array | None,
    ddof: int,
    probabilities: Array | None,
    workers: int,
    out: Array,
) -> None:
    sd = np.zeros(len(mean)) if specific_sd is None else specific_sd
    blocks = hadamard_blocks(m, len(root) + int(np.count_nonzero(sd)))
    for item, sample in enumerate(stacked(out, 2)):
        for block in blocks.covering(range(first_row, first_row + len(sample))):
            rows = slice(block.start - first_row, block.stop - first_row)
            x = sample[rows]
            length = math.sqrt(len(x) * (m - ddof) / m)
            counts = None if probabilities is None else m * probabilities[rows]
            _draw_block(key, item, block.start, root, sd, length, counts, x)
            x += mean
