"""Moving a sample onto marginal moments, while its mean and covariance stay exact.

The standardised sample is X = Y R, for white rows Y and a root R of the correlations. Each round
takes the least step in Y that, to first order, meets the targets and keeps Y white. That step, and
the whitening after it, are one linear map of the rows [Y, X^2, X^3]. So the kernels' two passes do
all the work on the rows, and here is only the algebra between them.

Y is held in the first columns of the array that becomes the result.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from .._contract.sources import ArrayRows, Mapped, Powers, Source
from .._runtime.linear_algebra import product
from .._tall.passes import Step, mapped, moments_of
from .._types import Array
from .marginal_targets import MarginalTarget

_TOLERANCE = 1e-11  # on a skewness, and on a kurtosis over its size
_MOST_TRIALS, _MOST_HALVINGS = 150, 12
_LONGEST_MOVE = 0.15  # of a variable in one step, in sds. A cubic that moves further may fold it.
_RIDGE = 1e-12  # It makes the step the least-squares one, where targets depend on each other.
_WHITE = 1e-13  # Rows whose covariance is further from the identity are whitened first.


class _Measured(NamedTuple):
    """The mean and covariance of the rows [Y, X^2, X^3], and the misses in the targets."""

    mean: Array
    cov: Array
    misses: Array  # in the skewnesses, and then in the kurtoses. A free one is 0.


def padded(root: Array, n: int) -> Array:
    """With columns of zeros after it, up to n."""
    wider = np.zeros((*root.shape[:-1], n))
    wider[..., : root.shape[-1]] = root
    return wider


class GaussNewton:
    def __init__(self, targets: MarginalTarget, workers: int | None) -> None:
        self._root, self._workers = targets.target.covariance.correlation_root(), workers
        self._rank = len(self._root)
        skewness, kurtosis = targets.skewness, targets.kurtosis
        self._wanted = np.concatenate([skewness, kurtosis])
        self._free = np.isnan(self._wanted)
        # The sizes of x^3 and x^4, by which misses are compared.
        size = np.where(np.isnan(kurtosis), 3 + np.nan_to_num(skewness) ** 2, kurtosis)
        self._sizes: Array = np.concatenate([np.sqrt(size), size])
        self._allowed = _TOLERANCE * np.concatenate(
            [1 + np.nan_to_num(np.abs(skewness)) / 100, size]
        )

    def solve(self, y: Array, mean: Array, root: Array) -> Array | None:
        """Move the roughly white rows y in place, and leave ``mean + Y @ root`` there.

        If the search fails, this returns its relative misses.
        """
        rows, n, k = range(len(y)), y.shape[1], self._rank
        powers = Powers(ArrayRows(y), self._root)

        def take(step: Step) -> None:
            wider = Step(padded(step.weights, n), padded(step.shift, n))
            mapped(powers, rows, wider, self._workers, y)

        now, trials = self._measured(ArrayRows(y), rows), 0
        if np.abs(now.cov[:k, :k] - np.eye(k)).max() + np.abs(now.mean[:k]).max() > _WHITE:
            take(self._whitened(now, np.eye(powers.columns, k)))
            now = self._measured(ArrayRows(y), rows)
        while not np.all(np.abs(now.misses) <= self._allowed):
            change = self._shortened(now, self._least_change(now))
            for halvings in range(min(_MOST_HALVINGS, _MOST_TRIALS - trials)):
                step = self._whitened(now, np.eye(*change.shape) + change / 2**halvings)
                tried, trials = self._measured(Mapped(powers, *step), rows), trials + 1
                if self._distance(tried) < self._distance(now):
                    break
            else:
                return now.misses / self._sizes
            take(step)
            now = tried

        weights, shift = self._whitened(now, np.eye(powers.columns, k))
        # Y's padding has no weight, and nor have its powers.
        last = Step(weights[:n], shift).coloured(mean, root)
        mapped(ArrayRows(y), rows, last, self._workers, y)
        return None

    def _measured(self, y: Source, rows: range) -> _Measured:
        sums, cross = moments_of(Powers(y, self._root), rows, self._workers)
        mean, products = sums / len(rows), cross / len(rows)
        k, n = self._root.shape
        moments = np.concatenate([mean[k + n :], products.diagonal()[k : k + n]])
        misses = np.where(self._free, 0, moments - self._wanted)
        return _Measured(mean, products - np.outer(mean, mean), misses)

    def _distance(self, measured: _Measured) -> float:
        return float(np.sum((measured.misses / self._sizes) ** 2))

    def _least_change(self, now: _Measured) -> Array:
        """The weights that give the full step in Y from the centred rows [Y, X^2, X^3].

        G = [3 X^2, 4 X^3] holds the slopes of the moments, and P = [R, R] their directions in Y.
        With B = <Y'G> and multipliers L on a diagonal, K = B L P', and the step is
        (G - Y B) L P' + Y (K - K') / 2. The first part is uncorrelated with Y, and the second is a
        rotation.
        """
        k, n = self._root.shape
        slopes = np.where(self._free, 0, np.repeat([3.0, 4.0], n))
        p = np.hstack([self._root, self._root])
        b = now.cov[:k, k:] * slopes
        explained, overlaps, m = product(b.T, b), product(p.T, p), product(b.T, p)
        unexplained = now.cov[k:, k:] * np.outer(slopes, slopes) - explained
        h = unexplained * overlaps + (explained * overlaps - m * m.T) / 2
        directions = _solved(h, -now.misses, self._sizes**2)[:, None] * p.T
        tilt = product(b, directions)
        return np.vstack([-(tilt + tilt.T) / 2, slopes[:, None] * directions])

    def _shortened(self, now: _Measured, change: Array) -> Array:
        moves = product(change, self._root)
        longest = math.sqrt(max(np.sum(moves * product(now.cov, moves), axis=0).max(), 0))
        return change * (_LONGEST_MOVE / max(longest, _LONGEST_MOVE))

    def _whitened(self, now: _Measured, weights: Array) -> Step:
        """A map of the rows [Y, X^2, X^3], followed by centring and the symmetric whitening."""
        values, vectors = linalg.eigh(product(weights.T, product(now.cov, weights)))
        # As a change to the identity, so that the eigenvectors' own error shrinks with the step.
        stretches = 1 / np.sqrt(np.maximum(values, 1e-16)) - 1
        weights = weights + product(weights, product(vectors * stretches, vectors.T))
        return Step(weights, -product(now.mean[None], weights)[0])


def _solved(h: Array, right: Array, scales: Array) -> Array:
    """For a positive semi-definite h. If rounding has left it indefinite, the ridge grows."""
    for ridge in _RIDGE * 100.0 ** np.arange(7):
        _, solution, failed = lapack.dposv(h + np.diag(ridge * (h.diagonal() + scales)), right)
        if not failed:
            return np.asarray(solution)
    return np.zeros(len(h))
