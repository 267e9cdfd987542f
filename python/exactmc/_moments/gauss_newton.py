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
_LARGE_SKEWNESS = 100  # The tolerance on a skewness is doubled here, and grows in proportion.
_WHITENESS_TOLERANCE = 1e-13  # Rows that are further from white are whitened first.
_MOST_TRIALS = 150  # of steps, in a whole search
_MOST_TRIALS_PER_ROUND = 12  # Each is half as long as the one before.
_LONGEST_MOVE = 0.15  # of a variable in one step, in sds. A cubic that moves further may fold it.
_LEAST_EIGENVALUE = 1e-16  # of a covariance that is whitened

# A ridge makes the step the least-squares one, where targets depend on each other. If rounding has
# left the equations indefinite, the next larger ridge is tried.
_RIDGES = 1e-12 * 100.0 ** np.arange(7)


class _PowerMoments(NamedTuple):
    """The mean and covariance of the rows [Y, X^2, X^3], and how far X is from the targets."""

    mean: Array
    cov: Array
    residuals: Array  # of the skewnesses, and then of the kurtoses. A free one is 0.


class _Descent(NamedTuple):
    """A step that brings the rows nearer to the targets."""

    step: Step
    moments: _PowerMoments  # after the step
    trials: int  # that it took to find


def padded(array: Array, n: int) -> Array:
    """A copy of the array, with columns of zeros after its own to make n."""
    wider = np.zeros((*array.shape[:-1], n))
    wider[..., : array.shape[-1]] = array
    return wider


class GaussNewton:
    """The search for one set of targets. It may be run on several samples."""

    def __init__(self, targets: MarginalTarget, workers: int | None) -> None:
        self._correlation_root = targets.target.covariance.correlation_root()
        self._rank = len(self._correlation_root)
        self._workers = workers

        skewness = targets.skewness
        kurtosis = targets.kurtosis
        self._targets = np.concatenate([skewness, kurtosis])
        self._is_free = np.isnan(self._targets)

        # The sizes of x^3 and x^4, by which residuals are compared.
        kurtosis_sizes = np.where(np.isnan(kurtosis), 3 + np.nan_to_num(skewness) ** 2, kurtosis)
        self._sizes: Array = np.concatenate([np.sqrt(kurtosis_sizes), kurtosis_sizes])
        skewness_allowances = 1 + np.nan_to_num(np.abs(skewness)) / _LARGE_SKEWNESS
        self._tolerances = _TOLERANCE * np.concatenate([skewness_allowances, kurtosis_sizes])

    def solve(self, y: Array, mean: Array, root: Array) -> Array | None:
        """Move the roughly white rows y in place, and leave ``mean + Y @ root`` there.

        If the search fails, this returns its relative residuals.
        """
        moments = self._measure(ArrayRows(y), len(y))
        if self._distance_from_white(moments) > _WHITENESS_TOLERANCE:
            self._take(self._whitening_step(moments), y)
            moments = self._measure(ArrayRows(y), len(y))

        remaining_trials = _MOST_TRIALS
        while not np.all(np.abs(moments.residuals) <= self._tolerances):
            descent = self._line_search(y, moments, min(_MOST_TRIALS_PER_ROUND, remaining_trials))
            if descent is None:
                return moments.residuals / self._sizes
            self._take(descent.step, y)
            moments = descent.moments
            remaining_trials -= descent.trials

        self._colour(y, moments, mean, root)
        return None

    def _measure(self, source: Source, m: int) -> _PowerMoments:
        """Take one pass over a source of the m rows Y."""
        sums, cross = moments_of(Powers(source, self._correlation_root), range(m), self._workers)
        mean = sums / m
        mean_products = cross / m
        k, n = self._correlation_root.shape
        skewness = mean[k + n :]
        kurtosis = mean_products.diagonal()[k : k + n]
        residuals = np.where(self._is_free, 0, np.concatenate([skewness, kurtosis]) - self._targets)
        return _PowerMoments(mean, mean_products - np.outer(mean, mean), residuals)

    def _distance_from_white(self, moments: _PowerMoments) -> float:
        k = self._rank
        cov_error = np.abs(moments.cov[:k, :k] - np.eye(k)).max()
        mean_error = np.abs(moments.mean[:k]).max()
        return float(cov_error + mean_error)

    def _objective(self, moments: _PowerMoments) -> float:
        return float(np.sum((moments.residuals / self._sizes) ** 2))

    def _line_search(self, y: Array, moments: _PowerMoments, most_trials: int) -> _Descent | None:
        """Halve the Gauss-Newton step until it lowers the objective. The rows stay as they are."""
        powers = Powers(ArrayRows(y), self._correlation_root)
        change = self._shortened(moments, self._least_change(moments))
        for halvings in range(most_trials):
            step = _with_whitening(moments, np.eye(*change.shape) + change / 2**halvings)
            trial = self._measure(Mapped(powers, step.weights, step.shift), len(y))
            if self._objective(trial) < self._objective(moments):
                return _Descent(step, trial, trials=halvings + 1)
        return None

    def _least_change(self, moments: _PowerMoments) -> Array:
        """The weights that give the full step in Y from the centred rows [Y, X^2, X^3].

        G = [3 X^2, 4 X^3] holds the slopes of the moments, and P = [R, R] their directions in Y.
        With B = <Y'G> and multipliers L on a diagonal, K = B L P', and the step is
        (G - Y B) L P' + Y (K - K') / 2. The first part is uncorrelated with Y, and the second is a
        rotation.
        """
        rank, n = self._correlation_root.shape
        exponents = np.where(self._is_free, 0, np.repeat([3.0, 4.0], n))
        p = np.hstack([self._correlation_root, self._correlation_root])
        b = moments.cov[:rank, rank:] * exponents

        # The covariance of G, split into the part that Y explains and the rest.
        explained = product(b.T, b)
        unexplained = moments.cov[rank:, rank:] * np.outer(exponents, exponents) - explained

        # The Jacobian of the moments in the multipliers has a term for each part of the step.
        pt_p = product(p.T, p)
        bt_p = product(b.T, p)
        jacobian = unexplained * pt_p + (explained * pt_p - bt_p * bt_p.T) / 2
        multipliers = _ridge_solution(jacobian, -moments.residuals, self._sizes**2)

        l_pt = multipliers[:, None] * p.T
        k = product(b, l_pt)
        weights_of_y = -(k + k.T) / 2
        weights_of_powers = exponents[:, None] * l_pt
        return np.vstack([weights_of_y, weights_of_powers])

    def _shortened(self, moments: _PowerMoments, change: Array) -> Array:
        """The change, scaled down if it moves any variable too far."""
        change_in_x = product(change, self._correlation_root)
        move_variances = np.sum(change_in_x * product(moments.cov, change_in_x), axis=0)
        longest_move = math.sqrt(max(move_variances.max(), 0))
        return change * (_LONGEST_MOVE / max(longest_move, _LONGEST_MOVE))

    def _whitening_step(self, moments: _PowerMoments) -> Step:
        """The step that only centres and whitens Y."""
        return _with_whitening(moments, np.eye(len(moments.mean), self._rank))

    def _take(self, step: Step, y: Array) -> None:
        """Map the rows in place. The columns after Y's become zeros."""
        m, n = y.shape
        powers = Powers(ArrayRows(y), self._correlation_root)
        padded_step = Step(padded(step.weights, n), padded(step.shift, n))
        mapped(powers, range(m), padded_step, self._workers, y)

    def _colour(self, y: Array, moments: _PowerMoments, mean: Array, root: Array) -> None:
        """Whiten Y a last time, and replace it by ``mean + Y @ root``, in one pass."""
        m, n = y.shape
        weights, shift = self._whitening_step(moments)
        # The powers have no weight, so the weights after Y's own are zeros that serve its padding.
        step = Step(weights[:n], shift).coloured(mean, root)
        mapped(ArrayRows(y), range(m), step, self._workers, y)


def _with_whitening(moments: _PowerMoments, weights: Array) -> Step:
    """A map of the rows [Y, X^2, X^3], followed by centring and the symmetric whitening."""
    eigenvalues, eigenvectors = linalg.eigh(product(weights.T, product(moments.cov, weights)))
    # As a change to the identity, so that the eigenvectors' own error shrinks with the step.
    stretches = 1 / np.sqrt(np.maximum(eigenvalues, _LEAST_EIGENVALUE)) - 1
    correction = product(eigenvectors * stretches, eigenvectors.T)
    white_weights = weights + product(weights, correction)
    return Step(white_weights, -product(moments.mean[None], white_weights)[0])


def _ridge_solution(matrix: Array, right_side: Array, scales: Array) -> Array:
    """Solve a positive semi-definite system. If no ridge makes it definite, this gives zeros."""
    for ridge in _RIDGES:
        added_diagonal = ridge * (matrix.diagonal() + scales)
        _, solution, failed = lapack.dposv(matrix + np.diag(added_diagonal), right_side)
        if not failed:
            return np.asarray(solution)
    return np.zeros(len(matrix))
