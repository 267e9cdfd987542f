"""A bootstrap's noise. Each function overwrites history's white days with what is left of them."""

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
    return Smoothed(white, smooth * np.sqrt(squared_lengths / max(white.shape[1], 1)))


def smoothed_like_ordinary_days(
    white: Array, squared_lengths: Array, smooth: float, workers: int
) -> Smoothed:
    """The noise has the covariance of the days that are no outliers, and only those shrink for it.

    An outlier can be most of a variable's variance, and noise of that size would swamp the other
    days. The days come back in coordinates in which the ordinary ones are centred and white. That
    change is triangular, so whitening by Cholesky undoes it.
    """
    rank = white.shape[1]
    is_outlier = squared_lengths > 2 * rank + _OUTLYING_EXCESS
    if not is_outlier.any():
        return smoothed(white, squared_lengths, smooth)
    outliers = white[is_outlier]
    outlier_cov = gram_matrix(outliers) / len(white)  # their part of history's, which is I
    if _is_harmless(outlier_cov, smooth):
        return smoothed(white, squared_lengths, smooth)
    centre, whitening = _ordinary_whitening(outliers, outlier_cov, len(white))
    shrinking = Step(math.sqrt(1 - smooth**2) * whitening, np.zeros(rank))
    days = mapped(ArrayRows(white, centre), range(len(white)), shrinking, workers, white)
    outliers = product(outliers - centre, whitening)
    days[is_outlier] = outliers

    ordinary_length = max(float(squared_lengths[~is_outlier].mean()), _LEAST_ORDINARY_SHARE)
    noise = smooth * np.sqrt(squared_lengths / ordinary_length)
    # An outlier's noise falls with its size. More would correlate its variable with the others by
    # chance, and exactness would then mix those into its ordinary days.
    noise[is_outlier] = smooth / np.sqrt(np.mean(outliers**2, axis=1))
    return Smoothed(days, noise)


def _is_harmless(outlier_cov: Array, smooth: float) -> bool:
    """Whether noise that includes the outliers would hardly widen the other days, in any direction.

    With a share s of its variance, they add smooth^2 s / (1 - s) to those days' own.
    """
    harmless_share = _HARMLESS_WIDENING / (_HARMLESS_WIDENING + smooth**2)
    room = harmless_share * np.eye(len(outlier_cov)) - outlier_cov
    _, failure = lapack.dpotrf(room)
    return not failure


def _ordinary_whitening(outliers: Array, outlier_cov: Array, days: int) -> tuple[Array, Array]:
    """The other days' mean, and a triangular matrix that whitens them. All the days are white."""
    identity, ordinary_days = np.eye(outliers.shape[1]), days - len(outliers)
    mean = -outliers.sum(axis=0) / ordinary_days
    due_to_outliers = outlier_cov + ordinary_days / days * np.outer(mean, mean)
    cov = (1 + _LEAST_ORDINARY_SHARE) * identity - due_to_outliers
    inverse_root, _ = lapack.dtrtri(linalg.cholesky(cov, check_finite=False))
    return mean, np.ascontiguousarray(inverse_root)
