"""A bootstrap's noise. Smoothing shrinks history's white days in place, to make room for it."""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from ..._contract.sources import ArrayRows
from ..._runtime.linear_algebra import gram_matrix, product
from ..._tall.passes import Step, mapped
from ..._types import Array

# A day is an outlier if its squared length exceeds twice the rank by this much.
_OUTLYING_EXCESS = 50
_HARMLESS_WIDENING = 0.04  # of a variance, so 2% of a VaR
_LEAST_ORDINARY_SHARE = 1e-9  # of any direction's variance. A peg that breaks once has none.


class Smoothed(NamedTuple):
    """A row is one of the `days`, plus standard normals times that day's `noise`."""

    days: Array
    noise: Array


def smoothed(white: Array, squared_lengths: Array, smooth: float) -> Smoothed:
    """The noise has the covariance of the whole history."""
    white *= math.sqrt(1 - smooth**2)
    # Noise in proportion to the row keeps the tails. Noise of one size would thin them.
    rank = white.shape[1]
    noise = smooth * np.sqrt(squared_lengths / max(rank, 1))
    return Smoothed(white, noise)


def smoothed_like_ordinary_days(
    white: Array, squared_lengths: Array, smooth: float, workers: int
) -> Smoothed:
    """The noise has the covariance of the days that are no outliers, and only those shrink for it.

    An outlier can be most of a variable's variance, and noise of that size would swamp the other
    days. The days come back in coordinates in which the ordinary ones are centred and white. That
    change is triangular, so whitening by Cholesky undoes it.
    """
    day_count, rank = white.shape
    is_outlier = squared_lengths > 2 * rank + _OUTLYING_EXCESS
    if not is_outlier.any():
        return smoothed(white, squared_lengths, smooth)
    outliers = white[is_outlier]
    outlier_cov = gram_matrix(outliers) / day_count  # their part of history's, which is I
    if _is_harmless(outlier_cov, smooth):
        return smoothed(white, squared_lengths, smooth)
    centre, whitening = _ordinary_whitening(outliers, outlier_cov, day_count)
    shrinking = Step(math.sqrt(1 - smooth**2) * whitening, np.zeros(rank))
    days = mapped(ArrayRows(white, centre), range(day_count), shrinking, workers, out=white)
    outliers = product(outliers - centre, whitening)  # in the new coordinates, and not shrunk
    days[is_outlier] = outliers

    ordinary_squared_length = max(float(squared_lengths[~is_outlier].mean()), _LEAST_ORDINARY_SHARE)
    noise = smooth * np.sqrt(squared_lengths / ordinary_squared_length)
    # An outlier's noise falls with its size. More would correlate its variable with the others by
    # chance, and exactness would then mix those into its ordinary days.
    noise[is_outlier] = smooth / np.sqrt(np.mean(outliers**2, axis=1))
    return Smoothed(days, noise)


def _is_harmless(outlier_cov: Array, smooth: float) -> bool:
    """Whether noise that includes the outliers would hardly widen the other days, in any direction.

    With a share s of its variance, they add smooth^2 s / (1 - s) to those days' own.
    """
    harmless_share = _HARMLESS_WIDENING / (_HARMLESS_WIDENING + smooth**2)
    slack = harmless_share * np.eye(len(outlier_cov)) - outlier_cov
    _, info = lapack.dpotrf(slack)
    return bool(info == 0)  # The slack is positive definite.


def _ordinary_whitening(outliers: Array, outlier_cov: Array, day_count: int) -> tuple[Array, Array]:
    """The other days' mean, and a triangular matrix that whitens them. All the days are white."""
    outlier_count, rank = outliers.shape
    ordinary_count = day_count - outlier_count
    mean = -outliers.sum(axis=0) / ordinary_count
    due_to_outliers = outlier_cov + ordinary_count / day_count * np.outer(mean, mean)
    cov = (1 + _LEAST_ORDINARY_SHARE) * np.eye(rank) - due_to_outliers
    inverse_root, _ = lapack.dtrtri(linalg.cholesky(cov, check_finite=False))
    return mean, np.ascontiguousarray(inverse_root)
