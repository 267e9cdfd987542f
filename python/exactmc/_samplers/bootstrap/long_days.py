"""The long days of a balanced bootstrap, which get a whole number of copies.

They are scaled to keep their share of the variance, which does not keep their share of a tail.
"""

import math

import numpy as np

from ..._contract.sources import Allotment
from ..._tail_bias.bias import TAIL_PROBABILITY, Bias, Risk
from ..._tail_bias.mixture import student_mixture
from ..._tall.standardise import MeasuredSample
from ..._types import Array, Indices
from .balance import ordinary_copies
from .outliers import variance_of_sum

_HARMLESS_SCALING = 0.05  # of a long day, either way
_VAR_BAND = TAIL_PROBABILITY / 2


def long_day_bias(history: MeasuredSample, allotment: Allotment) -> tuple[int | None, Bias] | None:
    """The variable that they bend most, or None for the variables' sum, and its bias."""
    weight = allotment.copies / ordinary_copies(allotment)  # of a long day, in ordinary ones
    if not allotment.fixed or abs(1 / math.sqrt(weight) - 1) < _HARMLESS_SCALING:
        return None
    long_days = allotment.order[: allotment.fixed]
    variable, profits = _most_exposed(history, long_days)
    days = len(profits)
    worst = _worst_days(profits, long_days)
    true = _risk(worst, np.full(len(worst), 1 / days))
    if true.var <= 0:  # It hardly ever moves, so no error is relative to anything.
        return None
    excess_losses = np.maximum(-worst - true.var, 0)
    excess_sd = math.sqrt(excess_losses @ excess_losses / days - (excess_losses.sum() / days) ** 2)
    shortfall_error = excess_sd / (TAIL_PROBABILITY * true.shortfall * math.sqrt(allotment.m))
    var_error = student_mixture(None).plain_errors(allotment.m).var

    weights = np.ones(len(worst))
    weights[: len(long_days)] = weight
    bent = _risk(worst / np.sqrt(weights), weights / (days + (weight - 1) * len(long_days)))
    errors = Risk(bent.var / true.var - 1, bent.shortfall / true.shortfall - 1)
    return variable, Bias(errors, Risk(var_error, shortfall_error))


def _most_exposed(history: MeasuredSample, long_days: Indices) -> tuple[int | None, Array]:
    """Its centred days, with the sign for which it loses most on the long ones."""
    x, scales = history.x, history.covariance.scales()
    mean = history.centre + history.offset
    z = (x[long_days] - mean) / scales
    z = np.column_stack([z, z.sum(axis=1) / math.sqrt(variance_of_sum(history))])
    losses, gains = np.maximum(-z, 0).sum(axis=0), np.maximum(z, 0).sum(axis=0)
    worst = int(np.maximum(losses, gains).argmax())
    sign = 1 if losses[worst] >= gains[worst] else -1
    if worst < len(mean):
        return worst, sign * (x[:, worst] - mean[worst])
    sums = np.einsum("ij,j->i", x, sign / scales)
    return None, sums - sums.mean()


def _worst_days(profits: Array, long_days: Indices) -> Array:
    """The long days' profits, and then enough of the lowest others to fill the tail twice."""
    count = math.ceil(2 * TAIL_PROBABILITY * len(profits))
    lowest = np.partition(np.delete(profits, long_days), count - 1)[:count]
    return np.concatenate([profits[long_days], lowest])


def _risk(profits: Array, probabilities: Array) -> Risk:
    """From the worst days alone.

    One gap between two days would decide the VaR, so it is the mean of the next few losses.
    """
    order = profits.argsort()
    tails = np.append(0, probabilities[order].cumsum())
    summed_losses = np.append(0, -(probabilities * profits)[order].cumsum())
    in_tail, in_wider_tail = np.interp(
        [TAIL_PROBABILITY, TAIL_PROBABILITY + _VAR_BAND], tails, summed_losses
    )
    return Risk((in_wider_tail - in_tail) / _VAR_BAND, in_tail / TAIL_PROBABILITY)
