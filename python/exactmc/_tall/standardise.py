"""Whitening the caller's own sample, on the backend's tiled passes."""

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from .._contract.sources import ArrayRows, Bend, Bent, Source
from .._covariance.covariance import Covariance
from .._covariance.dense import DenseCovariance
from .._errors import InfeasibleError
from .._runtime.linear_algebra import product
from .._types import Array
from .passes import Moments, Step, mapped, moments_of, next_step

_CLEAR_EIGENVALUE = 0.01  # of a correlation matrix. Rounding then stays near 1e-14.


def whitened(
    x: Array,
    mean: Array,
    root: Array,
    moments: Moments | None = None,
    bend: Bend | None = None,
    workers: int | None = None,
    probabilities: Array | None = None,
) -> Array:
    """``mean + Q @ root``, where the rows of x, bent if need be and centred, are Q R.

    It overwrites x. Giving the `moments` of those rows saves a pass.
    """
    rows, steps_taken = range(len(x)), 0
    source: Source = ArrayRows(x) if bend is None else Bent(ArrayRows(x), bend)
    if moments is None:
        moments = moments_of(source, rows, workers, probabilities)
    while True:  # next_step raises after a few.
        step, final = next_step(moments, len(x), mean, root, steps_taken)
        x = mapped(source, rows, step, workers, x)
        if final:
            return x
        source, steps_taken = ArrayRows(x), steps_taken + 1
        moments = moments_of(source, rows, workers, probabilities)


def _evenly_spaced(x: Array, probabilities: Array | None) -> Array:
    """About a hundred rows, with equal probability between them."""
    if probabilities is None:
        return x[:: len(x) // 101 + 1]
    return x[np.searchsorted(np.cumsum(probabilities), (np.arange(101) + 0.5) / 101)]


class MeasuredSample(NamedTuple):
    """A sample with its mean, ``centre + offset``, and its covariance with divisor m.

    Both are weighted by the rows' `probabilities`, if there are any.
    """

    x: Array
    centre: Array
    offset: Array
    covariance: Covariance
    workers: int | None
    probabilities: Array | None

    @classmethod
    def of(
        cls, name: str, x: Array, workers: int | None = None, probabilities: Array | None = None
    ) -> "MeasuredSample":
        # Sums are taken about a middling row, so that a large mean cancels nothing. A median leaves
        # a constant column exactly zero.
        spaced = _evenly_spaced(x, probabilities)
        centre = np.sort(spaced, axis=0)[len(spaced) // 2]
        with np.errstate(over="ignore", invalid="ignore"):
            sums, cross = moments_of(ArrayRows(x, centre), range(len(x)), workers, probabilities)
        if not np.isfinite(cross).all():
            raise ValueError(
                f"{name} must have a finite covariance, but its entries' squares overflow"
            )
        offset = sums / len(x)
        covariance = DenseCovariance(cross / len(x) - np.outer(offset, offset))
        return cls(x, centre, offset, covariance, workers, probabilities)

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
        if not root.size:
            return np.tile(mean, (len(self.x), 1))
        if self._is_well_conditioned():
            return self.roughly_recoloured(mean, root)
        rough = self._mapped(self._whitening())
        return whitened(
            rough,
            mean,
            np.sqrt(len(rough)) * root,
            workers=self.workers,
            probabilities=self.probabilities,
        )

    def roughly_recoloured(self, mean: Array, root: Array, out: Array | None = None) -> Array:
        """Likewise in one pass, whose rounding grows with the correlations' condition number.

        `out` may be the sample itself.
        """
        return self._mapped(self._whitening().coloured(mean, root), out)

    def _is_well_conditioned(self) -> bool:
        """Whether the Gram route would take one step."""
        cov = self.covariance.matrix()
        if self.covariance.rank < len(cov):
            return False
        scales = 1 / np.sqrt(cov.diagonal() + self.offset**2)
        corr = cov * scales * scales[:, None]
        return not lapack.dpotrf(corr - _CLEAR_EIGENVALUE * np.eye(len(cov)))[1]

    def _whitening(self) -> Step:
        """From the rows, less `centre`, to Y."""
        cholesky = self.covariance.cholesky()
        if len(cholesky) == len(self.centre):
            inverse = np.ascontiguousarray(lapack.dtrtri(cholesky)[0])
        else:
            sd = np.sqrt(self.covariance.variances())
            sd[sd == 0] = 1
            inverse = np.ascontiguousarray(linalg.pinv(cholesky / sd, atol=0, rtol=0) / sd[:, None])
        return Step(inverse, -product(self.offset[None], inverse)[0])

    def _mapped(self, step: Step, out: Array | None = None) -> Array:
        return mapped(ArrayRows(self.x, self.centre), range(len(self.x)), step, self.workers, out)

    def standardised(self, root: str) -> Array:
        """The rows, with mean 0 and covariance I, by the inverse of this root."""
        rotation = self.covariance.rotation(root)
        return self.recoloured(np.zeros(len(rotation)), np.ascontiguousarray(rotation.T))
