"""Haar frames as products of Givens rotations, on stacks."""

import math
from collections.abc import Iterator

import numpy as np

from ..._types import Array, Words
from ..runtime.random import Purpose, address, normals
from ..runtime.runs import RUN_ENTRIES, runs
from .rotation_blocks import block_products

_BLOCK = 16  # factors, and rows, whose rotations are multiplied together
_LEAST_BLOCKED_COLUMNS = 26  # of a frame that repays going by blocks (measured)
_SECTIONS_PER_RUN = 32  # A long running sum starts afresh this often in RUN_ENTRIES terms.


def _normals_before(k: int, n: int) -> int:
    """Column k of an n-row frame takes n - k normals. This is how many those before it take."""
    return k * n - k * (k - 1) // 2


def _normals_backwards(
    key: int, purpose: Purpose, items: Words, n: int, columns: int
) -> Iterator[Array]:
    """Each column's normals, from the last column to the first."""
    origin = address(purpose, items)
    for run in reversed(list(runs(columns, len(items) * n))):
        first = _normals_before(run.start, n)
        drawn = normals(key, origin, first, _normals_before(run.stop, n) - first)
        for k in reversed(range(run.start, run.stop)):
            start = _normals_before(k, n) - first
            yield drawn[:, start : start + n - k]


def factors_backwards(
    key: int, purpose: Purpose, items: Words, q: Array
) -> Iterator[tuple[Array, Array]]:
    """From the last column k to the first: its n - k normals, and the block that its factor turns.

    That block is the identity's first column beside the product of the later factors.
    """
    _, n, columns = q.shape
    q[...] = 0
    for z in _normals_backwards(key, purpose, items, n, columns):
        k = n - z.shape[1]
        yield z, q[:, k:, k:]


def _running_sums(x: Array) -> Array:
    """Running sums along axis 1, taken in sections when long, or rounding would build up."""
    if x.shape[1] <= RUN_ENTRIES:
        return x.cumsum(axis=1)
    sums = np.empty(x.shape)
    total = np.zeros(1)
    for section in runs(x.shape[1], _SECTIONS_PER_RUN):
        sums[:, section] = np.cumsum(x[:, section], axis=1) + total
        total = sums[:, section.stop - 1 : section.stop]
    return sums


def _running_sums_upwards(x: Array) -> Array:
    """Along axis 1, the sum of each entry and those after it."""
    return x[:, ::-1].cumsum(axis=1)[:, ::-1]


def givens_frames(key: int, items: Words, q: Array) -> None:
    """Equations (8) to (12), with cos = r[j - 1] / r[j] and sin = z[j] / r[j] for the norms r."""
    if q.shape[2] >= _LEAST_BLOCKED_COLUMNS:
        _blocked_frames(key, items, q)
    else:
        _summed_frames(key, items, q)


def _summed_frames(key: int, items: Words, q: Array) -> None:
    """The pivot row over r[j] changes by a term at each rotation, so a factor is a running sum."""
    for column_normals, block in factors_backwards(key, Purpose.GIVENS, items, q):
        z = column_normals[..., None]
        r = np.sqrt(_running_sums(column_normals * column_normals))[..., None]

        # The first column becomes z / |z|, times the sign of z[0] below its first entry.
        np.divide(z, r[:, -1:], out=block[:, :, :1])
        block[:, 1:, :1] *= np.sign(z[:, :1])
        if block.shape[2] == 1:
            continue

        later_columns = block[:, :, 1:]
        cosines = r[:, :-1] / r[:, 1:]
        weights = z[:, 1:] / (r[:, :-1] * r[:, 1:])
        for run in runs(later_columns.shape[2], z.size):
            part = later_columns[:, :, run]
            # pivots[:, j] is the pivot row over r[j], once it has met all the rows below row j.
            pivots = -_running_sums_upwards(weights * part[:, 1:])
            part[:, :1] = pivots[:, :1] * r[:, :1]
            part[:, 1:] *= cosines
            part[:, 1:-1] += z[:, 1:-1] * pivots[:, 1:]


def _blocked_frames(key: int, items: Words, q: Array) -> None:
    """The same product by blocks, so that nearly all the work is in matrix products.

    Each of a panel of factors carries its pivot row up through the blocks of rows. The blocks'
    products do not depend on the frame, so those of several panels are made together.
    """
    count, n, columns = q.shape
    q[...] = 0
    column_normals = _normals_backwards(key, Purpose.GIVENS, items, n, columns)
    starts_backwards = range(0, columns, _BLOCK)[::-1]
    for run in runs(len(starts_backwards), count * n * _BLOCK):
        _apply_panels(column_normals, starts_backwards[run], q)


def _apply_panels(column_normals: Iterator[Array], starts: range, q: Array) -> None:
    """Apply the panels of factors that start at these columns, in this order."""
    count, n, columns = q.shape
    panels = []
    for start in starts:
        factors = min(columns - start, _BLOCK)
        panels.append(_Panel(column_normals, count, n - start, factors))
    products = block_products(np.concatenate([panel.blocks for panel in panels]))
    for start, panel in zip(starts, panels, strict=True):
        panel.apply(products, q[:, start:, start:])


class _Panel:
    """Up to _BLOCK consecutive factors. Rows are counted from the first factor's pivot row.

    `blocks` has their normals, by [block of rows, item, factor, 1 + row], from the last block up.
    Before a factor's rows comes the norm of its normals above them. Its first normal has lost its
    sign, and there are zeros above that and below the last row.
    """

    def __init__(
        self, column_normals: Iterator[Array], count: int, height: int, factors: int
    ) -> None:
        padded_height = math.ceil(height / _BLOCK) * _BLOCK
        z = np.zeros((count, _BLOCK, padded_height))
        for factor in reversed(range(factors)):
            z[:, factor, factor:height] = next(column_normals)
        diagonal = np.arange(factors)
        self._signs = np.sign(z[:, diagonal, diagonal])
        z[:, diagonal, diagonal] *= self._signs

        by_block = z.reshape(count, _BLOCK, -1, _BLOCK).transpose(2, 0, 1, 3)
        squares = np.einsum("bifr,bifr->bif", by_block, by_block)
        norms_above = np.zeros((*squares.shape, 1))
        norms_above[1:, :, :, 0] = np.sqrt(np.cumsum(squares[:-1], axis=0))
        self.blocks = np.concatenate([norms_above, by_block], axis=3)[::-1]

    def apply(self, products: Iterator[Array], q: Array) -> None:
        """Apply the factors to q: the frames' rows and columns from the panel's first on."""
        pivots_and_rows = np.zeros((len(q), 2 * _BLOCK, q.shape[2]))
        diagonal = np.arange(self._signs.shape[1])
        pivots_and_rows[:, diagonal, diagonal] = self._signs
        for top in reversed(range(0, q.shape[1], _BLOCK)):
            rows = q[:, top : top + _BLOCK]
            below_pivots = slice(_BLOCK, _BLOCK + rows.shape[1])
            pivots_and_rows[:, below_pivots] = rows
            pivots_and_rows = next(products) @ pivots_and_rows
            rows[...] = pivots_and_rows[:, below_pivots]
