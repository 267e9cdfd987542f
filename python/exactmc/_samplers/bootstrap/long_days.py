"""The long days of a balanced bootstrap, which get a whole number of copies.

They are scaled to keep their share of the variance, which does not keep their share of a tail.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._contract.sources import Allotment
from ..._tail_bias.bias import TAIL_PROBABILITY, Bias, Risk
from ..._tail_bias.mixture import student_mixture
from ..._tall.standardise import MeasuredSample
from ..._types import Array, Indices
from .balance import long_days_of, ordinary_copies
from .outliers import variance_of_sum

_HARMLESS_SCALING = 0.05  # of a long day, up or down
_QUANTILE_BAND = TAIL_PROBABILITY / 2  # the probability of the losses that a VaR is averaged over


class VariableBias(NamedTuple):
    variable: int | None  # None is the sum of the standardised variables.
    bias: Bias


def long_day_bias(history: MeasuredSample, allotment: Allotment) -> VariableBias | None:
    """The bias of the variable that is most exposed to the long days, if they cause any."""
    long_weight = allotment.copies / ordinary_copies(allotment)  # An ordinary day's is 1.
    if allotment.fixed_rows == 0:
        return None
    scaling = 1 / math.sqrt(long_weight)
    if abs(scaling - 1) < _HARMLESS_SCALING:
        return None
    long_days = long_days_of(allotment)
    variable, profits = _most_exposed(history, long_days)
    day_count = len(profits)
    worst_profits = _worst_profits(profits, long_days)
    true_risk = _risk(worst_profits, np.full(len(worst_profits), 1 / day_count))
    if true_risk.value_at_risk <= 0:  # It hardly ever moves, so no error is relative to anything.
        return None
    plain_errors = _plain_errors(worst_profits, day_count, true_risk, allotment.m)

    weights = np.ones(len(worst_profits))
    weights[: len(long_days)] = long_weight
    total_weight = day_count + (long_weight - 1) * len(long_days)
    balanced_risk = _risk(worst_profits / np.sqrt(weights), weights / total_weight)
    return VariableBias(variable, Bias(balanced_risk.relative_to(true_risk), plain_errors))


def _most_exposed(history: MeasuredSample, long_days: Indices) -> tuple[int | None, Array]:
    """The variable that moves most on the long days, or None for the sum, and its daily profits.

    The profits are centred, and have the sign for which it loses most on those days.
    """
    x = history.x
    scales = history.covariance.scales()
    mean = history.centre + history.offset
    z = (x[long_days] - mean) / scales
    standardised_sums = z.sum(axis=1) / math.sqrt(variance_of_sum(history))
    z = np.column_stack([z, standardised_sums])
    losses = np.maximum(-z, 0).sum(axis=0)
    gains = np.maximum(z, 0).sum(axis=0)
    column = int(np.maximum(losses, gains).argmax())
    sign = 1 if losses[column] >= gains[column] else -1
    if column < len(mean):
        return column, sign * (x[:, column] - mean[column])
    sums = np.einsum("ij,j->i", x, sign / scales)
    return None, sums - sums.mean()


def _worst_profits(profits: Array, long_days: Indices) -> Array:
    """The long days' profits, and then enough of the lowest others to fill the tail twice."""
    count = math.ceil(2 * TAIL_PROBABILITY * len(profits))
    ordinary_profits = np.delete(profits, long_days)
    lowest = np.partition(ordinary_profits, count - 1)[:count]
    return np.concatenate([profits[long_days], lowest])


def _risk(worst_profits: Array, probabilities: Array) -> Risk:
    """The VaR and the expected shortfall, from the worst days alone.

    One gap between two days would decide the VaR, so it is the mean of the next few losses.
    """
    order = worst_profits.argsort()
    weighted_profits = probabilities * worst_profits
    summed_probabilities = np.append(0, probabilities[order].cumsum())
    summed_losses = np.append(0, -weighted_profits[order].cumsum())
    tail_loss, wider_tail_loss = np.interp(
        [TAIL_PROBABILITY, TAIL_PROBABILITY + _QUANTILE_BAND], summed_probabilities, summed_losses
    )
    return Risk(
        value_at_risk=(wider_tail_loss - tail_loss) / _QUANTILE_BAND,
        shortfall=tail_loss / TAIL_PROBABILITY,
    )


def _plain_errors(worst_profits: Array, day_count: int, risk: Risk, m: int) -> Risk:
    """The relative standard errors of `risk`, in m independent rows. The VaR's is a normal's."""
    excess_losses = np.maximum(-worst_profits - risk.value_at_risk, 0)
    mean_squared_excess = excess_losses @ excess_losses / day_count
    mean_excess = excess_losses.sum() / day_count
    excess_sd = math.sqrt(mean_squared_excess - mean_excess**2)
    shortfall_error = excess_sd / (TAIL_PROBABILITY * risk.shortfall * math.sqrt(m))
    normal_errors = student_mixture(None).plain_errors(m)
    return Risk(normal_errors.value_at_risk, shortfall_error)
