"""The drawing behind `exactmc.plot` and the command line's pictures, from checked arrays."""

import math
from typing import Any

import numpy as np
from scipy import special

from .._runtime.extras import imported
from .._types import Array, Labels

_HISTOGRAMS, _NAMED = 6, 60  # at most
_LEVELS = np.array([0.001, 0.01, 0.99, 0.999])
_OURS, _THEIRS = "#1f77b4", "#d95f02"


def sample_figure(
    values: Array, sample_cov: Array, history: Array | None, mean: Array, cov: Array, labels: Labels
) -> Any:
    """`values` may be only a part of the sample, whose whole covariance is `sample_cov`."""
    sd = np.sqrt(cov.diagonal())
    sd[sd == 0] = 1
    ours = (values - mean) / sd
    theirs = None if history is None else (history - mean) / sd
    tails = np.quantile(ours, _LEVELS, axis=0, method="inverted_cdf")
    wanted = (
        np.outer(special.ndtri(_LEVELS), np.ones(len(mean)))
        if theirs is None
        else np.quantile(theirs, _LEVELS, axis=0, method="inverted_cdf")
    )
    names, other = _names(labels, len(mean)), "normal" if theirs is None else "source"

    figure = _new_figure(14, 9)
    top, bottom = figure.subfigures(2, 1, height_ratios=(1, 2.3))
    shown = np.sort(np.argsort(-np.abs(tails - wanted).max(axis=0), kind="stable")[:_HISTOGRAMS])
    for panel, k in zip(
        top.subplots(1, len(shown), sharey=True, squeeze=False)[0], shown, strict=True
    ):
        _histogram(panel, ours[:, k], None if theirs is None else theirs[:, k], other)
        panel.set_title(names[k], parse_math=False)
    top.axes[0].set_ylabel("density")
    top.axes[0].legend(loc="upper center", ncols=2, fontsize="small", frameon=False)
    which = (
        f" of the {len(shown)} variables whose tails differ most" if len(mean) > len(shown) else ""
    )
    top.suptitle(f"Histograms{which}")

    left, right = bottom.subplots(1, 2, width_ratios=(1.15, 1))
    _tail_quantiles(left, tails, wanted, names, other)
    difference = correlations(sample_cov) - correlations(cov)
    _heat_map(
        right,
        difference,
        names,
        f"Correlation: sample less {'target' if theirs is None else other}",
    )
    return figure


def repair_figure(before: Array, after: Array, labels: Labels) -> Any:
    names, change = _names(labels, len(before)), after - before
    figure = _new_figure(13, 7)
    panels = figure.subplot_mosaic("AB;AC", width_ratios=(1.6, 1))
    _heat_map(panels["A"], change, names, "Repaired less given")
    i, j = np.triu_indices(len(before), 1)
    most = np.argsort(-np.abs(change[i, j]), kind="stable")[:10][::-1]
    panels["B"].barh(range(len(most)), change[i, j][most], color=_OURS)
    panels["B"].set_yticks(
        range(len(most)), [f"{names[i[k]]}, {names[j[k]]}" for k in most], parse_math=False
    )
    panels["B"].locator_params(axis="x", nbins=5)
    panels["B"].set_title("Largest changes")
    spectra = [np.linalg.eigvalsh(matrix) for matrix in (before, after)]
    count = max(10, 2 * np.count_nonzero(spectra[0] < 0))
    for values, name, style in zip(spectra, ("given", "repaired"), ("x", "."), strict=True):
        colour = _THEIRS if name == "given" else _OURS
        panels["C"].plot(
            1 + np.arange(len(values[:count])), values[:count], style, color=colour, label=name
        )
    panels["C"].axhline(0, color="grey", linewidth=0.8)
    panels["C"].locator_params(axis="x", integer=True)
    panels["C"].set_title("Least eigenvalues")
    panels["C"].legend()
    return figure


def _new_figure(width: float, height: float) -> Any:
    module = imported("matplotlib.figure", "exactmc.plot", "plot")
    return module.Figure(figsize=(width, height), layout="constrained")


def correlations(cov: Array) -> Array:
    """A constant's are 0."""
    sd = np.sqrt(np.where(cov.diagonal() > 0, cov.diagonal(), np.inf))
    corr: Array = cov / sd / sd[:, None]
    return corr


def _names(labels: Labels, n: int) -> list[str]:
    names = [str(label) for label in (range(n) if labels is None else labels)]
    return [name if len(name) <= 16 else f"{name[:9]}…{name[-6:]}" for name in names]


def _name_ticks(axis: Any, names: list[str], may_rotate: bool) -> None:
    step = math.ceil(len(names) / _NAMED)
    rotation = 90 if may_rotate and sum(map(len, names)) > 40 else 0
    size = 10 if len(names) <= 20 else 7
    axis.set_ticks(
        range(0, len(names), step),
        names[::step],
        fontsize=size,
        rotation=rotation,
        parse_math=False,
    )


def _histogram(panel: Any, ours: Array, theirs: Array | None, other: str) -> None:
    both = ours if theirs is None else np.append(ours, theirs)
    edges = np.linspace(min(both.min(), -4), max(both.max(), 4), 61)
    panel.hist(ours, edges, density=True, color=_OURS, alpha=0.55, label="sample")
    if theirs is None:
        panel.plot(edges, np.exp(-(edges**2) / 2) / np.sqrt(2 * np.pi), color=_THEIRS, label=other)
    else:
        panel.hist(theirs, edges, density=True, histtype="step", color=_THEIRS, label=other)
    panel.set(yscale="log", ylim=(0.5 / len(both), 30), xlabel="sds from the mean")


def _tail_quantiles(panel: Any, ours: Array, theirs: Array, names: list[str], other: str) -> None:
    places, size = np.arange(len(names)), 8 if len(names) <= 20 else 4
    for row, marker in enumerate("voo^"):
        panel.vlines(places, ours[row], theirs[row], color="lightgrey", zorder=0)
        for values, colour, name, face in (
            (ours, _OURS, "sample", _OURS),
            (theirs, _THEIRS, other, "none"),
        ):
            label = name if row == 1 else None
            panel.plot(
                places,
                values[row],
                marker,
                color=colour,
                markerfacecolor=face,
                markersize=size,
                label=label,
            )
    panel.set(title="Tail quantiles: 0.1% ▼, 1% and 99% ●, 99.9% ▲", ylabel="sds from the mean")
    panel.set_xlim(-0.7, len(names) - 0.3)
    panel.legend(
        loc="center", ncols=2, bbox_to_anchor=(0.5, 0), bbox_transform=panel.get_yaxis_transform()
    )
    _name_ticks(panel.xaxis, names, True)


def _heat_map(panel: Any, values: Array, names: list[str], title: str) -> None:
    largest = float(np.abs(values).max())
    reach = max(largest, 1e-3)  # so that rounding does not look like a pattern
    image = panel.imshow(values, cmap="RdBu_r", vmin=-reach, vmax=reach, interpolation="nearest")
    panel.figure.colorbar(image, ax=panel, shrink=0.8)
    panel.set_title(f"{title} (largest {largest:.2g})")
    _name_ticks(panel.xaxis, names, True)
    _name_ticks(panel.yaxis, names, False)
