"""How fat the data's tails are."""

import math

import numpy as np
from scipy import linalg, special

from .._types import Array, Indices
from .history import History

# With its covariance fixed, a t below the first has a lower 99% VaR than the normal.
LEAST_DF, _MOST_DF = 2.5, 100
_ROWS_A_COLUMN = 50


def fitted_df(history: History) -> float:
    """The likeliest degrees of freedom for a Student t with the data's mean and covariance.

    A covariance from few rows a column fits its own outliers, and hides them. So a wide table is
    cut into groups of columns, each a t of the same df, and their likelihoods are multiplied.
    The result has three digits, so that --df can repeat it.
    """
    from scipy import optimize  # slow to import, and no other model needs it

    columns = np.arange(len(history.mean))
    group_size = max(len(history.values) // _ROWS_A_COLUMN, 1)
    groups = np.array_split(columns, math.ceil(len(columns) / group_size))
    found = [_squared_distances(history, group) for group in groups]
    ranks, distances = (np.array(part) for part in zip(*found, strict=True))

    def minus_log_likelihood(inverse_df: float) -> float:
        df = 1 / inverse_df
        constants = special.gammaln((df + ranks) / 2) - special.gammaln(df / 2)
        constants -= ranks / 2 * math.log(df - 2)
        return float(
            np.sum((df + ranks) / 2 * np.log1p(distances / (df - 2)).mean(axis=1) - constants)
        )

    bounds = 1 / _MOST_DF, 1 / LEAST_DF
    best = optimize.minimize_scalar(minus_log_likelihood, bounds=bounds, options={"xatol": 1e-7})
    return float(f"{1 / best.x:.3g}")


def _squared_distances(history: History, columns: Indices) -> tuple[int, Array]:
    """The rank of these columns, and each row's Mahalanobis distance in them."""
    cov = history.cov[np.ix_(columns, columns)]
    sd = history.scales[columns]
    inverse, rank = linalg.pinvh(cov / sd / sd[:, None], rtol=1e-10, return_rank=True)
    z = (history.values[:, columns] - history.mean[columns]) / sd
    return rank, np.einsum("ij,ij->i", z @ inverse, z)


def kurtosis_far_above(history: History, model_excess: float) -> float | None:
    """The columns' mean excess kurtosis, if it is far above a model's, and by more than chance."""
    if math.isinf(model_excess):
        return None
    excess = float(history.shapes.excess_kurtosis.mean())
    standard_error = math.sqrt(24 / len(history.values))  # of a normal column's
    return excess if excess > 2 * model_excess + max(1, 4 * standard_error) else None
