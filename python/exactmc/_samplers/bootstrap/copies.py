"""A bootstrap's days, which are drawn more or less often than their share.

History is white with one copy of each. Whitening other numbers of copies shrinks the long days that
were drawn, and stretches the rest. A variable is taken to be normal, given its day's length.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._contract.sources import Allotment
from ..._tail_bias.bias import Bias
from ..._tail_bias.mixture import NormalMixture, whitening_gain
from ..._types import Array
from .balance import long_days_of, ordinary_copies

# Where a row's leverage is below this, averaged over the variance, no error reaches 3%.
_HARMLESS_LEVERAGE = 0.02
_CLASSES_PER_LOG = 5  # of the days' squared lengths
# A day that is longer still is one variable's outlier, and says nothing of the others' tails.
_MOST_OVER_MEDIAN = 200
_MOST_LEVERAGE = 0.98  # of a day that was drawn
# A Poisson count is followed to this many standard deviations above its mean, plus some copies.
_POISSON_SDS = 6
_POISSON_EXTRA_COPIES = 6


class DayClasses(NamedTuple):
    """Classes of days of about one length. Each array has a row for each class."""

    shares: Array  # of the days
    # A day's squared length as the other days measure it, over their number. Unlike its length in
    # the whole history, this does not shrink where the day itself makes much of the variance.
    held_out_sizes: Array
    mean_copies: Array

    @classmethod
    def of(cls, squared_lengths: Array, mean_copies: Array) -> "DayClasses":
        day_count = len(squared_lengths)
        held_out_sizes = squared_lengths / (day_count - squared_lengths)
        class_of_day = (_CLASSES_PER_LOG * np.log1p(day_count * held_out_sizes)).astype(np.intp)
        counts = np.bincount(class_of_day)
        is_used = counts > 0

        def class_means(values: Array) -> Array:
            sums = np.bincount(class_of_day, weights=values)
            means: Array = sums[is_used] / counts[is_used]
            return means[:, None]

        shares = counts[is_used, None] / day_count
        class_sizes = class_means(held_out_sizes)
        median_class = np.searchsorted(np.cumsum(shares), 0.5)
        median_size = class_sizes[median_class, 0]
        largest_size = _MOST_OVER_MEDIAN * max(median_size, 1 / day_count)
        return cls(shares, np.minimum(class_sizes, largest_size), class_means(mean_copies))

    def law(self) -> NormalMixture:
        """A variable's law in history."""
        return _unit_mixture(self.held_out_sizes, self.shares)

    def bias(self, copies: Array, probabilities: Array, m: int) -> Bias:
        """The bias if each class's days get these numbers of copies, with these probabilities."""
        held_out_sizes = self.held_out_sizes
        outcome_shares = self.shares * probabilities
        # Over its mean number of copies, a day counts 1 on average, as it does in history.
        sizes = copies / self.mean_copies * held_out_sizes
        leverage_in_history = np.sum(self.shares * held_out_sizes / (1 + held_out_sizes))
        drawn_share = outcome_shares[sizes > 0].sum()
        leverage = min(leverage_in_history, _MOST_LEVERAGE * drawn_share)
        gain = whitening_gain(sizes.ravel(), outcome_shares.ravel(), leverage)
        stretches = (1 + held_out_sizes) / (self.mean_copies * (1 + gain * sizes))
        whitened = _unit_mixture(held_out_sizes * stretches, outcome_shares * copies)
        return self.law().bias_of(whitened, m)


def _unit_mixture(variances: Array, masses: Array) -> NormalMixture:
    """The mixture with these proportions, scaled to a mass and a variance of 1."""
    probabilities = masses.ravel() / masses.sum()
    total_variance = probabilities @ variances.ravel()
    return NormalMixture(variances.ravel() / total_variance, probabilities)


def has_high_leverage(squared_lengths: Array, rank: int, m: int) -> bool:
    """Whether whitening m rows could matter.

    A row's leverage is its squared length over m. The days are weighted by their shares of the
    variance, which are their squared lengths over ``day_count * rank``.
    """
    day_count = len(squared_lengths)
    return bool(squared_lengths @ squared_lengths > _HARMLESS_LEVERAGE * m * day_count * rank)


def random_bias(squared_lengths: Array, m: int) -> Bias:
    """The bias of a random design, in which the copies of a day are a Poisson count."""
    day_count = len(squared_lengths)
    mean = m / day_count
    classes = DayClasses.of(squared_lengths, np.full(day_count, mean))
    copy_limit = math.ceil(mean + _POISSON_SDS * math.sqrt(mean) + _POISSON_EXTRA_COPIES)
    copies = np.arange(copy_limit, dtype=np.float64)
    probabilities = np.exp(copies * math.log(mean) - mean - special.gammaln(copies + 1))
    return classes.bias(copies, probabilities, m)


def balanced_bias(squared_lengths: Array, allotment: Allotment) -> Bias:
    """The bias of a balanced design, in which a day's copies are their mean, rounded either way."""
    mean_copies = np.full(len(squared_lengths), ordinary_copies(allotment))
    long_days = long_days_of(allotment)
    mean_copies[long_days] = allotment.copies
    classes = DayClasses.of(squared_lengths, mean_copies)
    fewer = np.floor(classes.mean_copies)
    probability_of_more = classes.mean_copies - fewer
    copies = np.hstack([fewer, fewer + 1])
    probabilities = np.hstack([1 - probability_of_more, probability_of_more])
    return classes.bias(copies, probabilities, allotment.m)
