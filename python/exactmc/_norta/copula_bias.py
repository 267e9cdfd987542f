"""A t copula whose columns are reordered to meet their correlations.

Each variable keeps its values. But a volatile row adds chance correlation to every pair, and the
search removes that by spreading its extremes over other rows. A diversified portfolio feels that.
"""

from functools import lru_cache

from .._errors import TailReport
from .._tail_bias.bias import Bias, Risk, enough_rows, more_rows_advice, roughly
from .._tail_bias.student import student_bias

# Reordering thins a shortfall about as whitening does for this many times the variables. That is
# fitted to the worst case tried: uncorrelated t marginals, with Pearson's kind.
_WIDTH_FACTOR = 4


def copula_bias(variables: int, m: int, df: float) -> Bias:
    """The bias of whitening, as far as that thins the shortfall.

    Whitening also widens a t of low df, which reordering cannot do.
    """
    whitened = student_bias(_WIDTH_FACTOR * variables, m, df)
    thinning = min(whitened.errors.shortfall, 0)
    return whitened._replace(errors=Risk(value_at_risk=0, shortfall=thinning))


@lru_cache
def copula_report(variables: int, m: int, df: float | None) -> TailReport | None:
    if df is None or variables < 2 or m < 2:
        return None
    bias = copula_bias(variables, m, df)
    if bias.finding() is None:
        return None
    needed_rows = enough_rows(m, lambda rows: copula_bias(variables, rows, df).is_small())
    return TailReport(
        f"exact correlations in {m:,} rows bend a t copula with df {df:.15g} and {variables:,} "
        "variables: a diversified portfolio's 99% expected shortfall may be off by up to "
        f"{roughly(bias.errors.shortfall)}.",
        f"Norta.sample keeps the copula, and makes nothing exact.{more_rows_advice(needed_rows)}",
        needed_rows,
    )
