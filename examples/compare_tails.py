"""Samples with the same three moments can have very different tails. Needs matplotlib."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import exactmc
from portfolio_risk import built_in_returns

ROWS = 10_000


def samples_like(history: np.ndarray) -> dict[str, np.ndarray]:
    target = history.mean(axis=0), np.cov(history, rowvar=False), exactmc.kollo_skewness(history)
    bootstrap = np.random.default_rng(0).choice(history, ROWS)
    return {
        "history": history,
        "impose_moments, bootstrap": exactmc.impose_moments(bootstrap, *target),
        "exact_kollo": exactmc.exact_kollo(*target, ROWS, rng=0),
        "hpsw": exactmc.hpsw(*target, ROWS, rng=0),
        "hpsw, fill_scale=0.95": exactmc.hpsw(*target, ROWS, fill_scale=0.95, rng=0),
        "hpsw, blocks=100": exactmc.hpsw(*target, ROWS, blocks=100, rng=0),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", type=Path, help="the PNG file to write")
    picture = parser.parse_args().picture

    figure = Figure(figsize=(9, 4.6), layout="constrained")
    panels = figure.subplots(2, 3, sharey=True).flat
    print("| Sample | Largest value, in sd | Mean kurtosis of a column |\n|---|---|---|")
    for panel, (name, x) in zip(panels, samples_like(built_in_returns()).items(), strict=True):
        largest = np.abs(stats.zscore(x)).max(axis=1)
        print(f"| {name} | {largest.max():.1f} | {3 + stats.kurtosis(x).mean():.1f} |")
        panel.scatter(range(len(x)), largest, s=np.clip(largest, 1, 12), linewidths=0)
        panel.set(title=name, yscale="log", ylim=(0.3, 120), xticks=[])
        panel.set_yticks([1, 3, 10, 30, 100], ["1", "3", "10", "30", "100"])
    figure.supxlabel("scenarios")
    figure.supylabel("a scenario's largest value, in sd")
    figure.savefig(picture, dpi=90)


if __name__ == "__main__":
    main()
