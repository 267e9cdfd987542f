"""Each sampler's error in VaR and expected shortfall, against a history's own. Needs matplotlib."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import exactmc
from portfolio_risk import built_in_returns, returns_from, risk

PORTFOLIOS, SEEDS, RECENT_DAYS = 20, 5, 500
PICTURED = (
    "exact_bootstrap",
    "exact_t, df=4",
    "Norta, df=4",
    "Norta",
    "exact_moments",
    "exact_normal",
)


def samplers_for(history: np.ndarray, m: int) -> dict[str, Callable[..., np.ndarray]]:
    """Each takes `rng`."""
    mean, cov = history.mean(axis=0), np.cov(history, rowvar=False)
    tau = exactmc.kollo_skewness(history)
    bootstrap = partial(exactmc.exact_bootstrap, m=m, mean=mean, cov=cov)
    shapes = {"marginal_skewness": stats.skew(history), "excess_kurtosis": stats.kurtosis(history)}
    norta = partial(exactmc.Norta.from_data, history, kind="pearson")
    return {
        "exact_bootstrap": partial(bootstrap, history),
        "exact_bootstrap, smooth=0.5": partial(bootstrap, history, smooth=0.5),
        f"exact_bootstrap, last {RECENT_DAYS} days": partial(bootstrap, history[-RECENT_DAYS:]),
        **{f"exact_t, df={df}": partial(exactmc.exact_t, mean, cov, df, m) for df in (4, 8, 2.5)},
        "Norta, df=4": partial(norta(df=4).sample, m),
        "Norta": partial(norta().sample, m),
        "exact_moments": partial(exactmc.exact_moments, mean, cov, m, **shapes),
        "exact_kollo": partial(exactmc.exact_kollo, mean, cov, tau, m),
        "exact_normal": partial(exactmc.exact_normal, mean, cov, m),
        "hpsw": partial(exactmc.hpsw, mean, cov, tau, m),
    }


def portfolios(n: int) -> np.ndarray:
    """In columns: the long ones, and then the long-short ones."""
    rng = np.random.default_rng(0)
    return np.vstack([rng.dirichlet(np.ones(n), PORTFOLIOS), rng.normal(size=(PORTFOLIOS, n))]).T


def largest_sd(x: np.ndarray) -> float:
    return float(np.abs(stats.zscore(x)).max())


def table_row(draw: Callable[..., np.ndarray], history: np.ndarray) -> list[str]:
    weights, samples = portfolios(history.shape[1]), [draw(rng=seed) for seed in range(SEEDS)]
    found = np.mean([risk(-x @ weights) for x in samples], axis=0)
    errors = found / risk(-history @ weights) - 1  # VaR's above the shortfall's
    worst = errors[1, np.argmax(np.abs(errors[1]))]
    means = [*errors[:, :PORTFOLIOS].mean(axis=1), *errors[:, PORTFOLIOS:].mean(axis=1)]
    largest = np.median([largest_sd(x) for x in samples])
    return [*(f"{error:+.1%}" for error in (*means, worst)), f"{largest:.0f}"]


def draw_picture(samples: dict[str, np.ndarray], history: np.ndarray, path: Path) -> None:
    figure = Figure(figsize=(7, 4), layout="constrained")
    panel = figure.subplots()
    chances = np.geomspace(5 / len(history), 0.1, 60)
    for name, x in {"history": history, **samples}.items():
        style = {"color": "black", "marker": ".", "linestyle": ""} if x is history else {}
        panel.plot(chances, -100 * np.quantile(x.mean(axis=1), chances), label=name, **style)
    panel.set(xscale="log", xlim=(0.1, chances[0]), xlabel="chance of a greater loss")
    panel.set(ylabel="loss of the equally weighted portfolio, %")
    panel.legend(frameon=False)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", type=Path, help="the PNG file to write")
    parser.add_argument("--prices", type=Path, help="a CSV file: dates, then a column an asset")
    parser.add_argument("--rows", type=int, default=100_000)
    options = parser.parse_args()
    history = returns_from(options.prices) if options.prices else built_in_returns()

    samplers = samplers_for(history, options.rows)
    heads = ["Long: VaR", "Long: shortfall", "Long-short: VaR", "Long-short: shortfall"]
    heads = ["Sampler", *heads, "Worst shortfall", "Largest value, in sd"]
    print(f"| {' | '.join(heads)} |\n{'|---' * len(heads)}|")
    print(f"| The history itself | | | | | | {largest_sd(history):.0f} |")
    for name, draw in samplers.items():
        print(f"| {name} | {' | '.join(table_row(draw, history))} |")
    draw_picture({name: samplers[name](rng=0) for name in PICTURED}, history, options.picture)


if __name__ == "__main__":
    main()
