"""The bias of rows that are strata of a t's volatility.

Near df = 2 nearly all the variance, and so nearly all the rows, lie beyond any tail that is
measured, and too few are left to describe the law.
"""

from functools import lru_cache

from ..._errors import TailReport
from ..._tail_bias.bias import Bias, Risk, enough_rows, more_rows_advice
from ..._tail_bias.mixture import student_mixture

_ERROR_TIMES_ROWS = 0.5  # The relative error is this over m (df - 2). It is fitted to samples.
_LARGEST_ERROR = 0.5


def _volatile_bias(m: int, df: float) -> Bias:
    error = -min(_ERROR_TIMES_ROWS / (m * (df - 2)), _LARGEST_ERROR)
    return Bias(Risk(error, error), student_mixture(df).plain_errors(m))


@lru_cache
def volatility_report(m: int, df: float) -> TailReport | None:
    if _volatile_bias(m, df).finding() is None:
        return None
    rows = enough_rows(m, lambda rows: _volatile_bias(rows, df).is_small())
    return TailReport(
        f"with df {df:.15g}, nearly all of {m:,} rows go to the variance's rare sources, and too "
        "few are left for the 99% VaR and expected shortfall to be right.",
        f"multivariate_t keeps the tails, and makes nothing exact.{more_rows_advice(rows)}",
        rows,
    )
