"""Haar frames as products of Givens rotations, on stacks."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..._types import Array, Words
from ..runtime.random import Purpose, address, normals
from ..runtime.runs import PIECE, runs
from .rotation_blocks import block_products

_BLOCK = 16  # factors, and rows, whose rotations are multiplied together
_LEAST_COLUMNS = 26  # of a frame that repays it (measured)


def _normals_backwards(
    key: int, purpose: Purpose, items: Words, n: int, columns: int
) -> Iterator[Array]:
    """From the last column to the first. Column k takes n - k, after those of earlier ones."""
    origin = address(purpose, items)
    for run in reversed(list(runs(columns, len(items) * n))):
        starts = [k * n - k * (k - 1) // 2 for k in range(run.start, run.stop + 1)]
        drawn = normals(key, origin, starts[0], starts[-1] - starts[0])
        for start, end in reversed(list(pairwise(starts))):
            yield drawn[:, start - starts[0] : end - starts[0]]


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


def _cumulative(x: Array) -> Array:
    """Running sums along axis 1, taken in blocks when long, or rounding would build up."""
    if x.shape[1] <= PIECE:
        return x.cumsum(axis=1)
    sums, total = np.empty(x.shape), np.zeros(1)
    for run in runs(x.shape[1], 32):
        sums[:, run] = np.cumsum(x[:, run], axis=1) + total
        total = sums[:, run.stop - 1 : run.stop]
    return sums


def givens_frames(key: int, items: Words, q: Array) -> None:
    """Equations (8) to (12), with cos = r[j - 1] / r[j] and sin = z[j] / r[j] for the norms r."""
    if q.shape[2] >= _LEAST_COLUMNS:
        _blocked_frames(key, items, q)
    else:
        _summed_frames(key, items, q)


def _summed_frames(key: int, items: Words, q: Array) -> None:
    """The pivot row over r[j] changes by a term at each rotation, so a factor is a running sum."""
    for z, block in factors_backwards(key, Purpose.GIVENS, items, q):
        r = np.sqrt(_cumulative(z * z))[..., None]
        z = z[..., None]
        np.divide(z, r[:, -1:], out=block[:, :, :1])
        block[:, 1:, :1] *= np.sign(z[:, :1])
        if block.shape[2] == 1:
            continue
        cosines, weights = r[:, :-1] / r[:, 1:], z[:, 1:] / (r[:, :-1] * r[:, 1:])
        for run in runs(block.shape[2] - 1, z.size):
            part = block[:, :, 1:][:, :, run]
            pivots = -(weights * part[:, 1:])[:, ::-1].cumsum(axis=1)[:, ::-1]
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
    drawn = _normals_backwards(key, Purpose.GIVENS, items, n, columns)
    lefts = range(0, columns, _BLOCK)[::-1]
    for run in runs(len(lefts), count * n * _BLOCK):
        _apply_panels(drawn, lefts[run], q)


def _apply_panels(drawn: Iterator[Array], lefts: range, q: Array) -> None:
    count, n, columns = q.shape
    panels = [_Panel(drawn, count, n - left, min(columns - left, _BLOCK)) for left in lefts]
    products = block_products(np.concatenate([panel.blocks for panel in panels]))
    for left, panel in zip(lefts, panels, strict=True):
        panel.apply(products, q[:, left:, left:])


class _Panel:
    """Some factors, whose rows count from the first one's own.

    `blocks` has their normals, by [block of rows, item, factor, 1 + row], from the last block up.
    Before a factor's rows comes the norm of its normals above them. Its first normal has lost its
    sign, and there are zeros above that and below the last row.
    """

    def __init__(self, drawn: Iterator[Array], count: int, height: int, factors: int) -> None:
        z = np.zeros((count, _BLOCK, math.ceil(height / _BLOCK) * _BLOCK))
        for factor in reversed(range(factors)):
            z[:, factor, factor:height] = next(drawn)
        each = np.arange(factors)
        self._signs = np.sign(z[:, each, each])
        z[:, each, each] *= self._signs
        within = z.reshape(count, _BLOCK, -1, _BLOCK).transpose(2, 0, 1, 3)
        squares = np.einsum("bifr,bifr->bif", within, within)
        above = np.zeros((*squares.shape, 1))
        above[1:, :, :, 0] = np.sqrt(np.cumsum(squares[:-1], axis=0))
        self.blocks = np.concatenate([above, within], axis=3)[::-1]

    def apply(self, products: Iterator[Array], q: Array) -> None:
        """To the rows and columns of the frames from the panel's first on."""
        stack = np.zeros((len(q), 2 * _BLOCK, q.shape[2]))  # the pivots, above a block of rows
        each = np.arange(self._signs.shape[1])
        stack[:, each, each] = self._signs
        for top in range(0, q.shape[1], _BLOCK)[::-1]:
            rows = q[:, top : top + _BLOCK]
            places = slice(_BLOCK, _BLOCK + rows.shape[1])
            stack[:, places] = rows
            stack = next(products) @ stack
            rows[...] = stack[:, places]
