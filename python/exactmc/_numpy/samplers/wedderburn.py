"""Exact normal samples from a Haar frame (Wedderburn 1975, Li 1992), on stacks."""

import numpy as np

from ..._types import Array
from ..matrices.givens import givens_frames
from ..runtime.runs import batches
from ..tall.whiten import row_runs, transform


def wedderburn(
    key: int, first_item: int, mean: Array, root: Array, ddof: int, workers: int, out: Array
) -> None:
    rank = len(root)
    if rank == 0:
        out[...] = mean
        return
    scaled_root = np.sqrt(out.shape[-2] - ddof) * root
    for items, x in batches(first_item, out):
        z = x[:, :, :rank]
        givens_frames(key, items, z[:, 1:])
        _apply_helmert(z)
        transform(z, scaled_root, mean, x)


def _apply_helmert(z: Array) -> None:
    """Rows 1 on hold P, and z becomes T'P, where T is the Helmert matrix less its first row."""
    frame = z[:, 1:]
    sums_below = np.zeros_like(z[:, :1])
    for rows in reversed(row_runs(frame)):
        i = np.arange(rows.start + 1.0, rows.stop + 1.0)[:, None]
        terms = frame[:, rows] / np.sqrt(i * (i + 1))
        sums_from_last_row = np.cumsum(terms[:, ::-1], axis=1)
        sums = sums_from_last_row[:, ::-1] + sums_below
        frame[:, rows] = (i + 1) * terms - sums
        sums_below = sums[:, :1]
    z[:, :1] = -sums_below
