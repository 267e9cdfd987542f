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
    more_rows,
    roughly,
)
from ..._tail_bias.mixture import NormalMixture, mean_leverage, student_mixture, whitening_gain
from ..._types import Array
from .profit_strata import profit_strata

_PRECISE = Tolerance(0.01, 0.25)  # for the book that the rows are aimed at
# A short-gamma book's relative error, over the share by which the tail's rows gain variance. It is
# the first number for a normal, and grows by the second over df. Both are fitted to option books.
_GAMMA_SHARE, _GAMMA_SHARE_TIMES_DF = 0.09, 0.2
# The probabilities that bound the cells of a quadrature over the profit. The tail's is one of them.
_EDGES = np.r_[0, special.ndtr(special.ndtri(TAIL_PROBABILITY) + np.arange(-4.5, 8.5, 0.25)), 1]
_MIDDLES = (_EDGES[:-1] + _EDGES[1:]) / 2


def _free_variances(df: float | None) -> Array:
    """Of any direction but the portfolio's, in each cell of the profit."""
    if df is None:
        return np.ones(len(_MIDDLES))
    t = special.stdtrit(df, _MIDDLES)
    variances: Array = (df + t * t) / (df - 1) * ((df - 2) / df)
    return variances


def aimed_biases(rank: int, m: int, level: float | None, df: float | None) -> tuple[Bias, Bias]:
    """Of a short-gamma book that the rows are aimed at, and of a variable that they are not.

    The arrays have a row for each cell of the profit, and a column for each of a t's volatilities.
    """
    crowding = profit_strata(m, level).crowding
    row_shares = np.diff(np.interp(_EDGES, crowding.probabilities, crowding.row_shares))
    weights = (np.diff(_EDGES) / row_shares)[:, None]  # how often a row counts
    mixing = student_mixture(None if df is None else df + 1)
    variances = np.outer(_free_variances(df), mixing.variances)
    probabilities = np.outer(np.diff(_EDGES), mixing.probabilities)

    leverage = mean_leverage(rank - 1, m - 1)
    sizes = weights * variances
    gain = whitening_gain(sizes.ravel(), (probabilities / weights).ravel(), leverage)
    bent = variances * gain / (leverage * (1 + gain * sizes))

    law = NormalMixture(variances.ravel(), probabilities.ravel())
    free = law.bias_of(NormalMixture(bent.ravel(), law.probabilities), m)
    in_tail = probabilities * (_MIDDLES < TAIL_PROBABILITY)[:, None]
    stretch = float(np.sum(in_tail * bent) / np.sum(in_tail * variances)) - 1
    error = stretch * (_GAMMA_SHARE + (0 if df is None else _GAMMA_SHARE_TIMES_DF / df))
    return Bias(Risk(error, error), free.plain_errors, _PRECISE), free


@lru_cache
def aimed_report(rank: int, m: int, level: float | None, df: float | None) -> TailReport | None:
    if rank < 2:
        return None
    short_gamma, free = aimed_biases(rank, m, level, df)
    if finding := short_gamma.finding():
        expected = f"a short-gamma book's {finding}"
        if df is not None:  # The most volatile rows shrink too, so the error has either sign.
            size = roughly(short_gamma.errors.var)
            expected = f"a short-gamma book's 99% VaR and shortfall to be off by {size} or more"
    elif finding := free.finding():
        expected = f"the average variable's {finding}"
    else:
        return None
    finding = (
        f"exact moments in {m:,} rows that are aimed at a portfolio bend the tails of a law with "
        f"rank {rank:,}: expect {expected}."
    )
    advice = "tail_sample with exact=False keeps the tails, and the linear profit's precision."
    if df is not None:
        return TailReport(finding, f"{advice} portfolio=None keeps them with exact moments.", None)
    rows = enough_rows(m, lambda rows: all(map(Bias.is_small, aimed_biases(rank, rows, level, df))))
    return TailReport(finding, advice + more_rows(rows), rows)
