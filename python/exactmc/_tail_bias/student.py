"""Student t rows of equal probability: whitening cuts the longest down, and stretches the rest."""

from functools import lru_cache

from .._errors import TailReport
from .bias import Bias, enough_rows, more_rows_advice
from .mixture import NormalMixture, mean_leverage, student_mixture, whitening_gain


def student_bias(rank: int, m: int, df: float) -> Bias:
    law = student_mixture(df)
    leverage = mean_leverage(rank, m)
    gain = whitening_gain(law.variances, law.probabilities, leverage)
    leverages = gain * law.variances / (1 + gain * law.variances)
    whitened = NormalMixture(leverages / leverage, law.probabilities)
    return law.bias_of(whitened, m)


@lru_cache
def student_report(rank: int, m: int, df: float) -> TailReport | None:
    if rank == 0:
        return None
    finding = student_bias(rank, m, df).finding()
    if finding is None:
        return None
    rows = enough_rows(m, lambda rows: student_bias(rank, rows, df).is_small())
    return TailReport(
        f"exact moments in {m:,} equally likely rows bend the tails of a t with df {df:.15g} and "
        f"rank {rank:,}: expect the average variable's {finding}.",
        f"tail_sample(mean, cov, m, portfolio=None, df={df:.15g}) keeps both the tails and the "
        "exact mean and covariance, by giving the rows probabilities. multivariate_t keeps the "
        f"tails, and makes nothing exact.{more_rows_advice(rows)}",
        rows,
    )
