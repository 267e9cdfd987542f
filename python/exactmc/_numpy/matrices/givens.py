"""Haar frames as products of Givens rotations, on stacks."""

import math
from collections.abc import Iterator

import numpy as np

from ..._types import Array, Words
from ..runtime.random import Counter, Purpose, address, normals
from ..runtime.runs import PIECE, runs

_BLOCK = 16  # factors, and rows, whose rotations are multiplied together
_LEAST_COLUMNS, _LEAST_ENTRIES = 100, 40_000  # of a frame that repays it (measured)


def _column_normals(key: int, origin: Counter, n: int, columns: range) -> list[Array]:
    """Column k of an n-row frame takes n - k normals, after those of the columns before it."""
    start = columns.start * n - columns.start * (columns.start - 1) // 2
    ends = np.cumsum([n - k for k in columns])
    return np.split(normals(key, origin, start, int(ends[-1])), ends[:-1], axis=1)


def factors_backwards(
    key: int, purpose: Purpose, items: Words, q: Array
) -> Iterator[tuple[Array, Array]]:
    """From the last column k to the first: its n - k normals, and the block that its factor turns.

    That block is the identity's first column beside the product of the later factors.
    """
    _, n, columns = q.shape
    origin = address(purpose, items)
    q[...] = 0
    for run in reversed(list(runs(columns, len(q) * n))):
        some_columns = range(run.start, run.stop)
        drawn = _column_normals(key, origin, n, some_columns)
        for k, z in zip(reversed(some_columns), reversed(drawn), strict=True):
            yield z, q[:, k:, k:]


def _cumulative(x: Array) -> Array:
    """Running sums along axis 1, taken in blocks when long, or rounding would build up."""
    if x.shape[1] <= PIECE:
        return np.cumsum(x, axis=1)
    sums, total = np.empty(x.shape), np.zeros(1)
    for run in runs(x.shape[1], 32):
        sums[:, run] = np.cumsum(x[:, run], axis=1) + total
        total = sums[:, run.stop - 1 : run.stop]
    return sums


def givens_frames(key: int, items: Words, q: Array) -> None:
    """Equations (8) to (12), with cos = r[j - 1] / r[j] and sin = z[j] / r[j] for the norms r."""
    _, n, columns = q.shape
    if columns >= _LEAST_COLUMNS and n * columns >= _LEAST_ENTRIES:
        _blocked_frames(key, items, q)
    else:
        _summed_frames(key, items, q)


def _summed_frames(key: int, items: Words, q: Array) -> None:
    """The pivot row over r[j] changes by a term at each rotation, so a factor is a running sum."""
    for z, block in factors_backwards(key, Purpose.GIVENS, items, q):
        r = np.sqrt(_cumulative(z * z))[..., None]
        z = z[..., None]
        block[:, :, :1] = np.sign(z[:, :1]) * z / r[:, -1:]
        block[:, :1, :1] = z[:, :1] / r[:, -1:]
        cosines, weights = r[:, :-1] / r[:, 1:], z[:, 1:] / (r[:, :-1] * r[:, 1:])
        for run in runs(block.shape[2] - 1, z.size):
            part = block[:, :, 1:][:, :, run]
            pivots = -np.cumsum((weights * part[:, 1:])[:, ::-1], axis=1)[:, ::-1]
            part[:, :1] = pivots[:, :1] * r[:, :1]
            part[:, 1:] *= cosines
            part[:, 1:-1] += z[:, 1:-1] * pivots[:, 1:]


def _blocked_frames(key: int, items: Words, q: Array) -> None:
    """The same product by blocks, so that nearly all the work is in matrix products.

    Each of a panel of factors carries its pivot row up through the blocks of rows.
    """
    _, n, columns = q.shape
    q[...] = 0
    for left in reversed(range(0, columns, _BLOCK)):
        factors = range(left, min(left + _BLOCK, columns))
        _apply_panel(*_panel_normals(key, items, n, factors), q[:, left:, left:])


def _panel_normals(key: int, items: Words, n: int, factors: range) -> tuple[Array, Array]:
    """The normals, by [item, block of rows, factor, row], and the sign of each factor's first.

    Rows count from the first factor's own. That first normal is given without its sign, and there
    are zeros above it and below the last row.
    """
    height, origin = n - factors.start, address(Purpose.GIVENS, items)
    z = np.zeros((len(items), _BLOCK, math.ceil(height / _BLOCK) * _BLOCK))
    for run in runs(len(factors), len(items) * n):
        for f, drawn in enumerate(_column_normals(key, origin, n, factors[run]), run.start):
            z[:, f, f:height] = drawn
    each = np.arange(len(factors))
    signs = np.sign(z[:, each, each])
    z[:, each, each] *= signs
    return z.reshape(len(items), _BLOCK, -1, _BLOCK).swapaxes(1, 2), signs


def _apply_panel(z: Array, signs: Array, q: Array) -> None:
    """To the rows and columns of the frames from the panel's first on."""
    squares_above = np.zeros(z.shape[:3])
    squares_above[:, 1:] = np.cumsum(np.einsum("ibfr,ibfr->ibf", z[:, :-1], z[:, :-1]), axis=1)
    stack = np.zeros((len(q), 2 * _BLOCK, q.shape[2]))  # the pivots, above a block of rows
    each = np.arange(signs.shape[1])
    stack[:, each, each] = signs
    for run in reversed(list(runs(z.shape[1], len(q) * _BLOCK**2))):
        products = _block_products(*_rotations(z[:, run], squares_above[:, run, :, None]))
        for block in reversed(range(run.start, run.stop)):
            rows = q[:, block * _BLOCK : (block + 1) * _BLOCK]
            places = slice(_BLOCK, _BLOCK + rows.shape[1])
            stack[:, places] = rows
            stack = products[:, block - run.start] @ stack
            rows[...] = stack[:, places]


def _rotations(z: Array, squares_above: Array) -> tuple[Array, Array]:
    """The cosines and sines.

    A factor has a quarter turn at its own row, which leaves its pivot there, and none above it.
    """
    r = np.sqrt(np.cumsum(np.concatenate([squares_above, z * z], axis=-1), axis=-1))
    before, after = r[..., :-1], r[..., 1:]
    cosines = np.divide(before, after, out=np.ones(z.shape), where=after > 0)
    return cosines, np.divide(z, after, out=np.zeros(z.shape), where=after > 0)


def _block_products(cosines: Array, sines: Array) -> Array:
    """The matrix that takes the pivots and the rows of each block through all its rotations."""
    product = np.tile(np.eye(2 * _BLOCK), (*cosines.shape[:2], 1, 1))
    # Later factors and lower rows go first. Rotations with the same sum of the two share no row.
    for total in reversed(range(2 * _BLOCK - 1)):
        factor = np.arange(max(total - _BLOCK + 1, 0), min(total + 1, _BLOCK))
        row = total - factor
        c, s = cosines[:, :, factor, row, None], sines[:, :, factor, row, None]
        pivots, rows = product[:, :, factor], product[:, :, _BLOCK + row]
        product[:, :, factor] = c * pivots - s * rows
        product[:, :, _BLOCK + row] = s * pivots + c * rows
    return product
