"""The samplers whose tails hold at any width: their errors, biases and gains."""

import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats

import exactmc
from cases import DF, INEXACT, PLAIN, SOBOL, TAIL, UNAIMED, Case, delta_hedged, linear_case, t_case
from option_book import EXPIRY, HORIZON, LEVEL, SPOT, Book, Market, risk
from portfolio_risk import built_in_returns, returns_from
from tables import Table, gain, percent, root_mean_square
from truth import delta_gamma_truth, unit_risk

NARROW_ROWS, NARROW_SEEDS = 8192, 400
WIDE_ASSETS, WIDE_ROWS, WIDE_SEEDS, WIDE_MIXED_BOOKS = 1000, 2048, 100, 5
BOOTSTRAP_ROWS, BOOTSTRAP_SEEDS = 10_000, 400
FIGURES = ["VaR: error", "bias", "gain", "Shortfall: error", "bias", "gain"]


def compared(cases: dict[str, Case], designs: list[str], m: int, seeds: int) -> Table:
    """Where a case has several books, each figure is their median."""
    table = [["Book", "Design", *FIGURES]]
    for name, case in cases.items():
        errors = {
            design: np.array([case.error(design, m, seed) for seed in range(seeds)])
            for design in (PLAIN, *designs)
        }
        plain = root_mean_square(errors[PLAIN])
        for design, found in errors.items():
            error = root_mean_square(found)
            row = [name if design == PLAIN else "", design]
            for measure in range(2):
                row.append(percent(np.median(error[measure])))
                row.append(percent(np.median(np.abs(found[:, measure].mean(axis=0)))))
                row.append(gain(np.median((plain[measure] / error[measure]) ** 2)))
            table.append(row)
    return table


def student_books(market: Market) -> Table:
    short = Book.of_options(market, calls=-10, puts=-5)
    hedged = delta_hedged(short)
    long_short = np.random.default_rng(0).normal(size=len(market.mean))
    cases = {
        "Linear, long-short": linear_case(market, long_short, DF),
        "Short options": t_case(short),
        "Delta-hedged": replace(t_case(hedged), aims=[short.deltas]),
    }
    return compared(cases, [SOBOL, TAIL, UNAIMED], NARROW_ROWS, NARROW_SEEDS)


def made_up_factors(n: int) -> tuple[np.ndarray, np.ndarray]:
    """Loadings on a market and nine lesser factors, and specific variances, over the horizon."""
    rng = np.random.default_rng(n)
    daily_loadings = rng.normal(0, 0.002, (n, 10))
    daily_loadings[:, 0] = rng.uniform(0.005, 0.015, n)
    daily_specific_sd = rng.uniform(0.01, 0.02, n)
    return np.sqrt(HORIZON) * daily_loadings, HORIZON * daily_specific_sd**2


def delta_gamma_case(books: list[Book], model: exactmc.Factor) -> Case:
    """Each book's profit is taken to second order, so that its law is known."""
    market = books[0].market
    sd = market.sd_over(EXPIRY)
    deltas = np.column_stack([book.deltas for book in books])
    calls = np.column_stack([book.calls for book in books])
    gammas = deltas + SPOT * calls * (stats.norm.pdf(sd / 2) / sd)[:, None]

    def profits(x: np.ndarray) -> np.ndarray:
        return x @ deltas + (x * x) @ gammas / 2

    truth = delta_gamma_truth(market.cov, deltas, gammas)
    return Case(market, profits, list(deltas.T), truth, model=model)


def wide_books() -> Table:
    loadings, specific = made_up_factors(WIDE_ASSETS)
    model = exactmc.factor_model(loadings, None, specific)
    market, rng = Market(np.zeros(WIDE_ASSETS), model.cov), np.random.default_rng(0)
    positions = rng.normal(0, 10, (WIDE_MIXED_BOOKS, 2, WIDE_ASSETS))
    cases = {
        "Short options": delta_gamma_case([Book.of_options(market, -10, -5)], model),
        "Mixed options": delta_gamma_case([Book.of_options(market, *p) for p in positions], model),
    }
    with warnings.catch_warnings(action="ignore", category=exactmc.TailWarning):
        return compared(cases, [TAIL, INEXACT], WIDE_ROWS, WIDE_SEEDS)


def closed_forms() -> Table:
    table = [["Call", "Variables", "Rows", "df", "VaR: error", "Shortfall: error"]]
    n, m = 500, 520
    for df in (2.5, 3, 4, 8):
        x, p = exactmc.tail_sample(0, np.eye(n), m, portfolio=None, df=df, size=40, rng=0)
        found = risk(np.hstack(x), p).mean(axis=1)
        errors = found / unit_risk(df) - 1
        table.append([UNAIMED, f"{n:,}", f"{m:,}", f"{df:g}", *map(percent, errors)])

    n, m = 5000, 4096
    loadings, specific = made_up_factors(n)
    holdings = np.random.default_rng(0).normal(size=n)
    sd = np.sqrt(np.sum((holdings @ loadings) ** 2) + specific @ holdings**2)
    model = exactmc.factor_model(loadings, None, specific)
    x, p = exactmc.tail_sample(0, model, m, portfolio=holdings, df=DF, exact=False, rng=0)
    errors = risk(x @ holdings / sd, p) / unit_risk(DF) - 1
    table.append([INEXACT, f"{n:,}", f"{m:,}", f"{DF:g}", *map(percent, errors)])
    return table


def pure_gamma() -> Table:
    """The loss is the variables' mean square, whose law is an F."""
    n, m, df, seeds = 100, 8192, 6, 200
    law = stats.f(n, df, scale=(df - 2) / df)
    var = law.ppf(LEVEL)
    truth = np.array([var, law.expect(lb=var) / (1 - LEVEL)])
    tail = partial(exactmc.tail_sample, 0, np.eye(n), m, df=df)
    samplers = {
        "`multivariate_t`": lambda rng: (
            exactmc.multivariate_t(0, np.eye(n), df, m, rng=rng),
            None,
        ),
        "`exact_t`": lambda rng: (exactmc.exact_t(0, np.eye(n), df, m, rng=rng), None),
        TAIL: partial(tail, portfolio=1),
        INEXACT: partial(tail, portfolio=1, exact=False),
        UNAIMED: partial(tail, portfolio=None),
    }
    table = [["Call", "VaR: error", "mean error", "Shortfall: error", "mean error"]]
    for name, draw in samplers.items():
        samples = (draw(rng=seed) for seed in range(seeds))
        errors = np.array([risk(-np.mean(x * x, axis=1), p) for x, p in samples]) / truth - 1
        figures = np.column_stack([root_mean_square(errors), errors.mean(axis=0)])
        table.append([name, *map(percent, figures.ravel())])
    return table


def bootstraps(returns: np.ndarray) -> Table:
    """The errors are the worst variable's, and each bias is that same variable's."""
    with_jump = 0.005 * np.random.default_rng(0).normal(size=(2500, 5))
    with_jump[100, 0] = -0.3
    exact = partial(exactmc.exact_bootstrap, m=BOOTSTRAP_ROWS)
    samplers = {
        PLAIN: lambda history, rng: np.random.default_rng(rng).choice(history, BOOTSTRAP_ROWS),
        "Random": exact,
        "Balanced": partial(exact, design="balanced"),
        "Balanced, `smooth=0.1`": partial(exact, design="balanced", smooth=0.1),
        "Balanced, `smooth=0`": partial(exact, design="balanced", smooth=0),
    }
    table = [["History", "Bootstrap", "VaR: error", "bias", "Shortfall: error", "bias"]]
    for name, history in {"The stocks": returns, "One jump": with_jump}.items():
        for sampler, draw in samplers.items():
            with warnings.catch_warnings(action="ignore", category=exactmc.TailWarning):
                found = [risk(draw(history, rng=seed), None) for seed in range(BOOTSTRAP_SEEDS)]
            errors = np.array(found) / risk(history, None) - 1
            row = [name if sampler == PLAIN else "", sampler]
            for by_variable in errors.swapaxes(0, 1):
                worst = by_variable[:, root_mean_square(by_variable).argmax()]
                row += [percent(root_mean_square(worst)), percent(abs(worst.mean()))]
            table.append(row)
    return table


def run(prices: Path | None) -> dict[str, Table]:
    return {
        "closed forms": closed_forms(),
        "student books": student_books(Market.of(prices)),
        "wide books": wide_books(),
        "pure gamma": pure_gamma(),
        "bootstraps": bootstraps(returns_from(prices) if prices else built_in_returns()),
    }
