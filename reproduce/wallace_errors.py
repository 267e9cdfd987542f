"""The errors of many estimates from one white sample, against the values for normal rows."""

import math
from functools import cache

import numpy as np
from scipy import stats

import exactmc

NORMAL_MOMENTS = {3: 0, 4: 3, 5: 0, 6: 15}


@cache
def normal_var(level: float) -> float:
    return stats.norm.ppf(level)


@cache
def normal_shortfall(level: float) -> float:
    return stats.norm.pdf(normal_var(level)) / (1 - level)


@cache
def normal_call(strike: float) -> float:
    return stats.norm.pdf(strike) - strike * stats.norm.sf(strike)


@cache
def chi_square_quantile(level: float, n: int) -> float:
    return stats.chi2.ppf(level, n)


def median_level_of_largest(count: int) -> float:
    """The largest of so many independent draws is above this quantile half the time."""
    return 0.5 ** (1 / count)


def portfolio_errors(profit: np.ndarray) -> dict[str, float]:
    found = {}
    power = profit * profit
    for order, moment in NORMAL_MOMENTS.items():
        power *= profit
        found[f"moment {order}"] = power.mean() - moment
    for level in (0.99, 0.999, 0.9999):
        found[f"{100 * level:g}% VaR"] = exactmc.value_at_risk(profit, level) - normal_var(level)
    for level in (0.975, 0.9999):
        shortfall = exactmc.expected_shortfall(profit, level)
        found[f"{100 * level:g}% shortfall"] = shortfall - normal_shortfall(level)
    for strike in (0, 2):
        found[f"call at {strike} sd"] = np.maximum(profit - strike, 0).mean() - normal_call(strike)
    found["largest profit"] = profit.max() - normal_var(median_level_of_largest(len(profit)))
    return found


def pooled_errors(x: np.ndarray, squared_lengths: np.ndarray) -> dict[str, float]:
    """Of estimates that take every variable, in which a small bias does not average out."""
    m, n = x.shape
    squares = (x * x).ravel()
    found = {
        "all variables' moment 4": squares @ squares / x.size - 3,
        "all variables' moment 6": (squares * squares) @ squares / x.size - 15,
        "calls on all variables": np.maximum(x, 1).mean() - 1 - normal_call(1),
        "largest entry": x.max() - normal_var(median_level_of_largest(x.size)),
        "Mardia's kurtosis": squared_lengths @ squared_lengths / m - n * (n + 2),
    }
    for level in (0.99, 0.9999):  # A hedged book that is short of gamma loses the squared length.
        var = exactmc.value_at_risk(-squared_lengths, level)
        found[f"gamma book's {100 * level:g}% VaR"] = var - chi_square_quantile(level, n)
    found["longest row"] = squared_lengths.max() - chi_square_quantile(
        median_level_of_largest(m), n
    )
    return found


def window_errors(x: np.ndarray, profit: np.ndarray) -> dict[str, float]:
    """Of estimates from runs of consecutive rows, as a simulation study would cut them."""
    m, n = x.shape
    found = {}
    for rows in (16, 256):
        batches = profit[: m - m % rows].reshape(-1, rows)
        variances = np.mean(batches**2, axis=1)
        found[f"spread of variances in batches of {rows}"] = (
            np.mean((variances - 1) ** 2) - 2 / rows
        )
    window = x[-min(2 * n + 10, 3 * m // 4) :]
    eigenvalues = np.linalg.eigvalsh(window.T @ window)
    inverse_wishart_mean = 1 / (len(window) - n - 1)
    found["inverse covariance of 2n rows"] = np.mean(1 / eigenvalues) - inverse_wishart_mean
    return found


def errors(x: np.ndarray, lags: dict[str, int]) -> dict[str, float]:
    m, n = x.shape
    profit = x @ np.full(n, 1 / math.sqrt(n))
    squared_lengths = np.einsum("mn,mn->m", x, x)
    found = portfolio_errors(profit) | pooled_errors(x, squared_lengths) | window_errors(x, profit)
    excess_lengths = squared_lengths - n
    for name, lag in lags.items():
        pairs = m - lag
        found[f"profits' products at lag {name}"] = profit[lag:] @ profit[:-lag] / pairs
        found[f"rows' products at lag {name}"] = np.vdot(x[lag:], x[:-lag]) / pairs
        found[f"lengths' products at lag {name}"] = (
            excess_lengths[lag:] @ excess_lengths[:-lag] / pairs
        )
    return found
