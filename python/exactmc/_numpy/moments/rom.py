"""ROM simulation: equation (3) of Alexander, Meng and Wei (2022)."""

import numpy as np

from ..._types import Array, Words
from ..matrices.givens import givens_frames
from ..matrices.orthogonal import rotate
from ..runtime.random import Purpose, address, uniforms
from ..runtime.runs import batches
from ..tall.whiten import transform
from .shuffle import shuffle


def rom(
    key: int,
    first: int,
    mean: Array,
    root: Array,
    l_matrix: Array,
    rotation: str | None,
    permute: bool,
    ddof: int,
    workers: int,
    out: Array,
) -> None:
    m, n = l_matrix.shape
    for items, x in batches(first, out):
        r = np.tile(np.eye(n), (len(x), 1, 1))
        if rotation == "haar":
            givens_frames(key, items, r)
        elif rotation == "hessenberg":
            _rotate_hessenberg(key, items, r)
        transform(l_matrix[None], r @ (np.sqrt(m - ddof) * root), mean, x)
        if permute:
            for item, sample in zip(items.tolist(), x, strict=True):
                shuffle(key, item, sample)


def _rotate_hessenberg(key: int, items: Words, r: Array) -> None:
    """Each r becomes G(0, 1) G(1, 2) ... G(n - 2, n - 1) r, for rotations by uniform angles."""
    n = r.shape[-1]
    angles = 2 * np.pi * uniforms(key, address(Purpose.HESSENBERG, items), 0, n - 1)
    for j in reversed(range(n - 1)):
        rotate(angles[:, j], r[:, j], r[:, j + 1])
