"""Normal scenarios (Wedderburn 1975, Li 1992), on stacks."""

import numpy as np
from scipy.linalg import lapack

from ..._types import Array
from ..matrices.orthogonal import givens_frames
from ..runtime.random import normal_rows
from ..runtime.runs import batches
from . import tall


def clear_root(cov: Array, least: float, root: Array) -> bool:
    if cov.diagonal().min() <= 0 or (cov != cov.T).any():
        return False
    sd = np.sqrt(cov.diagonal())
    with np.errstate(over="ignore"):
        lower, failed = lapack.dpotrf((cov / sd / sd[:, None]).T, lower=1)
    if failed or not lower.diagonal().min() ** 2 > least:
        return False
    np.multiply(lower.T, sd, out=root)
    # Rounding can leave a singular matrix with large pivots, so the condition is estimated too.
    return bool(lapack.dpocon(lower, 1.0, uplo="L")[0] > least)


def multivariate_normal(
    key: int, first: int, mean: Array, root: Array, workers: int, out: Array
) -> None:
    for items, x in batches(first, out):
        for rows in tall.row_runs(x):
            x[:, rows] = normal_rows(key, items, rows, len(root)) @ root + mean


def exact_normal(
    key: int, first: int, mean: Array, root: Array, ddof: int, method: str, workers: int, out: Array
) -> None:
    if not len(root):
        out[...] = mean
        return
    scaled = np.sqrt(out.shape[-2] - ddof) * root
    for items, x in batches(first, out):
        z = x[:, :, : len(root)]
        if method == "gram":
            tall.fill_normals(key, items, z)
            tall.whiten(z, mean, scaled, True, x)
        else:
            givens_frames(key, items, z[:, 1:])
            _apply_helmert(z)
            tall.transform(z, scaled, mean, x)


def _apply_helmert(z: Array) -> None:
    """Rows 1 on hold P, and z becomes T'P, where T is the Helmert matrix less its first row."""
    body, below = z[:, 1:], np.zeros_like(z[:, :1])
    for rows in reversed(tall.row_runs(body)):
        i = np.arange(rows.start + 1.0, rows.stop + 1.0)[:, None]
        terms = body[:, rows] / np.sqrt(i * (i + 1))
        sums = np.cumsum(terms[:, ::-1], axis=1)[:, ::-1] + below
        body[:, rows] = (i + 1) * terms - sums
        below = sums[:, :1]
    z[:, :1] = -below
