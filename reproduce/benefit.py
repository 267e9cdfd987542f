"""What exact moments buy: errors in a portfolio's risk, beside plain Monte Carlo at equal time."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import stats

import exactmc

ASSETS, ROWS, REPEATS = 20, 20_000, 1000
LEVELS = (0.95, 0.99, 0.999)


def measures(losses: np.ndarray) -> list[float]:
    at_risk = np.quantile(losses, LEVELS)
    return [losses.std(ddof=1), *at_risk, *(losses[losses > var].mean() for var in at_risk)]


def run(figures: Path) -> dict[str, list[list[str]]]:
    cov, rng = exactmc.random_correlation(ASSETS, eta=3, rng=0), np.random.default_rng(0)
    prepared, weights = exactmc.factor(cov), np.ones(ASSETS) / np.sqrt(cov.sum())  # of variance 1
    samplers = {
        "exact_normal": lambda m: exactmc.exact_normal(0, prepared, m, rng=rng, workers=1),
        "multivariate_normal": lambda m: exactmc.multivariate_normal(
            0, prepared, m, rng=rng, workers=1
        ),
        "NumPy": lambda m: rng.multivariate_normal(np.zeros(ASSETS), cov, m, method="cholesky"),
    }

    def seconds(draw: Callable[[int], np.ndarray]) -> float:
        start = time.perf_counter()
        draw(ROWS)
        return time.perf_counter() - start

    times = np.median([[seconds(draw) for draw in samplers.values()] for _ in range(100)], axis=0)
    counts = [int(round(ROWS * times[0] / each, -2)) for each in times]
    z = stats.norm.ppf(LEVELS)
    true = np.array([1, *z, *(stats.norm.pdf(z) / (1 - np.array(LEVELS)))])
    errors = [
        np.sqrt(
            np.mean(
                (np.array([measures(draw(m) @ weights) for _ in range(REPEATS)]) / true - 1) ** 2,
                axis=0,
            )
        )
        for draw, m in zip(samplers.values(), counts, strict=True)
    ]
    names = [
        "Volatility",
        *(f"{kind} {100 * level:g}%" for kind in ("VaR", "Expected shortfall") for level in LEVELS),
    ]
    rows = [["", *samplers], ["Rows in the same time", *(f"{m:,}" for m in counts)]]
    rows += [[name, *(f"{error[k]:.2%}" for error in errors)] for k, name in enumerate(names)]
    return {"benefit": rows}
