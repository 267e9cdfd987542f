"""Whitening the caller's own sample, on the backend's tiled passes."""

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from .._covariance.covariance import Covariance
from .._covariance.dense import DenseCovariance
from .._covariance.roots import product
from .._errors import InfeasibleError
from .._kernels import ArrayRows, Bend, Bent, Source
from .._types import Array
from .passes import Moments, Step, mapped, moments_of, next_step


def whitened(
    x: Array, mean: Array, root: Array, moments: Moments | None = None, bend: Bend | None = None
) -> Array:
    """``mean + Q @ root``, where the rows of x, bent if need be and centred, are Q R.

    It overwrites x. Giving the `moments` of those rows saves a pass.
    """
    rows, steps_taken = range(len(x)), 0
    source: Source = ArrayRows(x) if bend is None else Bent(ArrayRows(x), bend)
    if moments is None:
        moments = moments_of(source, rows)
    while True:  # next_step raises after a few.
        step, final = next_step(moments, len(x), mean, root, steps_taken)
        x = mapped(source, rows, step, out=x)
        if final:
            return x
        source, steps_taken = ArrayRows(x), steps_taken + 1
        moments = moments_of(source, rows)


class Described(NamedTuple):
    """A sample with its mean, ``centre + offset``, and its covariance with divisor m."""

    x: Array
    centre: Array
    offset: Array
    covariance: Covariance

    @classmethod
    def of(cls, name: str, x: Array) -> "Described":
        # Sums are taken about a middling row, so that a large mean cancels nothing. A median leaves
        # a constant column exactly zero.
        spaced = x[:: len(x) // 101 + 1]
        centre = np.sort(spaced, axis=0)[len(spaced) // 2]
        with np.errstate(over="ignore", invalid="ignore"):
            sums, cross = moments_of(ArrayRows(x, centre), range(len(x)))
        if not np.isfinite(cross).all():
            raise ValueError(
                f"{name} must have a finite covariance, but its entries' squares overflow"
            )
        offset = sums / len(x)
        return cls(x, centre, offset, DenseCovariance(cross / len(x) - np.outer(offset, offset)))

    def require_full_rank(self, name: str, purpose: str) -> None:
        m, n = self.x.shape
        if self.covariance.rank < n:
            cause = (
                f"it has only {m} rows" if m <= n else "a column is constant or depends on others"
            )
            raise InfeasibleError(
                f"{name} must have a covariance of full rank {n} for {purpose}, but its rank is "
                f"{self.covariance.rank}: {cause}"
            )

    def recoloured(self, mean: Array, root: Array) -> Array:
        """``mean + Y @ root`` as a new array, for the rows Y that its Cholesky factor whitens."""
        cholesky = self.covariance.cholesky()
        if len(cholesky) == len(self.centre):
            inverse = np.ascontiguousarray(lapack.dtrtri(cholesky)[0])
        else:
            sd = np.sqrt(self.covariance.variances())
            sd[sd == 0] = 1
            inverse = np.ascontiguousarray(linalg.pinv(cholesky / sd, atol=0, rtol=0) / sd[:, None])
        shift = -product(self.offset[None], inverse)[0]
        rough = mapped(ArrayRows(self.x, self.centre), range(len(self.x)), Step(inverse, shift))
        return whitened(rough, mean, np.sqrt(len(rough)) * root)

    def standardised(self, root: str) -> Array:
        """The rows, with mean 0 and covariance I, by the inverse of this root."""
        rotation = self.covariance.rotation(root)
        return self.recoloured(np.zeros(len(rotation)), np.ascontiguousarray(rotation.T))
