"""Figures 1 to 3 and Table I of Ghosh and Henderson: how often NORTA fails, and by how much."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import exactmc
from reordering import spearman_miss

PUBLISHED = {
    "l1": [0.04042, 0.04513, 0.05527, 0.06901, 0.07227, 0.07893, 0.07676, 0.09149, 0.09876],
    "max": [0.01671, 0.01268, 0.01455, 0.01295, 0.01247, 0.01190, 0.01113, 0.00898, 0.00971],
}
ORDERS = range(3, 12)


def defective(d: int, count: int) -> np.ndarray:
    """The normal correlations of those uniform rank targets for which they are indefinite."""
    normal = 2 * np.sin(np.pi / 6 * exactmc.random_correlation(d, size=count, rng=d))
    normal[:, range(d), range(d)] = 1
    return normal[np.linalg.eigvalsh(normal)[:, 0] < 0]


def distances(d: int, norm: str) -> dict[str, np.ndarray]:
    matrices = defective(d, 1000)
    repaired = [exactmc.nearest_correlation(a, norm=norm).matrix for a in matrices]
    changes = np.abs(np.triu(repaired - matrices, 1))
    return {"l1": changes.sum(axis=(1, 2)), "max": changes.max(axis=(1, 2))}


def misses_after_reordering(d: int) -> np.ndarray:
    """Of 10,000 rows, for a tenth as many defective targets. These are rank correlations."""
    x = np.random.default_rng(d).random((10_000, d))
    targets = 6 / np.pi * np.arcsin(defective(d, 1000)[::10] / 2)
    return np.array([spearman_miss(exactmc.match_correlation(x, t, rng=d), t) for t in targets])


def run(figures: Path) -> dict[str, list[list[str]]]:
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    first, *others = figure.subplots(1, 3)
    shares = np.array([len(defective(d, 15_000)) / 15_000 for d in range(2, 26)])
    first.errorbar(range(2, 26), shares, 1.96 * np.sqrt(shares * (1 - shares) / 15_000), marker=".")
    first.set(title="Figure 1: the share that is defective", xlabel="d")

    found = {norm: [distances(d, norm) for d in ORDERS] for norm in PUBLISHED}
    for number, panel, norm in zip((2, 3), others, PUBLISHED, strict=True):
        for measure in PUBLISHED:
            values = [each[measure] for each in found[norm]]
            errors = [1.96 * v.std() / np.sqrt(len(v)) for v in values]
            style = "-" if measure == norm else ":"
            panel.errorbar(
                ORDERS,
                [v.mean() for v in values],
                errors,
                linestyle=style,
                label=f"mean {measure} distance",
            )
        panel.set(title=f"Figure {number}: repaired in the {norm} norm", xlabel="d", ylim=(0, None))
    reordered = [misses_after_reordering(d) for d in ORDERS]
    others[1].plot(
        ORDERS, [v.mean() for v in reordered], ".-", label="mean max miss after reordering"
    )
    others[1].set(yscale="log", ylim=(1e-9, 1))
    for panel in others:
        panel.legend()
    figure.savefig(figures / "norta.png", dpi=80)

    rows = [
        [
            "d",
            "Defective",
            "l1",
            "l1, published",
            "max",
            "max, published",
            "Mean for max",
            "Reordered",
        ]
    ]
    for k, d in enumerate(ORDERS):
        worst = [
            f"{x:.4f}"
            for norm in PUBLISHED
            for x in (found[norm][k]["max"].max(), PUBLISHED[norm][k])
        ]
        rows.append(
            [
                str(d),
                f"{shares[d - 2]:.3f}",
                *worst,
                f"{found['max'][k]['max'].mean():.4f}",
                f"{reordered[k].max():.1e}",
            ]
        )
    return {"repairs": rows}
