"""How closely reordering meets a target, and what it does to the dependence."""

import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import linalg, special, stats

import exactmc

SHAPES = [(10_000, 10), (10_000, 25), (1000, 10), (250, 25)]
LI_HAMMOND = np.array([[1, -0.4, 0.2], [-0.4, 1, 0.8], [0.2, 0.8, 1]])


def spearman_miss(x: np.ndarray, target: np.ndarray) -> float:
    return float(np.abs(np.corrcoef(stats.rankdata(x, axis=0).T) - target).max())


def largest_misses() -> list[list[str]]:
    rows = [
        ["Rows x columns", "Defective", "`iman_conover`", "`match_correlation`", "The fallback"]
    ]
    for m, d in SHAPES:
        x, targets = (
            np.random.default_rng(m).random((m, d)),
            exactmc.random_correlation(d, size=10, rng=d),
        )
        defective = np.linalg.eigvalsh(2 * np.sin(np.pi / 6 * targets))[:, 0] < 0
        row = [f"{m:,} x {d}", f"{defective.sum()} of 10"]
        for reorder, backend in [
            (exactmc.iman_conover, "native"),
            (exactmc.match_correlation, "native"),
            (exactmc.match_correlation, "numpy"),
        ]:
            with exactmc.use_backend(backend):
                misses = [spearman_miss(reorder(x, t, rng=k), t) for k, t in enumerate(targets)]
            row.append(f"{max(misses):.1e}")
        rows.append(row)
    return rows


def joint_tails(x: np.ndarray) -> list[float]:
    """The mean pair's count of rows with both in their lowest 1%, highest 1% and highest 0.1%."""
    u, pairs = (stats.rankdata(x, axis=0) - 0.5) / len(x), np.triu_indices(x.shape[1], 1)
    tails = (tail.astype(float) for tail in (u < 0.01, u > 0.99, u > 0.999))
    return [(tail.T @ tail)[pairs].mean() for tail in tails]


def tail_counts() -> list[list[str]]:
    rows = [["Marginals, kind and copula", "Sample", "Lowest 1%", "Highest 1%", "Highest 0.1%"]]
    corr = 0.5 + 0.5 * np.eye(5)
    for name, law, kind, df in [
        ("Any, Spearman, Gaussian", stats.uniform(), "spearman", None),
        ("Any, Spearman, t of df 4", stats.uniform(), "spearman", 4),
        ("Lognormal, Pearson, Gaussian", stats.lognorm(1), "pearson", None),
        ("t of df 4, Pearson, t of df 4", stats.t(4), "pearson", 4),
    ]:
        model = exactmc.Norta([law] * 5, corr, kind=kind, df=df)
        counts: dict[str, list[list[float]]] = {}
        for seed in range(200):
            x = model.sample(10_000, rng=seed)
            drawn = {"`sample`": x, "`exact_sample`": model.exact_sample(10_000, rng=seed)}
            if df is None:
                drawn["`match_correlation`"] = exactmc.match_correlation(
                    x, corr, kind=kind, rng=seed
                )
            for label, sample in drawn.items():
                counts.setdefault(label, []).append(joint_tails(sample))
        for label, found in counts.items():
            cells = [f"{np.mean(c):.1f} ± {np.std(c):.1f}" for c in np.transpose(found)]
            rows.append([name if label == "`sample`" else "", label, *cells])
    return rows


def draw_defective(figures: Path) -> None:
    """Each target's samples along the combination that it leaves the least variance."""
    figure = Figure(figsize=(11, 6.4), layout="constrained")
    targets = {"Li and Hammond's target": LI_HAMMOND, "Three at -1/2": 1.5 * np.eye(3) - 0.5}
    for panels, (name, target) in zip(figure.subplots(2, 3), targets.items(), strict=True):
        model = exactmc.Norta([stats.uniform()] * 3, target)
        samples = {
            "sample": model.sample(10_000, rng=1),
            "exact_sample": model.exact_sample(10_000, rng=1),
        }
        thinnest = linalg.eigh(target)[1][:, 0]
        for colour, panel, (label, x) in zip(("C1", "C0"), panels, samples.items(), strict=False):
            panel.plot(*special.ndtri(x[:, :2]).T, ".", markersize=1.2, color=colour)
            panel.set(title=f"{name}: {label}", xlim=(-4, 4), ylim=(-4, 4))
            panel.set(xlabel="first normal score", ylabel="second normal score")
            miss = f"{label}, which misses by {spearman_miss(x, target):.0e}"
            panels[2].hist(
                (x - 0.5) @ thinnest, 81, (-0.15, 0.15), histtype="step", color=colour, label=miss
            )
        panels[2].set(title="The combination of least variance", yscale="log", ylabel="rows")
        panels[2].legend(loc="upper center", bbox_to_anchor=(0.5, -0.1))
    figure.savefig(figures / "reordering.png", dpi=80)


def run(figures: Path) -> dict[str, list[list[str]]]:
    with warnings.catch_warnings(action="ignore", category=exactmc.RepairWarning):
        draw_defective(figures)
        return {"misses": largest_misses(), "tails": tail_counts()}
