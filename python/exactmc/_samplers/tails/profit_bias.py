"""Rows that crowd into a portfolio's tail.

Those of tiny probability take no part in the whitening, and are stretched by it in every direction
but the portfolio's. A book with curvature feels that.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from ..._errors import TailReport
from ..._tail_bias.bias import (
    TAIL_PROBABILITY,
    Bias,
    Risk,
    Tolerance,
    enough_rows,
    more_rows_advice,
    roughly,
)
from ..._tail_bias.mixture import NormalMixture, mean_leverage, student_mixture, whitening_gain
from ..._types import Array
from .profit_strata import profit_strata

# The book that the rows are aimed at is held to a tighter tolerance than any other.
_AIMED_TOLERANCE = Tolerance(relative=0.01, of_plain_error=0.25)
# A short-gamma book's relative error, over the share by which the tail's rows gain variance. It is
# the first number for a normal, and grows by the second over df. Both are fitted to option books.
_GAMMA_SENSITIVITY = 0.09
_GAMMA_SENSITIVITY_TIMES_DF = 0.2
# The cells of a quadrature over the profit. Their edges are probabilities, and the tail's is one.
_EDGE_SCORES = special.ndtri(TAIL_PROBABILITY) + np.arange(-4.5, 8.5, 0.25)
_CELL_EDGES = np.r_[0, special.ndtr(_EDGE_SCORES), 1]
_CELL_MIDDLES = (_CELL_EDGES[:-1] + _CELL_EDGES[1:]) / 2
_CELL_PROBABILITIES = np.diff(_CELL_EDGES)


def _conditional_variances(df: float | None) -> Array:
    """The variance of any direction but the portfolio's, in each cell of the profit."""
    if df is None:
        return np.ones(len(_CELL_MIDDLES))
    t = special.stdtrit(df, _CELL_MIDDLES)
    variances: Array = (df + t * t) / (df - 1) * ((df - 2) / df)
    return variances


def _row_weights(m: int, level: float | None) -> Array:
    """How often a row counts, in each cell of the profit."""
    crowding = profit_strata(m, level).crowding
    row_shares_below = np.interp(_CELL_EDGES, crowding.probabilities, crowding.row_shares)
    weights: Array = _CELL_PROBABILITIES / np.diff(row_shares_below)
    return weights


def _aimed_biases(rank: int, m: int, level: float | None, df: float | None) -> tuple[Bias, Bias]:
    """The biases of a short-gamma book that the rows are aimed at, and of any other direction.

    The arrays have a row for each cell of the profit, and a column for each of a t's volatilities.
    """
    weights = _row_weights(m, level)[:, None]
    mixing = student_mixture(None if df is None else df + 1)
    variances = np.outer(_conditional_variances(df), mixing.variances)
    probabilities = np.outer(_CELL_PROBABILITIES, mixing.probabilities)

    leverage = mean_leverage(rank - 1, m - 1)
    sizes = weights * variances
    row_shares = probabilities / weights
    gain = whitening_gain(sizes.ravel(), row_shares.ravel(), leverage)
    whitened_variances = variances * gain / (leverage * (1 + gain * sizes))

    law = NormalMixture(variances.ravel(), probabilities.ravel())
    whitened = NormalMixture(whitened_variances.ravel(), law.probabilities)
    variable_bias = law.bias_of(whitened, m)

    tail_probabilities = np.where(_CELL_MIDDLES[:, None] < TAIL_PROBABILITY, probabilities, 0)
    tail_variance = np.sum(tail_probabilities * variances)
    whitened_tail_variance = np.sum(tail_probabilities * whitened_variances)
    stretch = float(whitened_tail_variance / tail_variance) - 1
    sensitivity = _GAMMA_SENSITIVITY
    if df is not None:
        sensitivity += _GAMMA_SENSITIVITY_TIMES_DF / df
    error = stretch * sensitivity
    book_bias = Bias(Risk(error, error), variable_bias.plain_errors, _AIMED_TOLERANCE)
    return book_bias, variable_bias


def _expected_error(rank: int, m: int, level: float | None, df: float | None) -> str | None:
    """The error that matters, in words. The book's comes before the average variable's."""
    book_bias, variable_bias = _aimed_biases(rank, m, level, df)
    if finding := book_bias.finding():
        if df is None:
            return f"a short-gamma book's {finding}"
        # A t's most volatile rows shrink too, so the error has either sign.
        size = roughly(book_bias.errors.value_at_risk)
        return f"a short-gamma book's 99% VaR and shortfall to be off by {size} or more"
    if finding := variable_bias.finding():
        return f"the average variable's {finding}"
    return None


@lru_cache
def aimed_report(rank: int, m: int, level: float | None, df: float | None) -> TailReport | None:
    if rank < 2:
        return None
    expected = _expected_error(rank, m, level, df)
    if expected is None:
        return None
    finding = (
        f"exact moments in {m:,} rows that are aimed at a portfolio bend the tails of a law with "
        f"rank {rank:,}: expect {expected}."
    )
    advice = "tail_sample with exact=False keeps the tails, and the linear profit's precision."
    if df is not None:
        return TailReport(finding, f"{advice} portfolio=None keeps them with exact moments.", None)

    def are_enough(rows: int) -> bool:
        book_bias, variable_bias = _aimed_biases(rank, rows, level, df)
        return book_bias.is_small() and variable_bias.is_small()

    rows = enough_rows(m, are_enough)
    return TailReport(finding, advice + more_rows_advice(rows), rows)
