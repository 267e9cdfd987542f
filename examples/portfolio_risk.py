"""One day's risk of an equally weighted portfolio, from exact scenarios and from plain ones."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import stats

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


def risk(losses: np.ndarray) -> np.ndarray:
    """VaR, and then expected shortfall, down the first axis."""
    value_at_risk = np.quantile(losses, LEVEL, axis=0)
    return np.array([value_at_risk, losses.mean(axis=0, where=losses >= value_at_risk)])


def describe(draw: Callable[[], np.ndarray], history: np.ndarray) -> dict[str, str]:
    """Draw scenarios, and measure them with NumPy and SciPy alone."""
    start = time.perf_counter()
    x = draw()
    seconds = time.perf_counter() - start
    cov = np.atleast_2d(np.cov(history, rowvar=False))
    sd = np.sqrt(np.diag(cov))
    mean_error = np.abs(x.mean(axis=0) - history.mean(axis=0)) / sd
    cov_error = np.abs(np.cov(x, rowvar=False) - cov) / np.outer(sd, sd)
    losses = -x.mean(axis=1)
    value_at_risk, shortfall = risk(losses)
    kurtosis_error = np.abs(stats.kurtosis(x) - stats.kurtosis(history))
    return {
        "time": f"{1000 * seconds:.0f} ms",
        "mean": f"{mean_error.max():.0e}",
        "cov": f"{cov_error.max():.0e}",
        "Kollo": f"{np.abs(skewness(x) - skewness(history)).max():.0e}",
        "kurtosis": f"{kurtosis_error.max():.0e}",
        "volatility": f"{losses.std(ddof=1):.5%}",
        "VaR": f"{value_at_risk:.3%}",
        "shortfall": f"{shortfall:.3%}",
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
    tau = skewness(history)
    shapes = {"marginal_skewness": stats.skew(history), "excess_kurtosis": stats.kurtosis(history)}
    t_copula = exactmc.Norta.from_data(history, kind="pearson", df=5)
    stressed = (cov + np.sqrt(np.outer(cov.diagonal(), cov.diagonal()))) / 2
    samplers = {
        "plain NumPy": lambda: np.random.default_rng(0).multivariate_normal(mean, cov, m),
        "exact_normal": lambda: exactmc.exact_normal(mean, cov, m, rng=0),
        "exact_kollo": lambda: exactmc.exact_kollo(mean, cov, tau, m, rng=0),
        "exact_moments": lambda: exactmc.exact_moments(mean, cov, m, **shapes, rng=0),
        "Norta, df=5": lambda: t_copula.sample(m, rng=0),
        "exact_t, df=5": lambda: exactmc.exact_t(mean, cov, 5, m, skewness=tau, rng=0),
        "exact_bootstrap": lambda: exactmc.exact_bootstrap(history, m, skewness=tau, rng=0),
    }
    lines = {name: describe(draw, history) for name, draw in samplers.items()}
    lines["the days themselves"] = describe(lambda: history, history) | {"time": ""}

    print("exactmc:", ", ".join(f"{key} {value}" for key, value in exactmc.config().items()))
    print(f"{m:,} scenarios of {n} assets, from {len(history):,} days of returns\n")
    print(f"{'':31}{'largest error in':^44}{f'the portfolio, at {LEVEL:.0%}':^33}")
    print(" " * 20 + "".join(f"{heading:>10} " for heading in lines["plain NumPy"]))
    for name, line in lines.items():
        print(f"{name:20}" + "".join(f"{cell:>10} " for cell in line.values()))

    value_at_risk, shortfall = risk(
        -exactmc.exact_bootstrap(history, m, cov=stressed, rng=0).mean(axis=1)
    )
    print("\nA stress test, exact_bootstrap(history, m, cov=stressed), with every correlation")
    print(f"half-way to 1: VaR {value_at_risk:.3%}, expected shortfall {shortfall:.3%}")


if __name__ == "__main__":
    main()
