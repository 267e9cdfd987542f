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
    """Yield the products of each block of blocks[block, item, factor, 1 + row], one an item.

    A factor has the norm of its normals above the block, and then those within. The number of
    factors, which is also that of rows, is a power of two.
    """
    for run in runs(len(blocks), 2 * blocks[0].size):
        cosines, sines = _rotations(blocks[run])
        yield from _product(cosines, sines)


def _rotations(z: Array) -> tuple[Array, Array]:
    """The cosines and sines of blocks of normals.

    A factor has a quarter turn at its own row, which leaves its pivot there, and none above.
    """
    norms = np.sqrt(np.cumsum(z * z, axis=-1))
    before = norms[..., :-1]
    after = norms[..., 1:]
    rotates = after > 0
    cosines = np.divide(before, after, out=np.ones(after.shape), where=rotates)
    sines = np.divide(z[..., 1:], after, out=np.zeros(after.shape), where=rotates)
    return cosines, sines


def _product(cosines: Array, sines: Array) -> Array:
    """The product of each block of rotations [..., factor, row], from those of its quarters."""
    leading_shape = cosines.shape[:-2]
    size = cosines.shape[-1]
    if size < _SMALLEST_HALVED:
        return _product_by_diagonals(cosines, sines).reshape(*leading_shape, 2 * size, 2 * size)
    quarter_products = _product(_quarters(cosines), _quarters(sines))
    count = len(quarter_products)

    # The product's rows are in four bands: two halves of the pivots, and then two of the rows.
    identity = np.eye(2 * size).reshape(4, size // 2, 2 * size)
    product = np.tile(identity, (count, 1, 1, 1))
    for factor_half, row_half in ((1, 1), (1, 0), (0, 1), (0, 0)):
        bands = [factor_half, 2 + row_half]
        part = product.take(bands, axis=1)
        quarter = quarter_products[:, factor_half, row_half]
        product[:, bands] = (quarter @ part.reshape(count, size, -1)).reshape(part.shape)
    return product.reshape(*leading_shape, 2 * size, 2 * size)


def _quarters(blocks: Array) -> Array:
    """The entries by [block, half of the factors, half of the rows, factor, row]."""
    half = blocks.shape[-1] // 2
    return blocks.reshape(-1, 2, half, 2, half).swapaxes(2, 3)


def _product_by_diagonals(cosines: Array, sines: Array) -> Array:
    """Rotations with the same f + r share no row, so each such diagonal is applied at once."""
    size = cosines.shape[-1]
    # The axis of the blocks goes last, where NumPy's loops are quick.
    cosines = cosines.reshape(-1, size, size).transpose(1, 2, 0)
    sines = sines.reshape(-1, size, size).transpose(1, 2, 0)
    product = np.repeat(np.eye(2 * size)[:, :, None], cosines.shape[2], axis=2)
    for f_plus_r in reversed(range(2 * size - 1)):
        # f rises through start, ..., end - 1, and r falls through the same numbers.
        start = max(f_plus_r - size + 1, 0)
        end = min(f_plus_r + 1, size)
        f = np.arange(start, end)
        r = f_plus_r - f
        cosine = cosines[f, r, None]
        sine = sines[f, r, None]
        pivots = product[start:end]
        rows = product[size + start : size + end][::-1]

        from_rows = sine * rows
        from_pivots = sine * pivots
        pivots *= cosine
        pivots -= from_rows
        rows *= cosine
        rows += from_pivots
    return np.ascontiguousarray(product.transpose(2, 0, 1))
