"""The books of the accuracy study, and the designs that are tried on each."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

import exactmc
from option_book import LEVEL, SPOT, Book, Market, Sample, risk
from truth import Truth, closed_form, far_larger_sample

DF, MIXED_BOOKS = 4, 20
PLAIN, EXACT, SOBOL = "Plain", "Exact moments", "Sobol"
EQUAL_TAIL, TAIL = "`tail_sample`, `level=None`", "`tail_sample`"
DESIGNS = PLAIN, EXACT, SOBOL, EQUAL_TAIL, TAIL
INEXACT, UNAIMED = "`tail_sample`, `exact=False`", "`tail_sample`, `portfolio=None`"
AIMED = EQUAL_TAIL, TAIL, INEXACT
LONG, SHORT, SHORT_T = "Linear, long", "Short options", f"Short options, t with df {DF}"
MIXED = "Mixed options"


@dataclass(frozen=True)
class Case:
    market: Market
    profits: Callable[[np.ndarray], np.ndarray]  # with a column for each book
    aims: list[np.ndarray]  # the portfolio that `tail_sample` is given: one for all, or one each
    truth: Truth
    level: float = LEVEL  # that is measured. `tail_sample` keeps its default.
    df: float | None = None
    model: exactmc.Factor | None = None  # the market's covariance as a factor model

    @cached_property
    def law(self) -> tuple[np.ndarray, exactmc.Factor]:
        return self.market.mean, self.model or exactmc.factor(self.market.cov)

    def draw(self, design: str, m: int, seed: int, aim: np.ndarray) -> Sample:
        if design == PLAIN:
            return self.by_numpy(m, seed), None
        options = {"m": m, "rng": seed, "workers": 1}
        if design in (*AIMED, UNAIMED):
            return exactmc.tail_sample(
                *self.law,
                portfolio=None if design == UNAIMED else aim,
                level=None if design == EQUAL_TAIL else LEVEL,
                df=self.df,
                exact=design != INEXACT,
                **options,
            )
        exact = partial(exactmc.exact_t, df=self.df) if self.df else exactmc.exact_normal
        return exact(*self.law, design="sobol" if design == SOBOL else "random", **options), None

    def by_numpy(self, m: int, seed: int) -> np.ndarray:
        rng, mean = np.random.default_rng(seed), self.market.mean
        x = rng.multivariate_normal(np.zeros_like(mean), self.market.cov, m, method="cholesky")
        if self.df:
            x *= np.sqrt((self.df - 2) / rng.chisquare(self.df, (m, 1)))
        return mean + x

    def error(self, design: str, m: int, seed: int) -> np.ndarray:
        """Relative, and shaped like the truth."""

        def measured(aim: np.ndarray) -> np.ndarray:
            x, probabilities = self.draw(design, m, seed, aim)
            return risk(self.profits(x), probabilities, self.level)

        if design in AIMED and len(self.aims) > 1:
            found = np.column_stack([measured(aim)[:, k] for k, aim in enumerate(self.aims)])
        else:
            found = measured(self.aims[0])
        return found / self.truth.risk - 1


def linear_case(market: Market, weights: np.ndarray, df: float | None = None) -> Case:
    truth = closed_form(market, weights, df)
    return Case(market, lambda x: x @ weights[:, None], [weights], truth, df=df)


def delta_hedged(book: Book) -> Book:
    return replace(book, shares=book.shares - book.deltas / SPOT)


def t_case(book: Book) -> Case:
    """A t's exponential has no mean, so its draws serve as simple returns, of at least -99%."""

    def profits(x: np.ndarray) -> np.ndarray:
        return book.profit(np.log1p(np.maximum(x, -0.99)))[:, None]

    truth = far_larger_sample(book.market, profits, [LEVEL], DF)[LEVEL]
    return Case(book.market, profits, [book.deltas], truth, df=DF)


def cases(market: Market) -> dict[str, Case]:
    n, rng = len(market.mean), np.random.default_rng(0)
    short = Book.of_options(market, calls=-10, puts=-5)
    hedged = delta_hedged(short)
    mixed = [Book.of_options(market, *rng.normal(0, 10, (2, n))) for _ in range(MIXED_BOOKS)]
    long_short = rng.normal(size=n)
    holdings = np.column_stack([book.holdings for book in (short, hedged, *mixed)])
    of_short, of_hedged, of_mixed = slice(0, 1), slice(1, 2), slice(2, None)

    def profits(columns: slice, x: np.ndarray) -> np.ndarray:
        return market.gains(x) @ holdings[:, columns]

    truths = far_larger_sample(market, partial(profits, slice(None)), (LEVEL, 0.95, 0.999))

    def case(columns: slice, aims: list[np.ndarray], level: float = LEVEL) -> Case:
        return Case(market, partial(profits, columns), aims, truths[level].of_books(columns), level)

    return {
        LONG: linear_case(market, np.ones(n)),
        "Linear, long-short": linear_case(market, long_short),
        SHORT: case(of_short, [short.deltas]),
        MIXED: case(of_mixed, [book.deltas for book in mixed]),
        f"{LONG}, t with df {DF}": linear_case(market, np.ones(n), DF),
        SHORT_T: t_case(short),
        f"{SHORT}, measured at 95%": case(of_short, [short.deltas], 0.95),
        f"{SHORT}, measured at 99.9%": case(of_short, [short.deltas], 0.999),
        "Delta-hedged, aimed at random deltas": case(of_hedged, [long_short]),
        "Delta-hedged, aimed at its options' deltas": case(of_hedged, [short.deltas]),
        f"{MIXED}, aimed at the short ones": case(of_mixed, [short.deltas]),
    }
