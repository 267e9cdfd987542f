"""Exact normal samples from a Haar frame (Wedderburn 1975, Li 1992), on stacks."""

import numpy as np

from ..._types import Array
from ..matrices.givens import givens_frames
from ..runtime.runs import batches
from ..tall.whiten import row_runs, transform


def wedderburn(
    key: int, first: int, mean: Array, root: Array, ddof: int, workers: int, out: Array
) -> None:
    if not len(root):
        out[...] = mean
        return
    scaled_root = np.sqrt(out.shape[-2] - ddof) * root
    for items, x in batches(first, out):
        z = x[:, :, : len(root)]
        givens_frames(key, items, z[:, 1:])
        _apply_helmert(z)
        transform(z, scaled_root, mean, x)


def _apply_helmert(z: Array) -> None:
    """Rows 1 on hold P, and z becomes T'P, where T is the Helmert matrix less its first row."""
    body, below = z[:, 1:], np.zeros_like(z[:, :1])
    for rows in reversed(row_runs(body)):
        i = np.arange(rows.start + 1.0, rows.stop + 1.0)[:, None]
        terms = body[:, rows] / np.sqrt(i * (i + 1))
        sums = np.cumsum(terms[:, ::-1], axis=1)[:, ::-1] + below
        body[:, rows] = (i + 1) * terms - sums
        below = sums[:, :1]
    z[:, :1] = -below
