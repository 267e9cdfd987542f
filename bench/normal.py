"""Exact normal samples beside NumPy's and MKL's plain ones, on AVX-512 and on AVX2.

Run nothing else meanwhile.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits

import baselines
import exactmc
import rivals
from jobs import RNG, factor_market, market
from timing import Call, in_turn, print_row, ratio, shown

Times = dict[str, list[float]]

# Each library chooses its instruction set when it is loaded, so each set gets a process.
SETTINGS = {
    "AVX-512": {"EXACTMC_SIMD": "avx512"},
    "AVX2": {
        "EXACTMC_SIMD": "avx2",
        "OPENBLAS_CORETYPE": "Haswell",
        "MKL_ENABLE_INSTRUCTIONS": "AVX2",
    },
}


class Shape(NamedTuple):
    """The floor and the goal are for "wallace", in times as fast as MKL."""

    m: int
    n: int
    floor: float | None = None
    goal: float | None = None
    is_factor_model: bool = False

    @property
    def name(self) -> str:
        kind = ", factor model" if self.is_factor_model else ""
        return f"{self.m:,} x {self.n:,}{kind}"


SHAPES = [
    Shape(10_000, 10, 1.2, 2.5),
    Shape(5_000_000, 2, 1.2, 2.5),
    Shape(1_000_000, 10, 2, 4),
    Shape(1_000_000, 20, 2, 4),
    Shape(100_000, 100, 2.5, 7),
    Shape(10_000, 1000, 4, 15),
    Shape(50_000, 5000, is_factor_model=True),
]


def calls_for(shape: Shape) -> dict[str, Call]:
    """No side is timed finding a Cholesky factor."""
    m, n = shape.m, shape.n
    if shape.is_factor_model:
        mean, loadings, specific = factor_market(n)
        prepared = exactmc.factor_model(loadings, None, specific)
        plain = {"NumPy": partial(baselines.factor_normal, mean, loadings, specific, m, RNG)}
    else:
        mean, cov = market(n)
        prepared = exactmc.factor(cov)
        plain = {"NumPy": rivals.numpy_normal(mean, cov, m)}
        if rivals.mkl_random:
            plain["MKL"] = rivals.mkl_normal(mean, cov, m)
    exact = partial(exactmc.exact_normal, mean, prepared, m, rng=RNG)
    return {
        "wallace": partial(exact, method="wallace"),
        "fill": lambda: np.empty((m, n)).fill(1),
        "default": exact,
        **plain,
    }


def measure(shape: Shape, rounds: int) -> Times:
    calls = calls_for(shape)
    with threadpool_limits(1):
        times = in_turn(calls, rounds, rehearse=True)
    teams = {f"{count} workers": partial(calls["wallace"], workers=count) for count in (1, 2)}
    return times | in_turn(teams, rounds, rehearse=True)


def measured_apart(settings: dict[str, str], rounds: int) -> list[Times]:
    command = [sys.executable, __file__, "--child", "--rounds", str(rounds)]
    output = subprocess.check_output(command, env=os.environ | settings)
    return json.loads(output)


def verdict(shape: Shape, times: Times) -> str:
    if shape.floor is None or "MKL" not in times:
        return ""
    gain = ratio(times["MKL"], times["wallace"])
    if gain < shape.floor:
        return "BELOW FLOOR"
    return "goal met" if gain >= shape.goal else "floor met"


def cells_of(shape: Shape, times: Times) -> dict[str, str]:
    def times_as_long(slower: str, faster: str) -> str:
        return f"{ratio(times[slower], times[faster]):.3g}" if slower in times else ""

    return {
        "Shape": shape.name,
        "Wallace's time": shown(statistics.median(times["wallace"])),
        "Wallace against NumPy": times_as_long("NumPy", "wallace"),
        "Default against NumPy": times_as_long("NumPy", "default"),
        "Wallace against MKL": times_as_long("MKL", "wallace"),
        "Default against MKL": times_as_long("MKL", "default"),
        "Wallace in fills": times_as_long("wallace", "fill"),
        "Gain from a second worker": times_as_long("1 workers", "2 workers"),
        "Verdict": verdict(shape, times),
    }


def print_table(title: str, measurements: list[Times]) -> None:
    rows = [cells_of(*pair) for pair in zip(SHAPES, measurements, strict=True)]
    print(f"\n{title}\n")
    print_row(list(rows[0]))
    print_row(["---"] * len(rows[0]))
    for cells in rows:
        print_row(list(cells.values()))


def draw_chart(results: dict[str, list[Times]], path: Path) -> None:
    from matplotlib.figure import Figure

    bars = {
        "wallace": ('exactmc, method="wallace": exact', "#1f5fa8"),
        "default": ("exactmc, default: exact", "#86b4e3"),
        "MKL": ("Intel MKL: not exact", "#d98c3f"),
        "NumPy": ("NumPy: not exact", "#9a9a9a"),
    }
    height = 0.21
    chart = Figure(figsize=(10, 6), layout="constrained")
    panels = chart.subplots(1, len(results), sharex=True, sharey=True, squeeze=False)[0]
    for panel, (title, measurements) in zip(panels, results.items(), strict=True):
        for position, (name, (label, colour)) in enumerate(bars.items()):
            timed = {row: times for row, times in enumerate(measurements) if name in times}
            gains = [ratio(times["NumPy"], times[name]) for times in timed.values()]
            places = np.array(list(timed)) + (position - 1.5) * height
            drawn = panel.barh(places, gains, height, color=colour, label=label)
            panel.bar_label(drawn, [f"{gain:.2g}" for gain in gains], padding=2, fontsize=8)
        panel.set(title=title, xlabel="times as fast as NumPy, on one thread")
        panel.spines[["top", "right"]].set_visible(False)
    names = [shape.name.replace(", ", ",\n") for shape in SHAPES]
    panels[0].set_yticks(range(len(SHAPES)), names)
    panels[0].set(ylabel="rows x variables", ylim=(len(SHAPES) - 0.5, -0.5))
    chart.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    chart.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--chart", type=Path, help="a PNG file to draw the ratios in")
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.child:
        blas = {pool["architecture"] for pool in threadpool_info() if "architecture" in pool}
        print(f"{exactmc.config()}, with OpenBLAS's kernels for {blas}", file=sys.stderr)
        json.dump([measure(shape, options.rounds) for shape in SHAPES], sys.stdout)
        return

    best = exactmc.config()["simd"]
    below_avx512 = {"AVX2": SETTINGS["AVX2"]} if best == "avx2" else {"Baseline": {}}
    results = {}
    for title, settings in (SETTINGS if best == "avx512" else below_avx512).items():
        results[title] = measured_apart(settings, options.rounds)
        print_table(title, results[title])
    if options.chart:
        draw_chart(results, options.chart)


if __name__ == "__main__":
    main()
