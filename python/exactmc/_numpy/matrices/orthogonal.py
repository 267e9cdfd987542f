"""Haar matrices (Anderson, Olkin and Underhill 1987), on stacks."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._kernels import Normals
from ..._types import Array, Words
from ..runtime.random import Purpose, address, normals
from ..runtime.runs import PIECE, batches, runs, stacked
from ..scenarios import tall


def random_orthogonal(
    key: int, first: int, special: bool, method: str, workers: int, out: Array
) -> None:
    draw = {"givens": givens_frames, "householder": _householder_frames, "qr": _qr_frames}[method]
    for items, q in batches(first, out):
        draw(key, items, q)
        if special and q.shape[1] == q.shape[2]:
            q[:, :, -1] *= np.linalg.slogdet(q)[0][:, None]


def _factors_backwards(
    key: int, purpose: Purpose, items: Words, q: Array
) -> Iterator[tuple[Array, Array]]:
    """From the last column k to the first: its n - k normals, and the block that its factor turns.

    That block is the identity's first column beside the product of the later factors.
    """
    _, n, columns = q.shape
    origin = address(purpose, items)

    def before(k: int) -> int:
        return k * int(n) - k * (k - 1) // 2

    q[...] = 0
    for run in reversed(list(runs(columns, len(q) * n))):
        start = before(run.start)
        z = normals(key, origin, start, before(run.stop) - start)
        for k in reversed(range(run.start, run.stop)):
            yield z[:, before(k) - start : before(k + 1) - start], q[:, k:, k:]


def _cumulative(x: Array) -> Array:
    """Running sums along axis 1, taken in blocks when long, or rounding would build up."""
    if x.shape[1] <= PIECE:
        return np.cumsum(x, axis=1)
    sums, total = np.empty(x.shape), np.zeros(1)
    for run in runs(x.shape[1], 32):
        sums[:, run] = np.cumsum(x[:, run], axis=1) + total
        total = sums[:, run.stop - 1 : run.stop]
    return sums


def givens_frames(key: int, items: Words, q: Array) -> None:
    """Equations (8) to (12), with cos = r[j - 1] / r[j] and sin = z[j] / r[j] for the norms r.

    The pivot row over r[j] changes by one term at each rotation, so a factor is a running sum.
    """
    for z, block in _factors_backwards(key, Purpose.GIVENS, items, q):
        r = np.sqrt(_cumulative(z * z))[..., None]
        z = z[..., None]
        block[:, :, :1] = np.sign(z[:, :1]) * z / r[:, -1:]
        block[:, :1, :1] = z[:, :1] / r[:, -1:]
        cosines, weights = r[:, :-1] / r[:, 1:], z[:, 1:] / (r[:, :-1] * r[:, 1:])
        for run in runs(block.shape[2] - 1, z.size):
            part = block[:, :, 1:][:, :, run]
            pivots = -np.cumsum((weights * part[:, 1:])[:, ::-1], axis=1)[:, ::-1]
            part[:, :1] = pivots[:, :1] * r[:, :1]
            part[:, 1:] *= cosines
            part[:, 1:-1] += z[:, 1:-1] * pivots[:, 1:]


def _householder_frames(key: int, items: Words, q: Array) -> None:
    """Stewart (1980): each reflection turns the first axis toward a normal vector of its own."""
    for x, block in _factors_backwards(key, Purpose.HOUSEHOLDER, items, q):
        x = x / np.linalg.norm(x, axis=1, keepdims=True)
        v = x.copy()
        v[:, 0] += np.sign(x[:, 0])
        block -= (v / np.abs(v[:, :1]))[:, :, None] * (v[:, None] @ block)
        block[:, :, 0] = x


def _qr_frames(key: int, items: Words, q: Array) -> None:
    _, n, columns = q.shape
    tall.fill(Normals(columns, key), items, q)
    if n >= 2 * columns + 32:
        tall.whiten(q, np.zeros(columns), np.eye(columns), False, q)
    else:
        q[...], r = np.linalg.qr(q)
        q *= np.sign(np.diagonal(r, axis1=1, axis2=2))[:, None]


def rotate(angle: Any, x: Array, y: Array) -> None:
    c, s = np.cos(angle)[:, None], np.sin(angle)[:, None]
    x[...], y[...] = c * x - s * y, s * x + c * y


def givens_angles(q: Array, workers: int, angles: Array, signs: Array) -> None:
    """Appendix A.1."""
    g, angles = stacked(q, 2).copy(), stacked(angles, 1)
    for at, (i, j) in enumerate(zip(*np.triu_indices(g.shape[1], 1), strict=True)):
        pivot, entry = g[:, i, i], g[:, j, i]
        angle = np.arctan2(np.where(pivot < 0, -entry, entry), np.abs(pivot))
        angles[:, at] = np.where(angle <= -np.pi / 2, np.pi / 2, angle)
        rotate(-angles[:, at], g[:, i, i:], g[:, j, i:])
    stacked(signs, 1)[...] = np.sign(np.diagonal(g, axis1=1, axis2=2))


def from_givens_angles(angles: Array, signs: Array, workers: int, q: Array) -> None:
    q, angles, n = stacked(q, 2), stacked(angles, 1), q.shape[-1]
    q[...] = np.eye(n) * stacked(signs, 1)[:, None]
    for at, (i, j) in reversed(list(enumerate(zip(*np.triu_indices(n, 1), strict=True)))):
        rotate(angles[:, at], q[:, i, i:], q[:, j, i:])
