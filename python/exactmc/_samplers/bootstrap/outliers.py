"""An outlier in a bootstrap's history.

It is drawn a random number of times, and exactness then rescales the ordinary days to make up the
variance. So the error is in either direction, and these estimates are of its median size.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._tall.standardise import MeasuredSample
from ..._types import Array

_LEAST_SQUARED_LENGTH = 36  # of a day that may hold an outlier
# Up to about this kurtosis, a sample's variance errs together with its tails, so that making it
# exact does them no harm (measured).
_HARMLESS_KURTOSIS = 12
_MEDIAN_SIZE = 0.6745  # of a standard normal
_MOST_SHARE = 0.99


class Outliers(NamedTuple):
    """Those of the worst variable, as so many equal days with this share of its variance in all."""

    variable: int | None  # None is the sum of the standardised variables.
    days: float
    share: float

    def typical_error(self, copies: float) -> float:
        """Of a VaR, relative, if each day is drawn this often on average."""
        draws = self.days * copies
        if math.exp(-draws) > 0.5:  # Most samples have none of them.
            return 1 / math.sqrt(1 - self.share) - 1
        variance_error = self.share / math.sqrt(draws)
        return _MEDIAN_SIZE * variance_error / 2

    def noise_error(self, smooth: float) -> float:
        """Of a VaR, relative, from noise whose variance includes theirs."""
        return math.sqrt(1 - smooth**2 + smooth**2 / (1 - self.share)) - 1


def variance_of_sum(history: MeasuredSample) -> float:
    """Of the standardised variables. It is at least 1, so that a hedged sum hides no variable."""
    return max(float(np.sum(history.covariance.correlation_root().sum(axis=1) ** 2)), 1)


def worst_outliers(history: MeasuredSample, squared_lengths: Array) -> Outliers | None:
    days, n = history.x.shape
    z = history.x[squared_lengths > _LEAST_SQUARED_LENGTH]
    if not len(z):
        return None
    z -= history.centre
    z /= history.covariance.scales()
    sum_squares = z.sum(axis=1) ** 2 / variance_of_sum(history)
    squares = np.square(z, out=z)
    kurtoses = np.append(np.einsum("ij,ij->j", squares, squares), sum_squares @ sum_squares) / days
    worst = int(kurtoses.argmax())
    if kurtoses[worst] <= _HARMLESS_KURTOSIS:
        return None
    largest_share = float((sum_squares if worst == n else squares[:, worst]).max()) / days
    squared_shares = float(kurtoses[worst] - _HARMLESS_KURTOSIS) / days
    count = max(squared_shares / largest_share**2, 1)
    share = min(math.sqrt(count * squared_shares), _MOST_SHARE)
    return Outliers(None if worst == n else worst, count, share)
