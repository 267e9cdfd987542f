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
from .balance import ordinary_copies

# Where a row's leverage is below this, averaged over the variance, no error reaches 3%.
_HARMLESS_LEVERAGE = 0.02
_CLASSES_PER_LOG = 5  # of the days' squared lengths
# A day that is longer still is one variable's outlier, and says nothing of the others' tails.
_MOST_OVER_MEDIAN = 200
_MOST_LEVERAGE = 0.98  # of a day that was drawn


class Days(NamedTuple):
    """Classes of days that are alike. Each array has a row for each class."""

    shares: Array  # of the days
    # A day's squared length as the other days measure it, over their number. Unlike its length in
    # the whole history, this does not shrink where the day itself makes much of the variance.
    lengths: Array
    mean_copies: Array

    @classmethod
    def of(cls, squared_lengths: Array, mean_copies: Array) -> "Days":
        days = len(squared_lengths)
        lengths = squared_lengths / (days - squared_lengths)
        classes = (_CLASSES_PER_LOG * np.log1p(days * lengths)).astype(np.intp)
        counts = np.bincount(classes)
        is_used = counts > 0

        def means(values: Array) -> Array:
            class_means: Array = np.bincount(classes, values)[is_used] / counts[is_used]
            return class_means[:, None]

        shares, class_lengths = counts[is_used, None] / days, means(lengths)
        median = class_lengths[np.searchsorted(np.cumsum(shares), 0.5)]
        longest = _MOST_OVER_MEDIAN * max(median[0], 1 / days)
        return cls(shares, np.minimum(class_lengths, longest), means(mean_copies))

    def law(self) -> NormalMixture:
        return _standardised(self.lengths, self.shares)

    def bias(self, copies: Array, chances: Array, m: int) -> Bias:
        """If each class's days get these numbers of copies, with these chances."""
        shares = self.shares * chances
        # Over its mean number of copies, a day counts 1 on average, as it does in history.
        sizes = copies / self.mean_copies * self.lengths
        own_leverage = np.sum(self.shares * self.lengths / (1 + self.lengths))
        leverage = min(own_leverage, _MOST_LEVERAGE * shares[sizes > 0].sum())
        gain = whitening_gain(sizes.ravel(), shares.ravel(), leverage)
        stretches = (1 + self.lengths) / (self.mean_copies * (1 + gain * sizes))
        return self.law().bias_of(_standardised(self.lengths * stretches, shares * copies), m)


def _standardised(variances: Array, masses: Array) -> NormalMixture:
    probabilities = masses.ravel() / masses.sum()
    return NormalMixture(variances.ravel() / (probabilities @ variances.ravel()), probabilities)


def is_wide(squared_lengths: Array, rank: int, m: int) -> bool:
    days = len(squared_lengths)
    return bool(squared_lengths @ squared_lengths > _HARMLESS_LEVERAGE * m * days * rank)


def random_bias(squared_lengths: Array, m: int) -> Bias:
    """The copies of a day are a Poisson count."""
    mean = m / len(squared_lengths)
    days = Days.of(squared_lengths, np.full(len(squared_lengths), mean))
    copies = np.arange(math.ceil(mean + 6 * math.sqrt(mean) + 6), dtype=np.float64)
    chances = np.exp(copies * math.log(mean) - mean - special.gammaln(copies + 1))
    return days.bias(copies, chances, m)


def balanced_bias(squared_lengths: Array, allotment: Allotment) -> Bias:
    """The copies of a day are one of the two whole numbers about their mean."""
    mean_copies = np.full(len(squared_lengths), ordinary_copies(allotment))
    mean_copies[allotment.order[: allotment.fixed]] = allotment.copies
    days = Days.of(squared_lengths, mean_copies)
    fewer = np.floor(days.mean_copies)
    chance_of_more = days.mean_copies - fewer
    copies = np.hstack([fewer, fewer + 1])
    return days.bias(copies, np.hstack([1 - chance_of_more, chance_of_more]), allotment.m)
