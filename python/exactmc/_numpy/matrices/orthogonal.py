"""Haar matrices (Anderson, Olkin and Underhill 1987), on stacks."""

from typing import Any

import numpy as np

from ..._contract.sources import Normals
from ..._types import Array, Words
from ..runtime.random import Purpose
from ..runtime.runs import batches, stacked
from ..tall.whiten import fill, whiten
from .givens import factors_backwards, givens_frames


def random_orthogonal(
    key: int, first: int, special: bool, method: str, workers: int, out: Array
) -> None:
    draw = {"givens": givens_frames, "householder": _householder_frames, "qr": _qr_frames}[method]
    for items, q in batches(first, out):
        draw(key, items, q)
        if special and q.shape[1] == q.shape[2]:
            q[:, :, -1] *= np.linalg.slogdet(q)[0][:, None]


def _householder_frames(key: int, items: Words, q: Array) -> None:
    """Stewart (1980): each reflection turns the first axis toward a normal vector of its own."""
    for x, block in factors_backwards(key, Purpose.HOUSEHOLDER, items, q):
        x = x / np.linalg.norm(x, axis=1, keepdims=True)
        v = x.copy()
        v[:, 0] += np.sign(x[:, 0])
        block -= (v / np.abs(v[:, :1]))[:, :, None] * (v[:, None] @ block)
        block[:, :, 0] = x


def _qr_frames(key: int, items: Words, q: Array) -> None:
    _, n, columns = q.shape
    fill(Normals(columns, key), items, q)
    if n >= 2 * columns + 32:
        whiten(q, np.zeros(columns), np.eye(columns), False, q)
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
