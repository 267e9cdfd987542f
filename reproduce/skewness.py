"""Figures 1 to 4 of Alexander, Meng and Wei, and their timings."""

import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import exactmc

ROWS, SHOWN = 100, 5
LENGTHS = {5: (100, 21, 7), 15: (100, 30, 17)}
FILLS = {0.0: "zeros", 0.5: "normal, sd 0.5"}
PUBLISHED_SECONDS = {0.0: 0.063, 0.5: 3.61, 0.95: 21.65}


def sample(n: int, length: int, scale: float, size: int | None = None) -> np.ndarray:
    blocks = [length] * (ROWS // length)
    left = ROWS % length
    blocks = [*blocks, left] if left >= n + 2 else [*blocks[:-1], length + left]
    options = {"fill_scale": scale, "blocks": blocks, "permute": False, "ddof": 0}
    return exactmc.hpsw(0, np.eye(n), 1, ROWS, **options, size=size, rng=n)


def draw(n: int, histograms: bool, path: Path) -> None:
    figure = Figure(figsize=(9, 5.5), layout="constrained")
    panels = figure.subplots(SHOWN, 3, sharex=True, sharey=True)
    for column, length in zip(panels.T, LENGTHS[n], strict=True):
        column[0].set_title("one block" if length == ROWS else f"blocks of {length}")
        for scale, name in FILLS.items():
            for panel, values in zip(column, sample(n, length, scale).T, strict=False):
                if histograms:
                    panel.hist(values, np.arange(-8.25, 8.5, 0.5), alpha=0.65, label=name)
                else:
                    panel.plot(values, linewidth=0.9, label=name)
    for k, panel in enumerate(panels[:, 0], 1):
        panel.set_ylabel(f"$x_{k}$")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    figure.savefig(path, dpi=80)


def run(figures: Path) -> dict[str, list[list[str]]]:
    for number, (histograms, n) in enumerate([(False, 5), (False, 15), (True, 5), (True, 15)], 1):
        draw(n, histograms, figures / f"hpsw-{number}.png")

    kurtosis = [["n", "Block length", *FILLS.values()]]
    for n, lengths in LENGTHS.items():
        for length in lengths:
            means = [3 + stats.kurtosis(sample(n, length, s, 200), axis=1).mean() for s in FILLS]
            kurtosis.append([str(n), str(length), *(f"{mean:.1f}" for mean in means)])

    timings, cov = [["Fill scale", "Published", "Here"]], exactmc.factor(np.eye(40))
    for scale, published in PUBLISHED_SECONDS.items():
        start = time.perf_counter()
        for seed in range(200):
            exactmc.hpsw(0, cov, 1, ROWS, fill_scale=scale, rng=seed, workers=1)
        timings.append(
            [f"{scale:g}", f"{published} s", f"{(time.perf_counter() - start) * 5:.2g} ms"]
        )
    return {"kurtosis": kurtosis, "timings": timings}
