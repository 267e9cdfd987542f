"""True VaR and expected shortfall. exactmc draws none of the scenarios here."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, special, stats

from option_book import LEVEL, Market, risk

RUNS, PIECES, PIECE_ROWS = 32, 64, 1 << 15
FREQUENCIES, FREQUENCY_STEP = 4000, 0.05  # for a profit with variance 1


class Truth(NamedTuple):
    risk: np.ndarray  # VaR above shortfall, with a column for each book
    relative_error: np.ndarray  # its own standard error

    def of_books(self, columns: slice) -> "Truth":
        return Truth(self.risk[:, columns], self.relative_error[:, columns])


def unit_risk(df: float | None) -> np.ndarray:
    """Of a normal or a t, with variance 1."""
    if df is None:
        z = stats.norm.ppf(LEVEL)
        return np.array([z, stats.norm.pdf(z) / (1 - LEVEL)])
    t = stats.t.ppf(LEVEL, df)
    shortfall = stats.t.pdf(t, df) * (df + t * t) / (df - 1) / (1 - LEVEL)
    return np.array([t, shortfall]) * math.sqrt((df - 2) / df)


def closed_form(market: Market, weights: np.ndarray, df: float | None) -> Truth:
    sd = math.sqrt(weights @ market.cov @ weights)
    return Truth(sd * unit_risk(df)[:, None] - market.mean @ weights, np.zeros((2, 1)))


def quadratic_risk(slopes: np.ndarray, curvatures: np.ndarray) -> np.ndarray:
    """Of the sum of slope z + curvature z^2 over independent normals z.

    Its characteristic function is inverted by the midpoint rule (Gil-Pelaez 1951).
    """
    mean, sd = curvatures.sum(), math.sqrt(slopes @ slopes + 2 * curvatures @ curvatures)
    step = FREQUENCY_STEP / sd
    t = step * (np.arange(FREQUENCIES) + 0.5)
    spreads = 1 - 2j * np.outer(t, curvatures)
    transform = np.exp(-0.5 * np.sum(np.log(spreads) + np.outer(t, slopes) ** 2 / spreads, axis=1))

    def about(profit: float) -> np.ndarray:
        return transform * np.exp(-1j * t * profit)

    def chance_below(profit: float) -> float:
        return 0.5 - step / math.pi * np.sum(about(profit).imag / t)

    quantile = optimize.brentq(lambda x: chance_below(x) - (1 - LEVEL), mean - 20 * sd, mean)
    # It is 2 / pi times the integral of (1 - Re) / t^2, whose first part sums in closed form.
    mean_distance = math.pi / step - 2 * step / math.pi * np.sum(about(quantile).real / t**2)
    mean_excess = (mean_distance + quantile - mean) / 2
    return np.array([-quantile, mean_excess / (1 - LEVEL) - quantile])


def delta_gamma_truth(cov: np.ndarray, deltas: np.ndarray, gammas: np.ndarray) -> Truth:
    """For centred normal returns. `deltas` and `gammas` have a column for each book."""
    root, found = np.linalg.cholesky(cov), []
    for delta, gamma in zip(deltas.T, gammas.T, strict=True):
        curvatures, axes = np.linalg.eigh(root.T * (gamma / 2) @ root)
        found.append(quadratic_risk(delta @ root @ axes, curvatures))
    return Truth(np.column_stack(found), np.zeros((2, len(found))))


def far_larger_sample(
    market: Market,
    profits: Callable[[np.ndarray], np.ndarray],
    levels: Sequence[float],
    df: float | None = None,
) -> dict[float, Truth]:
    """At each level, from runs of SciPy's Sobol points."""
    variances, axes = np.linalg.eigh(market.cov)
    root = (axes * np.sqrt(np.maximum(variances, 0))).T[::-1]

    def scenarios(points: np.ndarray) -> np.ndarray:
        x = special.ndtri(points[:, 1:]) @ root
        if df is not None:
            x *= np.sqrt((df - 2) / special.chdtri(df, points[:, :1]))
        return market.mean + x

    def one_run(seed: int) -> list[np.ndarray]:
        engine = stats.qmc.Sobol(1 + len(root), bits=52, seed=seed)
        found = np.vstack([profits(scenarios(engine.random(PIECE_ROWS))) for _ in range(PIECES)])
        return [risk(found, None, level) for level in levels]

    runs = np.array([one_run(seed) for seed in range(RUNS)])
    means = runs.mean(axis=0)
    errors = runs.std(axis=0, ddof=1) / math.sqrt(RUNS) / np.abs(means)
    return {level: Truth(means[k], errors[k]) for k, level in enumerate(levels)}
