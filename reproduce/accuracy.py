"""Each design's error in VaR and expected shortfall, at equal rows and at equal time."""

import math
import time
from pathlib import Path

import numpy as np

from cases import DESIGNS, LONG, MIXED, PLAIN, SHORT, SHORT_T, SOBOL, TAIL, Case, cases
from option_book import Book, Market, draw_picture
from tables import Table, gain, percent, root_mean_square

ROWS, SEEDS = 8192, 400

Errors = dict[str, dict[str, np.ndarray]]  # by case and design: (seeds, the two measures, books)


def errors_of(case: Case, design: str, m: int = ROWS) -> np.ndarray:
    return np.array([case.error(design, m, seed) for seed in range(SEEDS)])


def percents(by_book: np.ndarray) -> str:
    return " / ".join(map(percent, np.median(by_book, axis=1)))


def gains(pair: np.ndarray) -> str:
    return " / ".join(map(gain, pair))


def equal_rows(errors: Errors) -> Table:
    table = [["Book", "Plain's error", *DESIGNS[1:]]]
    for name, by_design in errors.items():
        plain, *others = (root_mean_square(by_design[design]) for design in DESIGNS)
        ratios = np.array([(plain / other) ** 2 for other in others])
        table.append([name, percents(plain), *map(gains, np.median(ratios, axis=-1))])
        if name == MIXED:
            table.append([f"{MIXED}, the least gain", "", *map(gains, ratios.min(axis=-1))])
            table.append([f"{MIXED}, the most", "", *map(gains, ratios.max(axis=-1))])
    return table


def biases(all_cases: dict[str, Case], errors: Errors) -> Table:
    table = [["Book", "Design", "Error", "Size of the bias", "Its standard error"]]
    shown = (SHORT, SOBOL), (SHORT, TAIL), (MIXED, TAIL), (SHORT_T, SOBOL), (SHORT_T, TAIL)
    for name, design in shown:
        found, truth = errors[name][design], all_cases[name].truth
        uncertainty = np.hypot(found.std(axis=0) / math.sqrt(SEEDS), truth.relative_error)
        figures = root_mean_square(found), np.abs(found.mean(axis=0)), uncertainty
        table.append([name, design, *map(percents, figures)])
    return table


def rows_in_plains_time(case: Case) -> np.ndarray:
    """For each design. The time is that of drawing, repricing and measuring."""
    seconds = np.empty((100, len(DESIGNS)))
    for seed, k in np.ndindex(seconds.shape):
        start = time.perf_counter()
        case.error(DESIGNS[k], ROWS, seed)
        seconds[seed, k] = time.perf_counter() - start
    return ROWS * np.median(seconds[:, :1] / seconds, axis=0)


def equal_time(all_cases: dict[str, Case]) -> Table:
    columns = [["Design", *DESIGNS]]
    for name in (SHORT, LONG):
        case = all_cases[name]
        counts = dict(zip(DESIGNS, rows_in_plains_time(case).round(-2).astype(int), strict=True))
        counts[PLAIN] = ROWS
        errors = [root_mean_square(errors_of(case, design, m)) for design, m in counts.items()]
        columns.append([f"{name}: rows", *(f"{m:,}" for m in counts.values())])
        columns.append(["Error", *map(percents, errors)])
    return [list(row) for row in zip(*columns, strict=True)]


def run(figures: Path, prices: Path | None) -> dict[str, Table]:
    market = Market.of(prices)
    all_cases = cases(market)
    errors = {
        name: {design: errors_of(case, design) for design in DESIGNS}
        for name, case in all_cases.items()
    }
    draw_picture(Book.of_options(market, -10, -5), 4 * ROWS, 50, figures / "accuracy.png")
    counts = (f"{count:,}" for count in (len(market.mean), ROWS, SEEDS))
    source = f"`{prices.name}`" if prices else "Made up"
    return {
        "setting": [["Prices", "Stocks", "Rows", "Seeds"], [source, *counts]],
        "rows": equal_rows(errors),
        "bias": biases(all_cases, errors),
        "time": equal_time(all_cases),
    }
