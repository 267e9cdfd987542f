"""Algorithms 1 to 3 of Alexander, Meng and Wei (2022).

S is held with its columns as rows. They count from 0, so column k has k + 3 unknowns, its head,
above its arbitrary values. A solver returns the condition of Theorem 1 that fails, or 0.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.linalg import solve_triangular

from ..._contract.moments import Failure, FillLaw
from ..._types import Array, Indices
from ..runtime.random import Purpose, address, normals, uniforms
from ..runtime.runs import stacked
from .rom import shuffle

_BOUNDARY = 1e-13  # A sum of squares this far below 0, relative to m, counts as 0.
_RANK_TOLERANCE = 1e-12
_TRIES = 1024  # for a column; then the block starts again, as an early column may be to blame

Solver = Callable[[float], int]


def _solve_cubic(s: Array, p1: float, sign: float) -> int:
    """Equations (17) and Lemma 1, whose a^3 has the coefficient 2/9, not the printed 9/2."""
    m, w = len(s), s[3:]
    with np.errstate(over="ignore", invalid="ignore"):
        a, b, c = -w.sum(), m - (w * w).sum(), m * p1 - (w * w * w).sum()
        d, e = b - a * a / 3, c - a * b + 2 * a**3 / 9
    radius = math.sqrt(max(d, 0) / 6)
    largest = 6 * radius**3
    if not (d >= -_BOUNDARY * m and abs(e) <= largest + _BOUNDARY * (m + largest)):
        return 1
    angle = math.acos(min(max(e / largest, -1), 1)) if largest else 0
    s[:3] = a / 3 + 2 * radius * np.cos((angle - 2 * np.pi * np.arange(3)) / 3)
    return 0


def _linear_solver(s: Array, k: int, pk: float) -> Solver:
    """Equations (19) and (20): the least solution, plus the null vector that the norm needs."""
    m, head = s.shape[1], k + 3
    rows = np.vstack([s[0] ** 2, np.ones(m), s[:k]])
    u, sizes = rows[:, :head], np.linalg.norm(rows[:, :head], axis=1)
    basic = np.arange(len(u))
    while True:  # Each turn but the last drops the first row that depends on those before it.
        q, r = np.linalg.qr(u[basic].T, mode="complete")
        dependent = np.abs(r.diagonal()) <= _RANK_TOLERANCE * sizes[basic]
        if not dependent.any():
            break
        basic = np.delete(basic, dependent.argmax())
    rank, others = len(basic), np.setdiff1d(np.arange(len(u)), basic)
    lengths = np.linalg.norm(q[:, rank:], axis=1)
    last = np.flatnonzero(lengths >= 1e-4)[-1]
    null = q[:, rank:] @ q[last, rank:] / lengths[last]
    allowed = _RANK_TOLERANCE * math.sqrt(m) * np.maximum(math.sqrt(m), sizes[others])

    def solve(sign: float) -> int:
        w = s[k, head:]
        with np.errstate(over="ignore"):
            left = m - w @ w
        if not left >= -_BOUNDARY * m:
            return 3
        v = -(rows[:, head:] @ w)
        v[0] += m * pk
        y = q[:, :rank] @ solve_triangular(r[:rank], v[basic], trans="T", check_finite=False)
        if not np.all(np.abs(u[others] @ y - v[others]) <= allowed):
            return 2
        slack = left - y @ y
        if not slack >= -_BOUNDARY * m:
            return 3
        s[k, :head] = y + sign * math.sqrt(max(slack, 0)) * null
        return 0

    return solve


def _solver(s: Array, k: int, p: Array) -> Solver:
    return _linear_solver(s, k, p[k]) if k else partial(_solve_cubic, s[0], p[0])


def hpsw_complete(p: Array, s: Array) -> Failure:
    columns = s.T.copy()
    for k in range(len(p)):
        if failed := _solver(columns, k, p)(1):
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
            solve, count = _solver(s, k, p), m - k - 3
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
