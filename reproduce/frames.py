"""Whether any statistic tells a Hadamard frame from the Gram route's, whose law is Haar's."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from unittest import mock

import numpy as np
from scipy import linalg, stats

import exactmc

# Rows, columns and samples. A frame has m - 1 rows, so 65 is the least, and 129 is two groups.
SHAPES = [
    (65, 3, 100_000),
    (65, 64, 40_000),
    (128, 120, 10_000),
    (129, 60, 10_000),
    (130, 129, 10_000),
    (513, 100, 3000),
    (700, 150, 1500),
    (1024, 1000, 100),
    (1026, 30, 3000),
    (4096, 2100, 20),
    (16_383, 10, 1000),
]
WEAKENED = (513, 500, 200)


walsh = cache(partial(linalg.hadamard, dtype=float))


def statistics(x: np.ndarray) -> dict[str, np.ndarray]:
    """Of white samples, by [sample, row, column]. Each is a number for each sample."""
    _, m, n = x.shape
    squares, norms = x * x, np.einsum("smn,smn->sm", x, x) / n
    kurtosis = np.einsum("smn,smn->sn", squares, squares) / m
    products = x[:, :64] @ x[:, :200].swapaxes(1, 2) / np.sqrt(n)  # of rows with rows
    products[:, np.arange(64), np.arange(64)] = 0
    order = min(2 ** int(np.log2(m - 1)), 512)
    spectrum = (walsh(order) @ x[:, -order - 1 : -1]) ** 2 / order
    gaps = np.diff(np.sort(x[:, :, -8:], axis=1), axis=1)
    portfolio = x.sum(axis=2) / np.sqrt(n)
    return {
        "first entry": x[:, 0, 0],
        "last entry": x[:, -1, -1],
        "columns' skewness": (np.einsum("smn,smn->sn", squares, x) ** 2).mean(axis=1),
        "columns' kurtosis": kurtosis.mean(axis=1),
        "spread of their kurtosis": kurtosis.std(axis=1),
        "last column's kurtosis": kurtosis[:, -1],
        "sixth moment": (squares * squares * squares).mean(axis=(1, 2)),
        "largest entry": squares.max(axis=(1, 2)),
        "smallest entry": np.log(squares.min(axis=(1, 2)) + 1e-300),
        "closest pair in a column": np.log(gaps.min(axis=(1, 2)) + 1e-300),
        "spread of row norms": norms.std(axis=1).round(9),  # A square frame's are all equal.
        "longest row": norms.max(axis=1).round(9),
        "last row": norms[:, -1].round(9),
        "top half's share of a column": squares[:, : m // 2].mean(axis=1).var(axis=1),
        "rows' products, cubed": (products**2 * products).mean(axis=(1, 2)).round(9),
        "rows' products, to the fourth": ((products**2) ** 2).mean(axis=(1, 2)).round(9),
        "neighbouring rows": (x[:, 1:] * x[:, :-1]).mean(axis=(1, 2)).round(9),
        "neighbouring rows' squares": (squares[:, 1:] * squares[:, :-1]).mean(axis=(1, 2)),
        "neighbouring columns' squares": (squares[:, :, 1:] * squares[:, :, :-1]).mean(axis=(1, 2)),
        "product of three columns": (x[:, :, :3].prod(axis=2)).mean(axis=1),
        "diagonal": np.trace(x, axis1=1, axis2=2),
        "diagonal's squares": np.trace(squares, axis1=1, axis2=2),
        "a corner's determinant": np.cbrt(np.linalg.det(x[:, : min(n, 8), :8])),
        "Walsh spectrum's kurtosis": (spectrum * spectrum).mean(axis=(1, 2)),
        "a portfolio's 1% quantile": np.quantile(portfolio, 0.01, axis=1),
        "a portfolio's worst row": portfolio.min(axis=1),
    }


def measured(method: str, m: int, n: int, samples: int) -> dict[str, np.ndarray]:
    rng, white = np.random.default_rng([m, n, len(method)]), exactmc.factor(np.eye(n))
    step = max(2_000_000 // (m * max(n, 64)), 1)
    parts = [
        statistics(
            exactmc.exact_normal(
                0, white, m, method=method, size=min(step, samples - done), rng=rng
            )
        )
        for done in range(0, samples, step)
    ]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def p_values(one: dict[str, np.ndarray], other: dict[str, np.ndarray]) -> dict[str, float]:
    """For each statistic, twice the lesser of Welch's for its mean and Smirnov's for its law."""
    found = {}
    for name in one:
        a, b = one[name], other[name]
        if np.ptp(a) or np.ptp(b):
            error = np.sqrt(a.var(ddof=1) / len(a) + b.var(ddof=1) / len(b))
            welch = 2 * stats.t.sf(abs(a.mean() - b.mean()) / error, len(a) - 1)
            found[name] = min(2 * welch, 2 * stats.ks_2samp(a, b, method="asymp").pvalue, 1)
    return found


@contextmanager
def with_rounds(count: int) -> Iterator[None]:
    """A deliberately weak frame. Only the fallback's rounds can be changed."""
    rounds = mock.patch("exactmc._numpy.samplers.hadamard.rounds_for", return_value=count)
    with rounds, exactmc.use_backend("numpy"):
        yield


def row(m: int, n: int, samples: int, rounds: int, found: dict[str, float]) -> list[str]:
    least = min(found, key=found.__getitem__)
    refusing = sum(p < 1e-4 for p in found.values())
    shape = f"{m:,} x {n:,}"
    return [shape, f"{samples:,}", str(rounds), f"{found[least]:.0e}", least, str(refusing)]


def run() -> dict[str, list[list[str]]]:
    rows = [["Shape", "Samples", "Rounds", "Least p", "Its statistic", "Statistics below 1e-4"]]
    for shape in SHAPES:
        rows.append(
            row(*shape, 7, p_values(measured("hadamard", *shape), measured("gram", *shape)))
        )
    haar = measured("gram", *WEAKENED)
    for rounds in (1, 2, 3, 4):
        with with_rounds(rounds):
            rows.append(row(*WEAKENED, rounds, p_values(measured("hadamard", *WEAKENED), haar)))
    return {"frames": rows}
