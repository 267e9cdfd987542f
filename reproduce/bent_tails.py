"""Whether `TailWarning` comes where samples show that exactness has bent the tails."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import stats

import exactmc
from option_book import Book, Market, risk
from tables import Table, two_digits
from wide_books import delta_gamma_case, made_up_factors

SEEDS, PLAIN_SEEDS = 60, 1000
MEASURED = 20  # variables, at most

Draw = Callable[[int], np.ndarray]  # from a seed to VaR above shortfall, with a column a variable


class Shape(NamedTuple):
    # The error that exactness adds, over the most that the warning's rule lets pass.
    excess: float
    is_warned: bool


def over_seeds(draw: Draw, seeds: int) -> np.ndarray:
    with warnings.catch_warnings(action="ignore", category=exactmc.TailWarning):
        return np.array([draw(seed) for seed in range(seeds)])


def is_warned(draw: Draw) -> bool:
    with warnings.catch_warnings(record=True, action="always") as caught:
        draw(0)
    return any(warning.category is exactmc.TailWarning for warning in caught)


def excess(
    added: np.ndarray, plain: np.ndarray, relative: float = 0.03, of_plain_error: float = 0.5
) -> float:
    """`added` has a relative error for each measure, and `plain` holds plain samples' measures."""
    plain_errors = np.mean(plain.std(axis=0) / plain.mean(axis=0), axis=-1)
    return float(np.max(np.abs(added) / np.maximum(relative, of_plain_error * plain_errors)))


def added_bias(exact: np.ndarray, inexact: np.ndarray) -> np.ndarray:
    return exact.mean(axis=(0, 2)) / inexact.mean(axis=(0, 2)) - 1


def some_variables(x: np.ndarray) -> np.ndarray:
    """Evenly spaced, since whitening bends the last most."""
    step = max(x.shape[1] // MEASURED, 1)
    return x[:, step // 2 :: step]


def of_variables(sampler: Callable[..., np.ndarray]) -> Draw:
    return lambda seed: risk(some_variables(sampler(rng=seed)), None)


def student_shapes() -> Iterator[Shape]:
    for m, df in product((1000, 3000, 10_000), (2.5, 3, 4, 8)):
        plain_t = partial(exactmc.multivariate_t, 0, np.eye(5), df, m)
        plain = over_seeds(of_variables(plain_t), PLAIN_SEEDS)
        for n in (5, 20, 100, 500):
            draw = of_variables(partial(exactmc.exact_t, 0, exactmc.factor(np.eye(n)), df, m))
            added = added_bias(over_seeds(draw, SEEDS * (5 if n < 100 else 1)), plain)
            yield Shape(excess(added, plain), is_warned(draw))


def aimed_shape(n: int, m: int, df: float | None) -> Shape:
    loadings, specific = made_up_factors(n)
    model = exactmc.factor_model(loadings, None, specific)
    book = Book.of_options(Market(np.zeros(n), model.cov), calls=-10, puts=-5)
    profits = delta_gamma_case([book], model).profits

    def aimed(seed: int, exact: bool = True) -> np.ndarray:
        x, p = exactmc.tail_sample(0, model, m, portfolio=book.deltas, df=df, exact=exact, rng=seed)
        return risk(profits(x), p)

    def plain(seed: int) -> np.ndarray:
        sampler = partial(exactmc.multivariate_t, df=df) if df else exactmc.multivariate_normal
        return risk(profits(sampler(0, model, m=m, rng=seed)), None)

    added = added_bias(over_seeds(aimed, SEEDS), over_seeds(partial(aimed, exact=False), SEEDS))
    return Shape(excess(added, over_seeds(plain, 2 * SEEDS), 0.01, 0.25), is_warned(aimed))


def aimed_shapes() -> Iterator[Shape]:
    for n, m, df in product((20, 100, 200, 500, 1000), (2048, 4096, 8192), (None, 8)):
        yield aimed_shape(n, m, df)


def bootstrap_shape(history: np.ndarray, m: int, design: str, seeds: int) -> Shape:
    """The larger of the average variable's bias, and the error of the one with the worst outlier.

    That error has either sign, so its median size is taken, less plain samples' own.
    """
    worst = stats.kurtosis(history).argmax()

    def measured(x: np.ndarray) -> np.ndarray:
        return risk(np.column_stack([x[:, worst], some_variables(x)]), None)

    def draw(seed: int) -> np.ndarray:
        return measured(exactmc.exact_bootstrap(history, m, smooth=0.05, design=design, rng=seed))

    def median_var_error(found: np.ndarray) -> float:
        return np.median(np.abs(found[:, 0, 0] / measured(history)[0, 0] - 1))

    exact = over_seeds(draw, seeds)
    plain = over_seeds(lambda seed: measured(np.random.default_rng(seed).choice(history, m)), seeds)
    of_average = excess(added_bias(exact[..., 1:], plain[..., 1:]), plain[..., 1:])
    added_square = max(median_var_error(exact) ** 2 - median_var_error(plain) ** 2, 0)
    of_worst = excess(np.sqrt([added_square, 0]), plain[..., :1])
    return Shape(max(of_average, of_worst), is_warned(draw))


def wide_bootstrap_shapes() -> Iterator[Shape]:
    for n, df in product((20, 100, 500), (4, 8)):
        history = exactmc.multivariate_t(0, np.eye(n), df, 2500, design="sobol", rng=0)
        for m, design in product((1000, 3000, 10_000), ("random", "balanced")):
            yield bootstrap_shape(history, m, design, 2 * SEEDS)


def outlier_shapes() -> Iterator[Shape]:
    for jump, m in product((10, 15, 20, 30, 60), (1000, 3000, 10_000, 100_000)):
        history = np.random.default_rng(0).normal(size=(2500, 5))
        history[100, 0] = -jump
        yield bootstrap_shape(history, m, "random", 4 * SEEDS)


def copula_shape(n: int, m: int, df: float) -> Shape:
    model = exactmc.Norta([stats.t(df)] * n, np.eye(n), df=df)
    books = np.random.default_rng(0).choice([-1.0, 1.0], (n, MEASURED))

    def draw(seed: int) -> np.ndarray:
        return risk(model.exact_sample(m, rng=seed) @ books, None)

    plain = over_seeds(lambda seed: risk(model.sample(m, rng=seed) @ books, None), PLAIN_SEEDS)
    return Shape(excess(added_bias(over_seeds(draw, 10), plain), plain), is_warned(draw))


def copula_shapes() -> Iterator[Shape]:
    for n, m, df in product((5, 20, 100), (1000, 5000), (4, 8)):
        yield copula_shape(n, m, df)


def run() -> dict[str, Table]:
    sweeps = {
        "`exact_t`": student_shapes,
        "`tail_sample`, aimed": aimed_shapes,
        "`exact_bootstrap`, wide": wide_bootstrap_shapes,
        "`exact_bootstrap`, with a jump": outlier_shapes,
        "`Norta.exact_sample`": copula_shapes,
    }
    table = [["Sampler", "Shapes", "Warned", "Largest in silence", "Smallest with a warning"]]
    for name, sweep in sweeps.items():
        shapes = list(sweep())
        warned = [shape.excess for shape in shapes if shape.is_warned]
        silent = [shape.excess for shape in shapes if not shape.is_warned]
        extremes = two_digits(max(silent)), two_digits(min(warned))
        table.append([name, str(len(shapes)), str(len(warned)), *extremes])
    return {"warning": table}
