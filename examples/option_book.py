"""A book of options, fully repriced: each design's VaR and shortfall, and their standard errors.

The picture needs matplotlib.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

import exactmc
from portfolio_risk import built_in_returns, returns_from

LEVEL = 0.99
HORIZON, EXPIRY = 10, 126  # in trading days
SPOT = 100  # every stock's price today, and every option's strike

Sample = tuple[np.ndarray, np.ndarray | None]  # scenarios, and any probabilities


@dataclass(frozen=True)
class Market:
    """The law of the log returns over the horizon."""

    mean: np.ndarray
    cov: np.ndarray

    @classmethod
    def of(cls, prices: Path | None) -> "Market":
        daily = np.log1p(returns_from(prices) if prices else built_in_returns())
        return cls(HORIZON * daily.mean(axis=0), HORIZON * np.atleast_2d(np.cov(daily.T)))

    def sd_over(self, days: int) -> np.ndarray:
        return np.sqrt(self.cov.diagonal() * days / HORIZON)

    def call_prices(self, log_returns: Any, days_left: int) -> np.ndarray:
        """Black and Scholes's, with no interest."""
        sd = self.sd_over(days_left)
        d1 = log_returns / sd + sd / 2
        return SPOT * (np.exp(log_returns) * special.ndtr(d1) - special.ndtr(d1 - sd))

    def gains(self, log_returns: np.ndarray) -> np.ndarray:
        """Over the horizon: of a call on each stock, and then of a share of each."""
        calls = self.call_prices(log_returns, EXPIRY - HORIZON) - self.call_prices(0, EXPIRY)
        return np.hstack([calls, SPOT * np.expm1(log_returns)])


@dataclass(frozen=True)
class Book:
    """How many calls and shares of each stock. By parity, a put is a call less a share."""

    market: Market
    calls: np.ndarray
    shares: np.ndarray

    @classmethod
    def of_options(cls, market: Market, calls: Any, puts: Any) -> "Book":
        each = np.ones(len(market.mean))
        return cls(market, (calls + puts) * each, -puts * each)

    @property
    def holdings(self) -> np.ndarray:
        return np.concatenate([self.calls, self.shares])

    @property
    def deltas(self) -> np.ndarray:
        """The profit for a small log return of each stock."""
        return SPOT * (self.calls * special.ndtr(self.market.sd_over(EXPIRY) / 2) + self.shares)

    def profit(self, log_returns: np.ndarray) -> np.ndarray:
        return self.market.gains(log_returns) @ self.holdings


def designs(market: Market, deltas: np.ndarray) -> dict[str, Callable[[int, Any], Sample]]:
    """Each takes the number of rows and a seed."""
    law = market.mean, exactmc.factor(market.cov)
    return {
        "plain Monte Carlo": lambda m, rng: (exactmc.multivariate_normal(*law, m, rng=rng), None),
        "exact moments": lambda m, rng: (exactmc.exact_normal(*law, m, rng=rng), None),
        "Sobol": lambda m, rng: (exactmc.exact_normal(*law, m, design="sobol", rng=rng), None),
        "tail_sample": lambda m, rng: exactmc.tail_sample(*law, m, portfolio=deltas, rng=rng),
    }


def risk(profit: np.ndarray, probabilities: np.ndarray | None, level: float = LEVEL) -> np.ndarray:
    """VaR, and then expected shortfall, of the scenarios down the first axis."""
    measures = exactmc.value_at_risk, exactmc.expected_shortfall
    return np.array([of(profit, level, probabilities=probabilities, axis=0) for of in measures])


def estimates(book: Book, draw: Callable[[int, Any], Sample], m: int, runs: int) -> np.ndarray:
    """`risk`, from each of some independent runs."""
    samples = (draw(m, (m, run)) for run in range(runs))
    return np.array([risk(book.profit(x), probabilities) for x, probabilities in samples])


def draw_picture(book: Book, most_rows: int, runs: int, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.4), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    fewest = 2 * len(book.calls)
    counts = [most_rows >> halvings for halvings in range(7) if most_rows >> halvings >= fewest]
    samplers = designs(book.market, book.deltas)
    truth = estimates(book, samplers["tail_sample"], 32 * most_rows, 2).mean(axis=0)
    for name, draw in samplers.items():
        errors = np.array([estimates(book, draw, m, runs) / truth - 1 for m in counts])
        for panel, percents in zip(
            panels, 100 * np.sqrt(np.mean(errors**2, axis=1)).T, strict=True
        ):
            panel.loglog(counts, percents, marker=".", label=name)
    for panel, measure in zip(panels, ("VaR", "expected shortfall"), strict=True):
        panel.set(title=f"{LEVEL:.0%} {measure}", xlabel="rows")
    panels[0].set(ylabel="root-mean-square error, %")
    panels[0].legend(frameon=False, loc="lower left")
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", type=Path, nargs="?", default=Path("option_book.png"))
    parser.add_argument("--prices", type=Path, help="a CSV file: dates, then a column a stock")
    parser.add_argument("--rows", type=int, default=8192)
    parser.add_argument("--runs", type=int, default=32, help="from which the errors are measured")
    options = parser.parse_args()
    if options.runs < 2:
        parser.error(f"a standard error needs at least 2 runs, got {options.runs}")
    try:
        market = Market.of(options.prices)
    except (OSError, ValueError) as error:
        parser.error(f"cannot use {options.prices}: {error}")
    if options.rows < 2 * len(market.mean):
        parser.error(f"--rows must be at least twice the stocks, {2 * len(market.mean)}")

    book = Book.of_options(market, calls=-10, puts=-5)
    print(f"Short 10 calls and 5 puts on each of {len(market.mean)} stocks, for {HORIZON} days.")
    print(f"At {LEVEL:.0%}: one run of {options.rows:,} rows, and its standard error.\n")
    print(f"{'':18}{'VaR':>12}{'error':>10}{'shortfall':>12}{'error':>10}")
    for name, draw in designs(market, book.deltas).items():
        found = estimates(book, draw, options.rows, options.runs)
        pairs = zip(found[0], found.std(axis=0, ddof=1), strict=True)
        print(f"{name:18}" + "".join(f"{value:12.2f}{error:10.2f}" for value, error in pairs))
    draw_picture(book, options.rows, options.runs, options.picture)
    print(f"\n{options.picture} shows the errors against the rows.")


if __name__ == "__main__":
    main()
