"""One day's risk of an equally weighted portfolio, from exact scenarios and from plain ones."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import exactmc

LEVEL = 0.99


def built_in_returns() -> np.ndarray:
    """Ten made-up years of eight assets, which share a market that now and then crashes."""
    rng = np.random.default_rng(1)
    days, betas = 2500, np.linspace(0.3, 1.5, 8)
    market = rng.normal(0.0008, 0.008, days)
    market -= (rng.random(days) < 0.02) * rng.exponential(0.02, days)
    return np.outer(market, betas) + 0.007 * rng.standard_t(6, (days, len(betas)))


def returns_from(path: Path) -> np.ndarray:
    """Simple returns from a CSV file with a header, a first column of dates, and oldest first."""
    cells = np.loadtxt(path, dtype=str, delimiter=",", skiprows=1, ndmin=2, encoding="utf-8")
    prices = cells[:, 1:].astype(float)
    if not (np.isfinite(prices) & (prices > 0)).all() or len(prices) < prices.shape[1] + 3:
        raise ValueError("it must hold positive prices, with more rows than columns")
    return prices[1:] / prices[:-1] - 1


def skewness(x: np.ndarray) -> np.ndarray:
    """Kollo's: the mean of (sum of y)^2 y, over the standardised rows y."""
    values, vectors = np.linalg.eigh(np.atleast_2d(np.cov(x, rowvar=False, ddof=0)))
    y = (x - x.mean(axis=0)) @ (vectors / np.sqrt(values) @ vectors.T)
    return y.sum(axis=1) ** 2 @ y / len(y)


def describe(draw: Callable[[], np.ndarray], history: np.ndarray) -> dict[str, str]:
    """Draw scenarios, and measure them with NumPy alone."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        x = draw()
        times.append(time.perf_counter() - start)
    cov = np.atleast_2d(np.cov(history, rowvar=False))
    sd = np.sqrt(np.diag(cov))
    mean_error = np.abs(x.mean(axis=0) - history.mean(axis=0)) / sd
    cov_error = np.abs(np.cov(x, rowvar=False) - cov) / np.outer(sd, sd)
    losses = -x.mean(axis=1)
    value_at_risk = np.quantile(losses, LEVEL)
    return {
        "time, best of 3": f"{1000 * min(times):.0f} ms",
        "mean error / sd": f"{mean_error.max():.1e}",
        "covariance error / sd sd": f"{cov_error.max():.1e}",
        "Kollo skewness error": f"{np.abs(skewness(x) - skewness(history)).max():.1e}",
        "portfolio volatility": f"{losses.std(ddof=1):.5%}",
        f"{LEVEL:.0%} VaR": f"{value_at_risk:.4%}",
        f"{LEVEL:.0%} expected shortfall": f"{losses[losses >= value_at_risk].mean():.4%}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--prices", type=Path, help="a CSV file: dates, then a column an asset")
    parser.add_argument("--rows", type=int, default=1_000_000)
    options = parser.parse_args()
    try:
        history = returns_from(options.prices) if options.prices else built_in_returns()
    except (OSError, ValueError) as error:
        parser.error(f"cannot use {options.prices}: {error}")

    m, n = options.rows, history.shape[1]
    mean, cov = history.mean(axis=0), np.atleast_2d(np.cov(history, rowvar=False))
    tau, days = skewness(history), np.random.default_rng(0).integers(len(history), size=m)
    samplers = {
        "plain NumPy": lambda: np.random.default_rng(0).multivariate_normal(mean, cov, m),
        "exact_normal": lambda: exactmc.exact_normal(mean, cov, m, rng=0),
        "exact_kollo": lambda: exactmc.exact_kollo(mean, cov, tau, m, rng=0),
        "impose_moments": lambda: exactmc.impose_moments(history[days], mean, cov, tau),
    }
    columns = {name: describe(draw, history) for name, draw in samplers.items()}

    print("exactmc:", ", ".join(f"{key} {value}" for key, value in exactmc.config().items()))
    print(f"{m:,} scenarios of {n} assets, from {len(history):,} days of returns")
    print(f"The portfolio's volatility in those days: {history.mean(axis=1).std(ddof=1):.5%}\n")
    print(" " * 26 + "".join(f"{name:>16}" for name in columns))
    for line in columns["plain NumPy"]:
        print(f"{line:26}" + "".join(f"{column[line]:>16}" for column in columns.values()))
    print("\nimpose_moments starts from a bootstrap of those days, and keeps their fat tails.")


if __name__ == "__main__":
    main()
