"""The steps of the Gram route, one at a time, on pieces of a tall sample."""

from collections.abc import Iterator

import numpy as np

from ..._kernels import Piece
from ..._types import Array
from ..runtime.random import normal_rows
from ..runtime.runs import runs
from . import tall
from .bend import Bend, search


def blocks(piece: Piece, columns: int, item: int = 0) -> Iterator[tuple[slice, Array]]:
    """Runs of the rows of the piece's first columns."""
    for rows in runs(piece.rows, columns, least=256):
        if piece.data is None:
            drawn = slice(piece.first + rows.start, piece.first + rows.stop)
            z = normal_rows(piece.key, np.array([item], np.uint64), drawn, columns)[0]
        else:
            z = piece.data[rows, :columns]
            z = z if piece.centre is None else z - piece.centre[:columns]
        yield rows, z if piece.bend is None else Bend(*piece.bend).apply(z)


def piece_moments(piece: Piece, workers: int, sums: Array, cross: Array) -> None:
    sums[...] = cross[...] = 0
    for _, z in blocks(piece, piece.columns):
        more = tall.moments(z[None])
        sums += more[0][0, 0]
        cross += more[1][0]


def map_piece(piece: Piece, weights: Array, shift: Array, workers: int, out: Array) -> None:
    for rows, z in blocks(piece, piece.columns):
        out[rows] = z @ weights + shift


def plan_step(
    sums: Array, cross: Array, m: int, mean: Array, root: Array, spent: int
) -> tuple[Array, Array, bool]:
    weights, shift, final = tall.plan_steps(sums[None], cross, m, root, True, spent)
    return np.ascontiguousarray(weights), shift[0] + mean if final else shift[0], final


def find_bend(whole: Piece, p: Array, margin: float, workers: int, item: int = 0) -> Bend | None:
    return search(lambda: (z[:, 0] for _, z in blocks(whole, 1, item)), whole.rows, p, margin)
