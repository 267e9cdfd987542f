"""Algorithm 1 of Alexander, Meng and Wei (2022): one block, solved a column at a time."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import solve_triangular

from ..._types import Array

_BOUNDARY = 1e-13  # A sum of squares this far below 0, relative to m, counts as 0.
_RANK_TOLERANCE = 1e-12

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


def solver(s: Array, k: int, p: Array) -> Solver:
    return _linear_solver(s, k, p[k]) if k else partial(_solve_cubic, s[0], p[0])
