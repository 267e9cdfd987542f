"""Principal axes that do not rest on LAPACK's choices.

An axis is a unit vector in the white coordinates of the Cholesky factor R. Orthogonal rows of them
make a rotation O, and O R is a root whatever their own error.
"""

from itertools import pairwise

import numpy as np
from scipy import linalg

from .._runtime.linear_algebra import product
from .._types import Array
from .roots import NEAR_TIE, pivoted_cholesky

_LEADING_AXES = 64  # Sobol points have no more coordinates.

# The two thresholds are not round, so that no made-up example lies just on one.
# Rounding turns an axis by eps / gap, for the gap to the next variance as a share of the largest.
_CLEAR_GAP = 7.3e-5
_CLEAR_PART = 7.3e-3  # of a direction, over its largest


def on_principal_axes(root: Array) -> Array:
    """The root of the same matrix whose rows are its principal axes."""
    return product(principal_rotation(root), root)


def principal_rotation(cholesky: Array) -> Array:
    """The axes in order of variance, as rows.

    Neighbours with no clear gap between them are in one group. Its basis is the pivoted Cholesky
    factor of its projector, which fixes a lone axis's sign too. After the leading axes come the
    white coordinates, made orthogonal to them.
    """
    rank = len(cholesky)
    if rank < 2 or not cholesky.any():
        return np.eye(rank)
    root = cholesky / np.abs(cholesky).max()
    values, vectors = linalg.eigh(product(root, root.T), driver="evd", check_finite=False)
    variances, axes = values[::-1], vectors.T[::-1]
    gaps = 1 + np.flatnonzero(-np.diff(variances) > _CLEAR_GAP * variances[0])
    leading = _with_fixed_signs(axes[:_LEADING_AXES])
    for start, end in pairwise([0, *gaps, rank]):
        if end - start > 1 and start < _LEADING_AXES:
            leading[start:end], _ = _fixed_basis(axes[start:end], _LEADING_AXES - start)
    return leading if rank <= _LEADING_AXES else _completed(leading)


def _with_fixed_signs(axes: Array) -> Array:
    """`_fixed_basis` of each axis alone, for all at once."""
    squares = axes * axes
    pivots = np.argmax(squares >= squares.max(axis=1, keepdims=True) * (1 - NEAR_TIE), axis=1)
    signs = np.sign(axes[np.arange(len(axes)), pivots])
    return np.ascontiguousarray(axes * signs[:, None])


def _fixed_basis(axes: Array, most_rows: int) -> tuple[Array, list[int]]:
    """Orthonormal rows that depend on the span alone, and the coordinates that they come from."""
    projector = product(axes.T, axes)
    return pivoted_cholesky(projector, 0.5 / len(projector), projector.diagonal(), most_rows)


def _completed(axes: Array) -> Array:
    """With the coordinates after them, less those that they stand in for, by Gram-Schmidt."""
    _, pivots = _fixed_basis(axes, len(axes))
    rows = np.vstack([axes, np.delete(np.eye(axes.shape[1]), pivots, axis=0)])
    q, r = linalg.qr(rows.T, overwrite_a=True, check_finite=False)
    return np.ascontiguousarray((q * np.copysign(1, r.diagonal())).T)


def led_by(direction: Array, rows: Array) -> Array:
    """``O @ rows``, for the rotation O whose first row is this unit vector. O is never formed.

    O's other rows are the coordinates in their order, by Gram-Schmidt. The last one that the
    direction has a clear part in would vanish, and is left out.
    """
    parts = np.abs(direction)
    left_out = np.flatnonzero(parts >= _CLEAR_PART * parts.max())[-1]
    order = np.append(np.delete(np.arange(len(parts)), left_out), left_out)
    direction, rows = direction[order, None], rows[order]
    # From each place on: the length of the direction's parts, and their image.
    lengths = np.sqrt(np.cumsum(direction[::-1] ** 2, axis=0))[::-1]
    images = np.cumsum((direction * rows)[::-1], axis=0)[::-1]
    others = lengths[1:] * rows[:-1] - direction[:-1] / lengths[1:] * images[1:]
    rotated: Array = np.vstack([images[:1] / lengths[0], others / lengths[:-1]])
    return rotated
