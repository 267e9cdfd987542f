"""Algorithms 1 to 3 of Alexander, Meng and Wei (2022).

S is held with its columns as rows. They count from 0, so column k has k + 3 unknowns, its head,
above its arbitrary values. A solver returns the condition of Theorem 1 that fails, or 0.
"""

import math
from itertools import pairwise

import numpy as np

from ..._contract.moments import Failure, FillLaw
from ..._types import Array, Indices
from ..runtime.random import Purpose, address, normals, uniforms
from ..runtime.runs import stacked
from .hpsw_block import solver
from .shuffle import shuffle

_TRIES = 1024  # for a column; then the block starts again, as an early column may be to blame


def hpsw_complete(p: Array, s: Array) -> Failure:
    columns = s.T.copy()
    for k in range(len(p)):
        if failed := solver(columns, k, p)(1):
            return len(s), k, failed
    s[...] = columns.T
    return None


def _values(key: int, item: int, law: FillLaw, k: int, attempt: int, rows: range) -> Array:
    # A table's columns share their draws, so that its rows stay together until one is refused.
    shared = isinstance(law, np.ndarray) and len(law) > 1
    origin = address(Purpose.FILL, item, 0 if shared else k, attempt)
    if law is None:
        return normals(key, origin, rows.start, len(rows))
    u = uniforms(key, origin, rows.start, len(rows))
    if isinstance(law, np.ndarray):
        drawn: Array = law[k if shared else 0, (u * law.shape[1]).astype(np.intp)]
        return drawn
    return law(u)


def _solve_block(
    key: int, item: int, rows: range, p: Array, scale: float, law: FillLaw, s: Array
) -> Failure:
    """Algorithm 2, within a budget of refusals that costs about as much for any size of block."""
    n, m = s.shape
    budget = min(max(400_000_000 // (m * (n + 8)), 256), 50_000)
    for start in range(65536 // _TRIES):
        signs = uniforms(key, address(Purpose.SIGNS, item, 0, start), rows.start, n)
        for k in range(n):
            solve, count = solver(s, k, p), m - k - 3
            random = scale > 0 and count > 0
            for attempt in range(_TRIES if random else 1):
                if random:
                    # Proposition 1 neglects the values' sum, which grows as sqrt(m): centre them.
                    w = _values(key, item, law, k, start * _TRIES + attempt, rows[k + 3 :])
                    s[k, k + 3 :] = (w - (w.mean() if count > 1 else 0)) * scale
                failed = solve(-1 if signs[k] < 0.5 else 1)
                if failed:
                    budget -= 1
                if not failed or budget <= 0:
                    break
            if failed:
                break
        if not failed:
            return None
        if scale == 0 or budget <= 0:
            break
    return m, k, failed


def hpsw(
    key: int,
    first: int,
    mean: Array,
    root: Array,
    p: Array,
    edges: Indices,
    scale: float,
    law: FillLaw,
    permute: bool,
    ddof: int,
    workers: int,
    out: Array,
) -> Failure:
    m = out.shape[-2]
    root = math.sqrt((m - ddof) / m) * root
    for item, x in enumerate(stacked(out, 2), first):
        for top, end in pairwise(edges.tolist()):
            s = np.zeros((len(p), end - top))
            if failure := _solve_block(key, item, range(top, end), p, scale, law, s):
                return failure
            x[top:end] = s.T @ root + mean
        if permute:
            shuffle(key, item, x)
    return None
