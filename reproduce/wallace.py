"""Whether any estimate from Wallace's blocks has more error than the Gram route's."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
from scipy import stats

import exactmc
from exactmc._contract.wallace_layout import (
    LEAST_COLUMNS_FOR_HADAMARD_PARENT,
    Deck,
    Layout,
    gains_from_wallace,
)
from tables import Table
from wallace_errors import errors

ALLOWED_RATIO = 1.15  # of a mean square error to the Gram route's
CHANCE = 4  # standard errors, by which a ratio must exceed that to count

# Rows, variables and samples. The pairs lie on both sides of a threshold of the method.
SHAPES = [
    (1023, 40, 10_000),  # the least rows
    (1024, 40, 10_000),
    (1024, 1, 20_000),  # the least rank
    (1024, 2, 20_000),
    (1279, 3, 20_000),  # the most and the fewest rows beyond a whole group
    (1281, 3, 20_000),
    (2000, 79, 4000),  # the parent's route
    (2000, 80, 4000),
    (2129, 1000, 300),  # two copies
    (2130, 1000, 300),
    (6867, 100, 2000),  # more than 16 copies
    (6868, 100, 2000),
    (16_384, 31, 2000),  # rows that are spread one by one
    (16_384, 32, 2000),
    (16_639, 2, 10_000),  # the most copies
    (16_640, 2, 10_000),
    (65_535, 2, 5000),  # two blocks
    (65_536, 2, 5000),
    (10_000, 1000, 200),
    (100_000, 100, 300),
    (1_000_000, 10, 300),
]
DETAILED = (16_640, 10, 10_000)

Sampler = Callable[[int, exactmc.Factor, np.random.Generator], np.ndarray]


def by_method(method: str, m: int, white: exactmc.Factor, rng: np.random.Generator) -> np.ndarray:
    return exactmc.exact_normal(0, white, m, ddof=0, method=method, rng=rng)


GRAM = partial(by_method, "gram")
WALLACE = partial(by_method, "wallace")


def parent_of(rows: int, white: exactmc.Factor, rng: np.random.Generator) -> np.ndarray:
    return by_method(
        "gram" if white.rank < LEAST_COLUMNS_FOR_HADAMARD_PARENT else "hadamard", rows, white, rng
    )


def mixed(x: np.ndarray, group: int) -> np.ndarray:
    """Each group of rows, times the Kronecker power of J / 2 - I that has that order."""
    factors = [np.full((4, 4), 0.5) - np.eye(4)] * round(math.log(group, 4))
    return (reduce(np.kron, factors) @ x.reshape(-1, group, x.shape[1])).reshape(x.shape)


def dealt(
    m: int,
    white: exactmc.Factor,
    rng: np.random.Generator,
    group: int = 256,
    glued: int = 1,
    run: int = 16,
) -> np.ndarray:
    """The method for one block of whole groups.

    `glued` rows are dealt as one, and the mixed rows are spread in runs of `run`.
    """
    n = white.rank
    copies, parent_rows = Deck.of(m, n)
    parent_rows -= parent_rows % glued
    deck = np.zeros((m, n))
    deck[: copies * parent_rows] = np.tile(parent_of(parent_rows, white, rng), (copies, 1))
    deck *= math.sqrt(m / (copies * parent_rows))
    x = mixed(rng.permutation(deck.reshape(-1, glued * n)), group)
    return rng.permutation(x.reshape(-1, run * n)).reshape(m, n)


def dealt_apart(m: int, white: exactmc.Factor, rng: np.random.Generator) -> np.ndarray:
    """Each copy is shuffled and mixed by itself, and so has its parent's law exactly."""
    group = 64
    least_rows = max(8 * math.sqrt(m), white.rank + 1)
    parent_rows = next(
        rows for rows in range(group, m, group) if rows >= least_rows and m % rows == 0
    )
    parent = parent_of(parent_rows, white, rng)
    return mixed(np.vstack([rng.permutation(parent) for _ in range(m // parent_rows)]), group)


VARIANTS: list[tuple[str, Sampler, tuple[int, int, int]]] = [
    ("Nothing", dealt, (16_384, 10, 2000)),
    ("Four neighbouring rows are glued into one", partial(dealt, glued=4), (16_384, 10, 2000)),
    ("Groups have 4 rows", partial(dealt, group=4), (16_384, 10, 2000)),
    ("Each copy is dealt apart", dealt_apart, (16_384, 10, 2000)),
    ("Each copy is dealt apart", dealt_apart, (10_240, 1000, 50)),
    ("A group's rows stay together", partial(dealt, run=256), (16_384, 10, 2000)),
    ("A group's rows stay together", partial(dealt, run=256), (10_240, 300, 100)),
]


class Comparison(NamedTuple):
    """One estimate's errors beside the Gram route's. Biases are over its root mean square error."""

    ratio: float  # of the mean square errors
    relative_error: float  # of that ratio
    bias: float
    gram_bias: float

    @property
    def excess(self) -> float:
        """By how many standard errors the ratio is above what is allowed."""
        return math.log(self.ratio / ALLOWED_RATIO) / self.relative_error


def measured(sampler: Sampler, m: int, n: int, samples: int, seed: int) -> dict[str, np.ndarray]:
    rng = np.random.default_rng([m, n, seed])
    white = exactmc.factor(np.eye(n))
    lags = {"1": 1, "2": 2, "4": 4, "16": 16, "64": 64, "255": 255, "256": 256, "257": 257}
    if gains_from_wallace(m, n, n):
        block_rows = len(Layout.of(m, n, n).block(0))
        lags["a parent"] = Deck.of(block_rows, n).parent_rows
        lags["a block" if block_rows < m else "half the sample"] = min(block_rows, m // 2)
    found = [errors(sampler(m, white, rng), lags) for _ in range(samples)]
    return {name: np.array([one[name] for one in found]) for name in found[0]}


def compared(sampler: Sampler, m: int, n: int, samples: int) -> dict[str, Comparison]:
    ours = measured(sampler, m, n, samples, seed=0)
    grams = measured(GRAM, m, n, samples, seed=1)
    comparisons = {}
    for name in ours:
        squares = np.array([ours[name], grams[name]]) ** 2
        mean_squares = squares.mean(axis=1)
        relative_error = math.hypot(*(stats.sem(squares, axis=1) / mean_squares))
        our_mean_square, gram_mean_square = mean_squares
        unit = math.sqrt(gram_mean_square)
        comparisons[name] = Comparison(
            our_mean_square / gram_mean_square,
            relative_error,
            ours[name].mean() / unit,
            grams[name].mean() / unit,
        )
    return comparisons


def failures(comparisons: dict[str, Comparison]) -> list[str]:
    return [name for name, comparison in comparisons.items() if comparison.excess > CHANCE]


SUMMARY = [
    "Shape",
    "Samples",
    "Median ratio",
    "Largest ratio",
    "Its standard error",
    "Its estimate",
    "Failures",
]


def summary(shape: tuple[int, int, int], comparisons: dict[str, Comparison]) -> list[str]:
    m, n, samples = shape
    ratios = {name: comparison.ratio for name, comparison in comparisons.items()}
    worst = max(ratios, key=ratios.__getitem__)
    return [
        f"{m:,} x {n:,}",
        f"{samples:,}",
        f"{np.median(list(ratios.values())):.2f}",
        f"{ratios[worst]:,.2f}",
        f"{comparisons[worst].relative_error:.0%}",
        worst,
        str(len(failures(comparisons))),
    ]


def at_worst_lags(comparisons: dict[str, Comparison]) -> dict[str, Comparison]:
    """Of the estimates that differ only in their lag, keep the one with the largest ratio."""
    worst: dict[str, str] = {}
    for name, comparison in comparisons.items():
        kind, _, _ = name.partition(" at lag ")
        if kind not in worst or comparison.ratio > comparisons[worst[kind]].ratio:
            worst[kind] = name
    return {name: comparisons[name] for name in worst.values()}


def run() -> dict[str, Table]:
    shapes = [SUMMARY]
    for shape in sorted(SHAPES):
        shapes.append(summary(shape, compared(WALLACE, *shape)))

    estimates = [["Estimate", "Ratio", "Its standard error", "Bias", "The Gram route's bias"]]
    detailed = at_worst_lags(compared(WALLACE, *DETAILED))
    for name, (ratio, error, bias, gram_bias) in detailed.items():
        estimates.append([name, f"{ratio:.2f}", f"{error:.0%}", f"{bias:.2f}", f"{gram_bias:.2f}"])

    variants = [["What is changed", *SUMMARY]]
    for change, sampler, shape in VARIANTS:
        variants.append([change, *summary(shape, compared(sampler, *shape))])
    return {"shapes": shapes, "estimates": estimates, "variants": variants}
