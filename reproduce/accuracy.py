"""Each design's error in VaR and expected shortfall, at equal rows and at equal time."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import exactmc
from option_book import LEVEL, SPOT, Book, Market, Sample, draw_picture, risk
from truth import Truth, closed_form, far_larger_sample

ROWS, SEEDS, DF = 8192, 400, 4
PLAIN, SOBOL, TAIL = "Plain", "Sobol", "`tail_sample`"
MIXED, SHORT = "Mixed options, median of five books", "Short options"

Table = list[list[str]]
Draw = Callable[[int, Any], Sample]


@dataclass(frozen=True)
class Case:
    market: Market
    profit: Callable[[np.ndarray], np.ndarray]
    aim: np.ndarray  # the portfolio that `tail_sample` is given
    truth: Truth
    level: float = LEVEL  # that is measured. `tail_sample` keeps its default.
    df: float | None = None

    def designs(self) -> dict[str, Draw]:
        law = self.market.mean, exactmc.factor(self.market.cov)
        exact = partial(exactmc.exact_normal, *law, workers=1)
        if self.df is not None:
            exact = partial(exactmc.exact_t, *law, self.df, workers=1)
        tail = partial(exactmc.tail_sample, *law, portfolio=self.aim, df=self.df, workers=1)
        return {
            PLAIN: self.plain,
            "Exact moments": lambda m, rng: (exact(m, rng=rng), None),
            SOBOL: lambda m, rng: (exact(m, design="sobol", rng=rng), None),
            f"{TAIL}, `level=None`": lambda m, rng: tail(m, level=None, rng=rng),
            TAIL: lambda m, rng: tail(m, rng=rng),
        }

    def plain(self, m: int, seed: Any) -> Sample:
        """By NumPy alone."""
        rng, mean = np.random.default_rng(seed), self.market.mean
        x = rng.multivariate_normal(0 * mean, self.market.cov, m, method="cholesky")
        if self.df is not None:
            x *= np.sqrt((self.df - 2) / rng.chisquare(self.df, (m, 1)))
        return mean + x, None

    def error(self, draw: Draw, m: int, seed: int) -> np.ndarray:
        x, probabilities = draw(m, seed)
        return risk(self.profit(x), probabilities, self.level) / self.truth.risk - 1

    def errors(self, draw: Draw, m: int = ROWS) -> np.ndarray:
        return np.array([self.error(draw, m, seed) for seed in range(SEEDS)])


def as_log_returns(simple: np.ndarray) -> np.ndarray:
    """A t's exponential has no mean, so its draws serve as simple returns, of at least -99%."""
    return np.log1p(np.maximum(simple, -0.99))


def linear_case(market: Market, weights: np.ndarray, df: float | None = None) -> Case:
    return Case(market, lambda x: x @ weights, weights, closed_form(market, weights, df), df=df)


def cases(market: Market) -> dict[str, list[Case]]:
    n, rng = len(market.mean), np.random.default_rng(0)
    short = Book.of_options(market, calls=-10, puts=-5)
    mixed = [Book.of_options(market, *rng.normal(0, 10, (2, n))) for _ in range(5)]
    hedged = replace(short, shares=short.shares - short.deltas / SPOT)
    books, levels = [short, hedged, *mixed], (LEVEL, 0.95, 0.999)
    holdings = np.column_stack([book.holdings for book in books])
    truths = far_larger_sample(market, lambda x: market.gains(x) @ holdings, levels)

    def case(book: Book, aim: Book, level: float = LEVEL) -> Case:
        column = next(k for k, other in enumerate(books) if other is book)
        return Case(market, book.profit, aim.deltas, truths[level][column], level)

    def t_profit(x: np.ndarray) -> np.ndarray:
        return short.profit(as_log_returns(x))

    t_truth = far_larger_sample(market, lambda x: t_profit(x)[:, None], [LEVEL], DF)[LEVEL][0]
    return {
        "Linear, long": [linear_case(market, np.ones(n))],
        "Linear, long-short": [linear_case(market, rng.normal(size=n))],
        SHORT: [case(short, short)],
        MIXED: [case(book, book) for book in mixed],
        f"Linear, long, t with df {DF}": [linear_case(market, np.ones(n), DF)],
        f"{SHORT}, t with df {DF}": [Case(market, t_profit, short.deltas, t_truth, df=DF)],
        f"{SHORT}, measured at 95%": [case(short, short, 0.95)],
        f"{SHORT}, measured at 99.9%": [case(short, short, 0.999)],
        f"{SHORT}, delta-hedged": [case(hedged, short)],
        "Mixed options, aimed at the short ones": [case(book, short) for book in mixed],
    }


def root_mean_square(errors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.mean(errors**2, axis=-2))


def percents(pair: np.ndarray, sign: str = "") -> str:
    return " / ".join(f"{100 * value:{sign}.2g}%" for value in pair)


def gains(pair: np.ndarray) -> str:
    rounded = (float(f"{value:.2g}") for value in pair)
    return " / ".join("over 10⁵" if value > 1e5 else f"{value:,g}" for value in rounded)


def equal_rows(errors: dict[str, dict[str, np.ndarray]]) -> Table:
    table = [["Book", "Plain's error", *list(errors[SHORT])[1:]]]
    for name, by_design in errors.items():
        plain, *others = map(root_mean_square, by_design.values())
        ratios = [np.median((plain / other) ** 2, axis=0) for other in others]
        table.append([name, percents(np.median(plain, axis=0)), *map(gains, ratios)])
    return table


def biases(all_cases: dict[str, list[Case]], errors: dict[str, dict[str, np.ndarray]]) -> Table:
    t_name = f"{SHORT}, t with df {DF}"
    table = [["Book", "Design", "Error", "Bias", "The bias's standard error"]]
    for name, design in (
        (SHORT, SOBOL),
        (SHORT, TAIL),
        (MIXED, TAIL),
        (t_name, SOBOL),
        (t_name, TAIL),
    ):
        found = errors[name][design]
        of_truths = np.array([case.truth.relative_error for case in all_cases[name]])
        uncertainty = np.hypot(found.std(axis=1) / math.sqrt(SEEDS), of_truths)
        figures = root_mean_square(found), np.abs(found.mean(axis=1)), uncertainty
        table.append([name, design, *(percents(np.median(each, axis=0)) for each in figures)])
    return table


def equal_time(timed: dict[str, Case]) -> Table:
    """The time is that of drawing, repricing and measuring."""
    table = [["Book", "Design", "Rows", "Error"]]
    for name, case in timed.items():
        draws = case.designs()
        seconds = np.empty((100, len(draws)))
        for seed, k in np.ndindex(seconds.shape):
            start = time.perf_counter()
            case.error(list(draws.values())[k], ROWS, seed)
            seconds[seed, k] = time.perf_counter() - start
        counts = ROWS * np.median(seconds[:, :1] / seconds, axis=0)
        for (design, draw), count in zip(draws.items(), counts, strict=True):
            m = ROWS if design == PLAIN else int(round(count, -2))
            error = root_mean_square(case.errors(draw, m))
            table.append([name if design == PLAIN else "", design, f"{m:,}", percents(error)])
    return table


def run(figures: Path, prices: Path | None) -> dict[str, Table]:
    market = Market.of(prices)
    all_cases = cases(market)
    errors = {
        name: {
            design: np.array([case.errors(case.designs()[design]) for case in group])
            for design in group[0].designs()
        }
        for name, group in all_cases.items()
    }
    short = Book.of_options(market, calls=-10, puts=-5)
    draw_picture(short, 4 * ROWS, 100, figures / "accuracy.png")
    source = f"`{prices.name}`" if prices else "Made up"
    setting = [
        ["Prices", "Stocks", "Rows", "Seeds"],
        [source, *(f"{count:,}" for count in (len(market.mean), ROWS, SEEDS))],
    ]
    return {
        "setting": setting,
        "rows": equal_rows(errors),
        "bias": biases(all_cases, errors),
        "time": equal_time({name: all_cases[name][0] for name in (SHORT, "Linear, long")}),
    }
