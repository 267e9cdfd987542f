"""The rejection-free construction: after the bend, the Gram route with a root of its own."""

from collections.abc import Sequence

import numpy as np

from ..._kernels import MARGIN, Piece
from ..._types import Array
from ..runtime.runs import stacked
from . import tall
from .passes import find_bend, map_piece, piece_moments, plan_step


def bent_root(bend: Sequence[float], p: Array, root: Array, out: Array) -> None:
    """S = [s, u b' + P C], for b = q / sqrt(h) and the Cholesky factor C of I - b b'."""
    if len(p) == 1:
        out[...] = root
        return
    b = p[1:] / np.sqrt(bend[-1])
    left = 1 - np.cumsum(b * b)
    before = left + b * b
    c = np.diag(np.sqrt(left / before)) - np.triu(np.outer(b / np.sqrt(left * before), b), 1)
    out[0], out[1], out[2:] = b @ root[1:], root[0], c @ root[1:]


def exact_kollo(
    key: int, first: int, mean: Array, root: Array, p: Array, ddof: int, workers: int, out: Array
) -> bool:
    samples, (m, n) = stacked(out, 2), out.shape[-2:]
    drawn = Piece(m, n, key=key)
    bends = []
    for item in range(first, first + len(samples)):
        if (bend := find_bend(drawn, p, MARGIN, workers, item)) is None:
            return False
        bends.append(bend)

    for item, (bend, x) in enumerate(zip(bends, samples, strict=True), first):
        tall.fill_normals(key, np.array([item], np.uint64), x[None])
        piece = Piece(m, n, x, bend=bend)
        goal, sums, cross = (np.empty((piece.width, *rest)) for rest in ([n], [], [piece.width]))
        bent_root(bend, p, np.sqrt(m - ddof) * root, goal)
        piece_moments(piece, workers, sums, cross)
        weights, shift, final = plan_step(sums, cross, m, mean, goal, 0)
        rows = x if final else np.empty((m, piece.width))
        map_piece(piece, weights, shift, workers, rows)
        if not final:
            tall.whiten(rows[None], mean, goal, True, x[None])
    return True
