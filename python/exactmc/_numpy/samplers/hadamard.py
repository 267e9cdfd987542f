"""Exact samples on a Hadamard frame. cpp/src/samplers/hadamard.cpp describes the steps."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..._contract.samplers import HADAMARD_ORDER, hadamard_blocks
from ..._types import Array, Indices
from ..runtime.random import Purpose, address, bits, normals, permutation, uniforms
from ..runtime.runs import runs, stacked

_HALF_ORDER = HADAMARD_ORDER // 2
_WALSH = linalg.hadamard(_HALF_ORDER, np.float64)
_LEAST_PANEL_COLUMNS = 16
_LEAST_ROUNDS = 7
_ROWS_FOR_LEAST_ROUNDS = 1 << 16
_ROW_FACTOR_PER_ROUND = 8


class RowGroups(NamedTuple):
    """Groups that share no row. Each row is multiplied by its scale, which has its sign."""

    rows: Indices
    scales: Array
    tilts: Array

    def part(self, groups: slice) -> "RowGroups":
        return RowGroups(self.rows[groups], self.scales[groups], self.tilts[groups])

    def transform(self, panel: Array) -> None:
        count = len(self.rows)
        x = panel[self.rows]
        x *= self.scales[:, :, None]
        halves = _WALSH @ x.reshape(count, 2, _HALF_ORDER, -1)
        rotations = np.eye(2) + self.tilts[:, None, None] * [[0, 1], [-1, 0]]
        rotated = rotations @ halves.reshape(count, 2, -1)
        panel[self.rows] = rotated.reshape(x.shape)


def rounds_for(rows: int) -> int:
    rounds = _LEAST_ROUNDS
    served_rows = _ROWS_FOR_LEAST_ROUNDS
    while served_rows < rows:
        rounds += 1
        served_rows *= _ROW_FACTOR_PER_ROUND
    return rounds


class DisjointFrame(NamedTuple):
    """Z, which has one entry in each row."""

    entries: Array
    column_of_row: Indices


class FrameDraws(NamedTuple):
    """The randomness of one block's frame, which is addressed from the block's first row on."""

    key: int
    item: int
    first_row: int
    rows: int

    def disjoint_frame(self, columns: int, column_length: float) -> DisjointFrame:
        column_of_row = np.arange(self.rows) % columns
        entries = normals(self.key, address(Purpose.DISJOINT, self.item), self.first_row, self.rows)
        sums_of_squares = np.bincount(column_of_row, weights=entries**2)
        scales = column_length / np.sqrt(sums_of_squares)
        return DisjointFrame(entries * scales[column_of_row], column_of_row)

    def groups(self) -> list[RowGroups]:
        """T, as the groups of every round in the order in which they are applied."""
        all_groups = []
        for round_number in range(rounds_for(self.rows)):
            all_groups += self._groups_of_round(round_number)
        return all_groups

    def _groups_of_round(self, round_number: int) -> list[RowGroups]:
        """The last group may overlap the one before, so it then goes after the others."""
        key, item, first_row, rows = self
        starts = np.minimum(np.arange(0, rows, HADAMARD_ORDER), rows - HADAMARD_ORDER)
        count = len(starts)
        shuffle = uniforms(key, address(Purpose.GROUPING, item, round_number), first_row, rows)
        members = permutation(shuffle)[starts[:, None] + np.arange(HADAMARD_ORDER)]

        sign_words = bits(key, address(Purpose.FLIPS, item, round_number), first_row, count)
        bit_numbers = np.arange(HADAMARD_ORDER, dtype=np.uint64)
        sign_bits = (sign_words[:, None] >> bit_numbers) & np.uint64(1)
        signs = 1 - 2.0 * sign_bits

        tilt_uniforms = uniforms(key, address(Purpose.TILTS, item, round_number), first_row, count)
        tilts = (1 + tilt_uniforms) / 2
        scales = signs / np.sqrt((1 + tilts * tilts) * _HALF_ORDER)[:, None]
        groups = RowGroups(members, scales, tilts)
        if rows % HADAMARD_ORDER == 0:
            return [groups]
        return [groups.part(slice(0, count - 1)), groups.part(slice(count - 1, count))]


def _panels(frame: DisjointFrame, root: Array, specific_sd: Array) -> Iterator[tuple[slice, Array]]:
    """Z R, a run of columns at a time.

    R is `root`, above the rows of ``diag(specific_sd)`` that are not zero.
    """
    entries, column_of_row = frame
    rank = len(root)
    specific_variables = np.flatnonzero(specific_sd)
    common_rows = np.flatnonzero(column_of_row < rank)
    if len(specific_variables) > 0:
        specific_rows = np.flatnonzero(column_of_row >= rank)
    else:  # A frame has one column even if R has no rows.
        specific_rows = np.zeros(0, np.intp)
    variable_of_row = specific_variables[column_of_row[specific_rows] - rank]

    m = len(entries) + 1
    for columns in runs(len(specific_sd), m, _LEAST_PANEL_COLUMNS):
        panel = np.zeros((m - 1, columns.stop - columns.start))
        panel[common_rows] = entries[common_rows, None] * root[column_of_row[common_rows], columns]
        is_in_panel = (variable_of_row >= columns.start) & (variable_of_row < columns.stop)
        rows = specific_rows[is_in_panel]
        variables = variable_of_row[is_in_panel]
        panel[rows, variables - columns.start] = entries[rows] * specific_sd[variables]
        yield columns, panel


def _reflect(panel: Array, out: Array) -> None:
    """Turn m - 1 rows into m centred ones with the same sums of products."""
    m = len(out)
    sums = panel.sum(axis=0)
    out[:-1] = panel - sums / (m - math.sqrt(m))
    out[-1] = sums / math.sqrt(m)


def _reflect_weighted(panel: Array, weights: Array, out: Array) -> None:
    """Turn m - 1 rows into m with a weighted mean of 0, and the same weighted sums of products."""
    m = len(out)
    sqrt_probabilities = np.sqrt(weights / m)
    scales = 1 / np.sqrt(weights)
    projections = sqrt_probabilities[:-1] @ panel
    shifts = projections / (math.sqrt(m) * (1 + sqrt_probabilities[-1]))
    out[:-1] = panel * scales[:-1, None] - shifts
    out[-1] = -projections * scales[-1]


def frame_columns_for(root: Array, specific_sd: Array | None) -> int:
    """A frame has a column for each row of the root, and for each specific sd that is not zero."""
    if specific_sd is None:
        return len(root)
    return len(root) + int(np.count_nonzero(specific_sd))


def draw_block(
    draws: FrameDraws,
    root: Array,
    specific_sd: Array,
    column_length: float,
    weights: Array | None,
    x: Array,
) -> None:
    """Write centred rows, whose sums of products are column_length^2 times the covariance.

    With `weights`, which add up to the rows, each row counts so many times.
    """
    frame_columns = max(frame_columns_for(root, specific_sd), 1)
    frame = draws.disjoint_frame(frame_columns, column_length)
    all_groups = draws.groups()
    for columns, panel in _panels(frame, root, specific_sd):
        for groups in all_groups:
            groups.transform(panel)
        if weights is None:
            _reflect(panel, x[:, columns])
        else:
            _reflect_weighted(panel, weights, x[:, columns])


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
    if specific_sd is None:
        specific_sd = np.zeros(len(mean))
    blocks = hadamard_blocks(m, frame_columns_for(root, specific_sd))
    for item, sample in enumerate(stacked(out, 2)):
        for block in blocks.covering(range(first_row, first_row + len(sample))):
            rows = slice(block.start - first_row, block.stop - first_row)
            x = sample[rows]
            column_length = math.sqrt(len(x) * (m - ddof) / m)
            weights = None if probabilities is None else m * probabilities[rows]
            draws = FrameDraws(key, item, block.start, len(x) - 1)
            draw_block(draws, root, specific_sd, column_length, weights, x)
            x += mean
