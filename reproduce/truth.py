"""True VaR and expected shortfall. exactmc draws none of the scenarios here."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from option_book import LEVEL, Market, risk

RUNS, PIECES, PIECE_ROWS = 32, 64, 1 << 15


class Truth(NamedTuple):
    risk: np.ndarray  # VaR above shortfall, with a column for each book
    relative_error: np.ndarray  # its own standard error

    def of_books(self, columns: slice) -> "Truth":
        return Truth(self.risk[:, columns], self.relative_error[:, columns])


def closed_form(market: Market, weights: np.ndarray, df: float | None) -> Truth:
    if df is None:
        z = stats.norm.ppf(LEVEL)
        standard = np.array([z, stats.norm.pdf(z) / (1 - LEVEL)])
    else:
        t = stats.t.ppf(LEVEL, df)
        shortfall = stats.t.pdf(t, df) * (df + t * t) / (df - 1) / (1 - LEVEL)
        standard = np.array([t, shortfall]) * math.sqrt((df - 2) / df)
    sd = math.sqrt(weights @ market.cov @ weights)
    return Truth(sd * standard[:, None] - market.mean @ weights, np.zeros((2, 1)))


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
