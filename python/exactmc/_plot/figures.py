"""The drawing behind `exactmc.plot` and the command line's pictures, from checked arrays.

A sample is drawn against a "reference": the history if there is one, or else the normal law.
"""

import math
from typing import Any

import numpy as np
from scipy import special

from .._runtime.extras import imported
from .._types import Array, Labels

_RESULT_COLOUR = "#1f77b4"  # for a sample or a repaired matrix
_REFERENCE_COLOUR = "#d95f02"  # for what it is compared with

_TAIL_LEVELS = np.array([0.001, 0.01, 0.99, 0.999])
_TAIL_MARKERS = ("v", "o", "o", "^")
_LEVEL_IN_LEGEND = 1  # an index into both

_MOST_HISTOGRAMS = 6
_HISTOGRAM_BINS = 60
_LEAST_HISTOGRAM_REACH = 4  # sds from the mean
_LEAST_HEAT_MAP_REACH = 1e-3  # so that rounding does not look like a pattern
_FAINTEST_COLOUR = 0.1  # that can be seen, as a share of the reach
_ROUNDING = 1e-11
_MOST_CHANGES_SHOWN = 10
_USUAL_EIGENVALUES_SHOWN = 10

_MOST_TICKS = 60
_MOST_NAMES_AT_FULL_SIZE = 20
_MOST_UNROTATED_CHARACTERS = 40
_LONGEST_NAME = 16  # characters


def sample_figure(
    values: Array, sample_cov: Array, history: Array | None, mean: Array, cov: Array, labels: Labels
) -> Any:
    """`values` may be only a part of the sample, whose whole covariance is `sample_cov`."""
    n = len(mean)
    names = _short_names(labels, n)
    sd = np.sqrt(cov.diagonal())
    sd[sd == 0] = 1
    sample = (values - mean) / sd
    sample_tails = _tail_quantiles(sample)
    if history is None:
        reference = None
        reference_tails = np.outer(special.ndtri(_TAIL_LEVELS), np.ones(n))
        reference_name = "normal"
        correlation_title = "Correlation: sample less target"
    else:
        reference = (history - mean) / sd
        reference_tails = _tail_quantiles(reference)
        reference_name = "source"
        correlation_title = "Correlation: sample less source"

    figure = _new_figure(width=14, height=9)
    top, bottom = figure.subfigures(2, 1, height_ratios=(1, 2.3))

    tail_differences = np.abs(sample_tails - reference_tails).max(axis=0)
    most_different = np.argsort(-tail_differences, kind="stable")[:_MOST_HISTOGRAMS]
    shown = np.sort(most_different)
    panels = top.subplots(1, len(shown), sharey=True, squeeze=False).ravel()
    for panel, k in zip(panels, shown, strict=True):
        reference_column = None if reference is None else reference[:, k]
        _draw_histogram(panel, sample[:, k], reference_column, reference_name)
        panel.set_title(names[k], parse_math=False)
    panels[0].set_ylabel("density")
    panels[0].legend(loc="upper center", ncols=2, fontsize="small", frameon=False)
    if len(shown) < n:
        top.suptitle(f"Histograms of the {len(shown)} variables whose tails differ most")
    else:
        top.suptitle("Histograms")

    left, right = bottom.subplots(1, 2, width_ratios=(1.15, 1))
    _draw_tails(left, sample_tails, reference_tails, names, reference_name)
    _draw_heat_map(right, correlations(sample_cov) - correlations(cov), names, correlation_title)
    return figure


def repair_figure(before: Array, after: Array, labels: Labels) -> Any:
    names = _short_names(labels, len(before))
    change = after - before
    figure = _new_figure(width=13, height=7)
    panels = figure.subplot_mosaic("AB;AC", width_ratios=(1.6, 1))
    _draw_heat_map(panels["A"], change, names, "Repaired less given")
    _draw_largest_changes(panels["B"], change, names)
    _draw_least_eigenvalues(panels["C"], before, after)
    return figure


def correlations(cov: Array) -> Array:
    """The correlation matrix, with zeros for a variable that is constant."""
    variances = cov.diagonal()
    sd = np.sqrt(np.where(variances > 0, variances, np.inf))
    corr: Array = cov / sd / sd[:, None]
    return corr


def _tail_quantiles(x: Array) -> Array:
    quantiles: Array = np.quantile(x, _TAIL_LEVELS, axis=0, method="inverted_cdf")
    return quantiles


def _new_figure(width: float, height: float) -> Any:
    module = imported("matplotlib.figure", "exactmc.plot", "plot")
    return module.Figure(figsize=(width, height), layout="constrained")


def _short_names(labels: Labels, n: int) -> list[str]:
    if labels is None:
        labels = range(n)
    names = [str(label) for label in labels]
    return [name if len(name) <= _LONGEST_NAME else f"{name[:9]}…{name[-6:]}" for name in names]


def _name_ticks(axis: Any, names: list[str], may_rotate: bool) -> None:
    step = math.ceil(len(names) / _MOST_TICKS)
    is_crowded = sum(map(len, names)) > _MOST_UNROTATED_CHARACTERS
    axis.set_ticks(
        range(0, len(names), step),
        names[::step],
        fontsize=10 if len(names) <= _MOST_NAMES_AT_FULL_SIZE else 7,
        rotation=90 if may_rotate and is_crowded else 0,
        parse_math=False,
    )


def _draw_histogram(
    panel: Any, sample: Array, reference: Array | None, reference_name: str
) -> None:
    both = sample if reference is None else np.append(sample, reference)
    low = min(both.min(), -_LEAST_HISTOGRAM_REACH)
    high = max(both.max(), _LEAST_HISTOGRAM_REACH)
    edges = np.linspace(low, high, _HISTOGRAM_BINS + 1)
    panel.hist(sample, edges, density=True, color=_RESULT_COLOUR, alpha=0.55, label="sample")
    if reference is None:
        normal_density = np.exp(-(edges**2) / 2) / np.sqrt(2 * np.pi)
        panel.plot(edges, normal_density, color=_REFERENCE_COLOUR, label=reference_name)
    else:
        panel.hist(
            reference,
            edges,
            density=True,
            histtype="step",
            color=_REFERENCE_COLOUR,
            label=reference_name,
        )
    panel.set(yscale="log", ylim=(0.5 / len(both), 30), xlabel="sds from the mean")


def _draw_tails(
    panel: Any, sample_tails: Array, reference_tails: Array, names: list[str], reference_name: str
) -> None:
    positions = np.arange(len(names))
    marker_size = 8 if len(names) <= _MOST_NAMES_AT_FULL_SIZE else 4
    for level, marker in enumerate(_TAIL_MARKERS):
        in_legend = level == _LEVEL_IN_LEGEND
        panel.vlines(
            positions, sample_tails[level], reference_tails[level], color="lightgrey", zorder=0
        )
        panel.plot(
            positions,
            sample_tails[level],
            marker,
            color=_RESULT_COLOUR,
            markerfacecolor=_RESULT_COLOUR,
            markersize=marker_size,
            label="sample" if in_legend else None,
        )
        panel.plot(
            positions,
            reference_tails[level],
            marker,
            color=_REFERENCE_COLOUR,
            markerfacecolor="none",
            markersize=marker_size,
            label=reference_name if in_legend else None,
        )
    panel.set(title="Tail quantiles: 0.1% ▼, 1% and 99% ●, 99.9% ▲", ylabel="sds from the mean")
    panel.set_xlim(-0.7, len(names) - 0.3)
    panel.legend(
        loc="center", ncols=2, bbox_to_anchor=(0.5, 0), bbox_transform=panel.get_yaxis_transform()
    )
    _name_ticks(panel.xaxis, names, may_rotate=True)


def _draw_heat_map(panel: Any, values: Array, names: list[str], title: str) -> None:
    largest = float(np.abs(values).max())
    reach = max(largest, _LEAST_HEAT_MAP_REACH)
    image = panel.imshow(values, cmap="RdBu_r", vmin=-reach, vmax=reach, interpolation="nearest")
    if largest < _FAINTEST_COLOUR * reach:
        is_exact = largest < _ROUNDING
        verdict = "Equal, but for rounding." if is_exact else "Too close for colours to show."
        note = f"{verdict}\nNo entry differs by more than {largest:.2g}."
        panel.text(0.5, 0.5, note, transform=panel.transAxes, ha="center", va="center", size=14)
    else:
        panel.figure.colorbar(image, ax=panel, shrink=0.8)
    panel.set_title(f"{title} (largest {largest:.2g})")
    _name_ticks(panel.xaxis, names, may_rotate=True)
    _name_ticks(panel.yaxis, names, may_rotate=False)


def _draw_largest_changes(panel: Any, change: Array, names: list[str]) -> None:
    rows, columns = np.triu_indices(len(change), 1)
    changes = change[rows, columns]
    largest_first = np.argsort(-np.abs(changes), kind="stable")[:_MOST_CHANGES_SHOWN]
    shown = np.flip(largest_first)  # Bars are drawn from the bottom up.
    pair_names = [f"{names[rows[k]]}, {names[columns[k]]}" for k in shown]
    panel.barh(range(len(shown)), changes[shown], color=_RESULT_COLOUR)
    panel.set_yticks(range(len(shown)), pair_names, parse_math=False)
    panel.locator_params(axis="x", nbins=5)
    panel.set_title("Largest changes")


def _draw_least_eigenvalues(panel: Any, before: Array, after: Array) -> None:
    eigenvalues_before = np.linalg.eigvalsh(before)
    eigenvalues_after = np.linalg.eigvalsh(after)
    negative_count = int(np.count_nonzero(eigenvalues_before < 0))
    count = min(max(_USUAL_EIGENVALUES_SHOWN, 2 * negative_count), len(before))
    numbers = np.arange(1, count + 1)
    panel.plot(numbers, eigenvalues_before[:count], "x", color=_REFERENCE_COLOUR, label="given")
    panel.plot(numbers, eigenvalues_after[:count], ".", color=_RESULT_COLOUR, label="repaired")
    panel.axhline(0, color="grey", linewidth=0.8)
    panel.locator_params(axis="x", integer=True)
    panel.set_title("Least eigenvalues")
    panel.legend()
