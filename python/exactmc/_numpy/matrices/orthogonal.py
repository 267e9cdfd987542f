"""Haar matrices (Anderson, Olkin and Underhill 1987), on stacks."""

from itertools import combinations
from typing import Any

import numpy as np

from ..._contract.sources import Normals
from ..._types import Array, Words
from ..runtime.random import Purpose
from ..runtime.runs import batches, stacked
from ..tall.whiten import fill_stack, whiten
from .givens import factors_backwards, givens_frames

# The Gram matrix squares the condition number, so it serves only frames that are far from square:
# those with twice as many rows as columns, and this many more.
_SPARE_ROWS_FOR_TALL_QR = 32


def random_orthogonal(
    key: int, first: int, special: bool, method: str, workers: int, out: Array
) -> None:
    draw = {"givens": givens_frames, "householder": _householder_frames, "qr": _qr_frames}[method]
    for items, q in batches(first, out):
        draw(key, items, q)
        if special and q.shape[1] == q.shape[2]:
            determinants, _ = np.linalg.slogdet(q)  # Each is +1 or -1, so its sign is all of it.
            q[:, :, -1] *= determinants[:, None]


def _householder_frames(key: int, items: Words, q: Array) -> None:
    """Stewart (1980): each reflection turns the first axis toward a normal vector of its own."""
    for z, block in factors_backwards(key, Purpose.HOUSEHOLDER, items, q):
        direction = z / np.linalg.norm(z, axis=1, keepdims=True)
        v = direction.copy()
        v[:, 0] += np.sign(direction[:, 0])
        # The reflection is I - 2 v v' / v'v, and v'v = 2 |v[0]|.
        scaled_v = v / np.abs(v[:, :1])
        block -= scaled_v[:, :, None] * (v[:, None] @ block)
        block[:, :, 0] = direction


def _qr_frames(key: int, items: Words, q: Array) -> None:
    """The Q of a normal matrix, with the signs that make the diagonal of R positive."""
    _, n, columns = q.shape
    fill_stack(Normals(columns, key), items, q)
    if n >= 2 * columns + _SPARE_ROWS_FOR_TALL_QR:
        whiten(q, np.zeros(columns), np.eye(columns), False, q)
    else:
        q[...], r = np.linalg.qr(q)
        q *= np.sign(np.diagonal(r, axis1=1, axis2=2))[:, None]


def rotate(angle: Any, x: Array, y: Array) -> None:
    """Turn each row of x with that of y by its own angle, in place."""
    cosine = np.cos(angle)[:, None]
    sine = np.sin(angle)[:, None]
    new_x = cosine * x - sine * y
    new_y = sine * x + cosine * y
    x[...] = new_x
    y[...] = new_y


def givens_angles(q: Array, workers: int, angles: Array, signs: Array) -> None:
    """Appendix A.1: inverse rotations reduce a copy g of each matrix to a diagonal of signs."""
    g = stacked(q, 2).copy()
    angles = stacked(angles, 1)
    planes = combinations(range(g.shape[1]), 2)
    for index, (i, j) in enumerate(planes):
        # Equations (14) and (15): the angle in (-pi/2, pi/2] whose inverse zeroes the entry.
        pivot = g[:, i, i]
        entry = g[:, j, i]
        angle = np.arctan2(np.where(pivot < 0, -entry, entry), np.abs(pivot))
        angles[:, index] = np.where(angle <= -np.pi / 2, np.pi / 2, angle)
        rotate(-angles[:, index], g[:, i, i:], g[:, j, i:])
    stacked(signs, 1)[...] = np.sign(np.diagonal(g, axis1=1, axis2=2))


def from_givens_angles(angles: Array, signs: Array, workers: int, q: Array) -> None:
    """Apply the rotations to the diagonal of signs, from the last one backwards."""
    n = q.shape[-1]
    q = stacked(q, 2)
    angles = stacked(angles, 1)
    q[...] = np.eye(n) * stacked(signs, 1)[:, None]
    planes = list(combinations(range(n), 2))
    for index in reversed(range(len(planes))):
        i, j = planes[index]
        rotate(angles[:, index], q[:, i, i:], q[:, j, i:])
