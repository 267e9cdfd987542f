"""Whitening the caller's own sample, on the backend's tiled passes."""

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from .._covariance.factor import Factor
from .._covariance.roots import product, root_rotation
from .._errors import InfeasibleError
from .._kernels import Piece
from .._runtime.backend import kernels
from .._runtime.workers import worker_count
from .._types import Array

ROOTS = ("symmetric", "cholesky")


def piece_of(x: Array) -> Piece:
    return Piece(len(x), x.shape[1], x)


def moments(piece: Piece, workers: int | None = None) -> tuple[Array, Array]:
    """The sums of a piece's columns, and of their products."""
    sums, cross = np.empty(piece.width), np.empty((piece.width, piece.width))
    kernels().piece_moments(piece, worker_count(workers, piece.rows * piece.width), sums, cross)
    return sums, cross


def mapped(
    piece: Piece, weights: Array, shift: Array, out: Array | None = None, workers: int | None = None
) -> Array:
    """``piece @ weights + shift``, in `out` if that has the right shape."""
    if out is None or out.shape != (piece.rows, len(shift)):
        out = np.empty((piece.rows, len(shift)))
    kernels().map_piece(piece, weights, shift, worker_count(workers, out.size), out)
    return out


def whitened(
    piece: Piece, mean: Array, root: Array, known: tuple[Array, Array] | None = None
) -> Array:
    """``mean + Q @ root``, where the centred piece is Q R. It overwrites the piece's data."""
    spent, final, rows = 0, False, piece.data
    while not final:  # The kernel raises once its few steps are spent.
        sums, cross = moments(piece) if spent or known is None else known
        weights, shift, final = kernels().plan_step(sums, cross, piece.rows, mean, root, spent)
        rows = mapped(piece, weights, shift, rows)
        spent, piece = spent + 1, piece_of(rows)
    assert rows is not None
    return rows


class Described(NamedTuple):
    """A sample with its mean, ``centre + offset``, and its covariance with divisor m."""

    x: Array
    centre: Array
    offset: Array
    factor: Factor

    @classmethod
    def of(cls, name: str, x: Array) -> "Described":
        # Sums are taken about a middling row, so that a large mean cancels nothing. A median leaves
        # a constant column exactly zero.
        spaced = x[:: len(x) // 101 + 1]
        centre = np.sort(spaced, axis=0)[len(spaced) // 2]
        with np.errstate(over="ignore", invalid="ignore"):
            sums, cross = moments(piece_of(x)._replace(centre=centre))
        if not np.isfinite(cross).all():
            raise ValueError(
                f"{name} must have a finite covariance, but its entries' squares overflow"
            )
        offset = sums / len(x)
        return cls(x, centre, offset, Factor(cross / len(x) - np.outer(offset, offset)))

    def require_full_rank(self, name: str, purpose: str) -> None:
        m, n = self.x.shape
        if self.factor.rank < n:
            cause = (
                f"it has only {m} rows" if m <= n else "a column is constant or depends on others"
            )
            raise InfeasibleError(
                f"{name} must have a covariance of full rank {n} for {purpose}, but its rank is "
                f"{self.factor.rank}: {cause}"
            )

    def recoloured(self, mean: Array, root: Array) -> Array:
        """``mean + Y @ root`` as a new array, for the rows Y that its Cholesky factor whitens."""
        own = self.factor._root
        if len(own) == len(self.centre):
            inverse = np.ascontiguousarray(lapack.dtrtri(own)[0])
        else:
            sd = np.sqrt(self.factor._cov.diagonal())
            sd[sd == 0] = 1
            inverse = np.ascontiguousarray(linalg.pinv(own / sd, atol=0, rtol=0) / sd[:, None])
        shift = -product(self.offset[None], inverse)[0]
        rough = mapped(piece_of(self.x)._replace(centre=self.centre), inverse, shift)
        return whitened(piece_of(rough), mean, np.sqrt(len(rough)) * root)

    def standardised(self, root: str) -> Array:
        """The rows, with mean 0 and covariance I, by the inverse of this root."""
        rotation = self.factor._once(root_rotation, root)
        return self.recoloured(np.zeros(len(rotation)), np.ascontiguousarray(rotation.T))
