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
_MEDIAN_ABSOLUTE_NORMAL = 0.6745
_MOST_VARIANCE_SHARE = 0.99


class Outliers(NamedTuple):
    """One variable's outliers, as `day_count` equal days that hold this share of its variance."""

    variable: int | None  # None is the sum of the standardised variables.
    day_count: float
    variance_share: float

    def typical_error(self, mean_copies: float) -> float:
        """The relative error of a VaR, if each day is drawn this often on average."""
        mean_draws = self.day_count * mean_copies
        probability_of_none = math.exp(-mean_draws)
        if probability_of_none > 0.5:  # The median sample misses them.
            return 1 / math.sqrt(1 - self.variance_share) - 1
        variance_error = self.variance_share / math.sqrt(mean_draws)
        return _MEDIAN_ABSOLUTE_NORMAL * variance_error / 2

    def noise_error(self, smooth: float) -> float:
        """The relative error of a VaR, from noise whose variance includes the outliers'."""
        return math.sqrt(1 - smooth**2 + smooth**2 / (1 - self.variance_share)) - 1


def variance_of_sum(history: MeasuredSample) -> float:
    """The variance of the standardised variables' sum.

    It counts as at least 1, so that a hedged sum hides no variable.
    """
    loadings = history.covariance.correlation_root().sum(axis=1)
    return max(float(np.sum(loadings**2)), 1)


def worst_outliers(history: MeasuredSample, squared_lengths: Array) -> Outliers | None:
    """The outliers of the variable, or of the variables' sum, whose kurtosis they raise most."""
    day_count, n = history.x.shape
    z = history.x[squared_lengths > _LEAST_SQUARED_LENGTH]
    if len(z) == 0:
        return None
    z -= history.centre
    z /= history.covariance.scales()
    squared_sums = z.sum(axis=1) ** 2 / variance_of_sum(history)
    squares = np.square(z, out=z)
    fourth_powers = np.einsum("ij,ij->j", squares, squares)
    kurtoses = np.append(fourth_powers, squared_sums @ squared_sums) / day_count
    worst = int(kurtoses.argmax())
    if kurtoses[worst] <= _HARMLESS_KURTOSIS:
        return None

    variable = None if worst == n else worst
    worst_squares = squared_sums if variable is None else squares[:, variable]
    # A day's share of the variance is its square over the number of days.
    largest_share = float(worst_squares.max()) / day_count
    sum_of_squared_shares = float(kurtoses[worst] - _HARMLESS_KURTOSIS) / day_count
    outlier_count = max(sum_of_squared_shares / largest_share**2, 1)
    variance_share = min(math.sqrt(outlier_count * sum_of_squared_shares), _MOST_VARIANCE_SHARE)
    return Outliers(variable, outlier_count, variance_share)
