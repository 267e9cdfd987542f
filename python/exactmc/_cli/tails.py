"""How fat the data's tails are."""

import math

import numpy as np
from scipy import linalg, special

from .._types import Array, Indices
from .history import History

# With its covariance fixed, a t with fewer degrees of freedom has a lower 99% VaR than the normal.
LEAST_DF = 2.5
_MOST_DF = 100
_ROWS_A_COLUMN = 50
_INVERSE_DF_TOLERANCE = 1e-7
_RANK_TOLERANCE = 1e-10  # relative to the largest eigenvalue of the correlations

# The data's excess kurtosis is far above a model's if it passes a multiple of it by a margin.
_KURTOSIS_MULTIPLE = 2
_LEAST_KURTOSIS_MARGIN = 1
_KURTOSIS_MARGIN_IN_STANDARD_ERRORS = 4


def fitted_df(history: History) -> float:
    """The likeliest degrees of freedom for a Student t with the data's mean and covariance.

    A covariance from few rows a column fits its own outliers, and hides them. So a wide table is
    cut into groups of columns, each a t of the same df, and their likelihoods are multiplied.
    The result has three digits, so that --df can repeat it.
    """
    from scipy import optimize  # slow to import, and no other model needs it

    m, n = history.values.shape
    group_size = max(m // _ROWS_A_COLUMN, 1)
    groups = np.array_split(np.arange(n), math.ceil(n / group_size))
    ranks = np.empty(len(groups), int)
    squared_distances = np.empty((len(groups), m))
    for i, columns in enumerate(groups):
        ranks[i], squared_distances[i] = _rank_and_squared_distances(history, columns)

    def minus_log_likelihood(inverse_df: float) -> float:
        df = 1 / inverse_df
        exponents = (df + ranks) / 2
        log_constants = special.gammaln(exponents) - special.gammaln(df / 2)
        log_constants -= ranks / 2 * math.log(df - 2)
        mean_logs = np.log1p(squared_distances / (df - 2)).mean(axis=1)
        return float(np.sum(exponents * mean_logs - log_constants))

    best = optimize.minimize_scalar(
        minus_log_likelihood,
        bounds=(1 / _MOST_DF, 1 / LEAST_DF),
        options={"xatol": _INVERSE_DF_TOLERANCE},
    )
    return float(f"{1 / best.x:.3g}")


def _rank_and_squared_distances(history: History, columns: Indices) -> tuple[int, Array]:
    """The rank of these columns, and each row's squared Mahalanobis distance in them."""
    sd = history.scales[columns]
    corr = history.cov[np.ix_(columns, columns)] / sd / sd[:, None]
    inverse, rank = linalg.pinvh(corr, rtol=_RANK_TOLERANCE, return_rank=True)
    z = (history.values[:, columns] - history.mean[columns]) / sd
    return rank, np.einsum("ij,ij->i", z @ inverse, z)


def kurtosis_far_above(history: History, model_excess: float) -> float | None:
    """The columns' mean excess kurtosis, if it is far above a model's, and by more than chance."""
    if math.isinf(model_excess):
        return None
    excess = float(history.marginal_moments.excess_kurtosis.mean())
    standard_error = math.sqrt(24 / len(history.values))  # of a normal column's
    margin = max(_LEAST_KURTOSIS_MARGIN, _KURTOSIS_MARGIN_IN_STANDARD_ERRORS * standard_error)
    return excess if excess > _KURTOSIS_MULTIPLE * model_excess + margin else None
