"""A square block of Givens rotations, multiplied out.

Rotation (f, r) turns the pivot of factor f with row r. Later factors and lower rows go first. The
product acts on the pivots, stacked above the rows.
"""

from collections.abc import Iterator

import numpy as np

from ..._types import Array
from ..runtime.runs import runs

_SMALLEST_HALVED = 8  # Matrix products do not pay on a smaller block's quarters (measured).


def block_products(blocks: Array) -> Iterator[Array]:
    """For each of blocks[block, item, factor, 1 + row], its items' products.

    A factor has the norm of its normals above the block, and then those within. Their number is a
    power of two.
    """
    for run in runs(len(blocks), 2 * blocks[0].size):
        yield from _multiplied(*_rotations(blocks[run]))


def _rotations(z: Array) -> tuple[Array, Array]:
    """A factor has a quarter turn at its own row, which leaves its pivot there, and none above."""
    r = np.sqrt(np.cumsum(z * z, axis=-1))
    before, after = r[..., :-1], r[..., 1:]
    cosines = np.divide(before, after, out=np.ones(after.shape), where=after > 0)
    return cosines, np.divide(z[..., 1:], after, out=np.zeros(after.shape), where=after > 0)


def _multiplied(cosines: Array, sines: Array) -> Array:
    *stack, size, _ = cosines.shape
    if size < _SMALLEST_HALVED:
        return _by_diagonals(cosines, sines).reshape(*stack, 2 * size, 2 * size)
    half = size // 2
    quarters = _multiplied(
        *(x.reshape(-1, 2, half, 2, half).swapaxes(2, 3) for x in (cosines, sines))
    )
    product = np.tile(np.eye(2 * size).reshape(4, half, -1), (len(quarters), 1, 1, 1))
    for factors, rows in ((1, 1), (1, 0), (0, 1), (0, 0)):
        turned = [factors, 2 + rows]  # of the two halves of the pivots, and then of the rows
        part = product.take(turned, axis=1)
        product[:, turned] = (
            quarters[:, factors, rows] @ part.reshape(len(part), size, -1)
        ).reshape(part.shape)
    return product.reshape(*stack, 2 * size, 2 * size)


def _by_diagonals(cosines: Array, sines: Array) -> Array:
    """Rotations with the same f + r share no row. The blocks go last, where loops are quick."""
    size = cosines.shape[-1]
    cosines, sines = (x.reshape(-1, size, size).transpose(1, 2, 0) for x in (cosines, sines))
    product = np.repeat(np.eye(2 * size)[:, :, None], cosines.shape[2], axis=2)
    for total in reversed(range(2 * size - 1)):
        least, end = max(total - size + 1, 0), min(total + 1, size)  # of f, and also of r
        f = np.arange(least, end)
        c, s = cosines[f, total - f, None], sines[f, total - f, None]
        pivots, rows = product[least:end], product[size + least : size + end][::-1]
        from_rows, from_pivots = s * rows, s * pivots
        pivots *= c
        pivots -= from_rows
        rows *= c
        rows += from_pivots
    return np.ascontiguousarray(product.transpose(2, 0, 1))
