"""Table 1 of Anderson, Olkin and Underhill: sample moments of each entry, in standard errors."""

from pathlib import Path

import numpy as np

import exactmc

ORDERS, REPLICATIONS = (4, 6, 8, 10, 12), 1000

# Their counts for n = 12. Each four add up to 144, which settles two that our copy blurs.
PUBLISHED = {
    "householder": ["100 37 6 1", "98 38 7 1", "104 32 6 2", "96 41 6 1"],
    "givens": ["93 45 5 1", "93 40 10 1", "98 38 8 0", "95 41 7 1"],
}


def counts(n: int, method: str) -> list[str]:
    q = exactmc.random_orthogonal(n, method=method, size=REPLICATIONS, rng=n)
    found = []
    for power, expected in enumerate([0, 1 / n, 0, 3 / (n * (n + 2))], 1):
        values = q**power
        errors = np.abs(values.mean(axis=0) - expected) / values.std(axis=0, ddof=1)
        bins = np.minimum(errors * np.sqrt(REPLICATIONS), 3).astype(int)
        found.append(" ".join(map(str, np.bincount(bins.ravel(), minlength=4))))
    return found


def run(figures: Path) -> dict[str, list[list[str]]]:
    rows = [["Method", "n", "E v", "E v²", "E v³", "E v⁴"]]
    for method, published in PUBLISHED.items():
        rows += [[method, str(n), *counts(n, method)] for n in ORDERS]
        rows.append([f"{method}, published", "12", *published])
    rows.append(["expected", "12", *["98.3 39.1 6.2 0.4"] * 4])
    return {"haar": rows}
