"""Pictures of a sample and of a repair. Needs the extra ``plot``.

Each function returns a matplotlib Figure that pyplot does not hold: call its ``savefig``.
"""

from typing import Any

import numpy as np

from ._input.arrays import EPS, CheckedArray, in_order_of, square_matrix, table
from ._input.labels import label_order
from ._plot.figures import repair_figure, sample_figure
from ._runtime.extras import imported
from ._tall.target import Target
from ._types import Array

imported("matplotlib.figure", "exactmc.plot", "plot")

__all__ = ["repair", "sample"]


def sample(x: Any, source: Any = None, *, mean: Any = None, cov: Any = None) -> Any:
    """Picture a sample against its source, or against a normal law with its targets.

    The panels are histograms on a log scale, for the six variables whose tails differ most; every
    variable's tail quantiles; and the differences in correlation.

    Parameters
    ----------
    x : (m, n) array_like or DataFrame
    source : (rows, n) array_like or DataFrame, optional
        The data that `x` should resemble.
    mean, cov : optional
        In place of `source`, as for `exact_normal`. With neither, they are the sample's own.

    Examples
    --------
    >>> history = np.random.default_rng(0).standard_t(5, (1000, 3))
    >>> x = exactmc.exact_normal(history.mean(axis=0), np.cov(history.T), 10_000)
    >>> exactmc.plot.sample(x, history).axes[0].get_yscale()
    'log'
    """
    values, labels, _ = table("x", x)
    n = values.shape[1]
    history = None
    if source is not None:
        if mean is not None or cov is not None:
            raise ValueError("give source, or mean and cov, but not both")
        history, labels, _ = table("source", source, "x", labels)

    reference = values if history is None else history
    if min(len(values), len(reference)) < 2:
        raise ValueError("x and source must have at least two rows")
    if mean is None:
        mean = reference.mean(axis=0)
    if cov is None:
        cov = _cov(reference)
    target = Target.of(mean, cov)
    if target.labels is not None:
        unordered = CheckedArray(values, labels, EPS)
        values, labels, _ = in_order_of("x", unordered, "cov", target.labels)
    if len(target.mean) != n:
        raise ValueError(f"x must have {len(target.mean)} columns to match, got {n}")

    return sample_figure(
        values,
        sample_cov=_cov(values),
        history=history,
        mean=target.mean,
        cov=target.covariance.matrix(),
        labels=labels,
    )


def repair(a: Any, result: Any) -> Any:
    """Picture a repair: its changes, the largest of them, and the least eigenvalues.

    Parameters
    ----------
    a : (d, d) array_like or DataFrame
        The matrix before.
    result
        What `nearest_correlation` or `nearest_covariance` returned, or the matrix after.

    Examples
    --------
    >>> a = [[1, 1, 0], [1, 1, 1], [0, 1, 1]]
    >>> exactmc.plot.repair(a, exactmc.nearest_correlation(a)).axes[0].get_title()
    'Repaired less given (largest 0.24)'
    """
    before, labels, _ = square_matrix("a", a)
    repaired = result.matrix if hasattr(result, "lower_bound") else result
    after, result_labels, _ = square_matrix("result", repaired)
    order = label_order("result", result_labels, "a", labels)
    after = after[order][:, order]
    if before.shape != after.shape:
        raise ValueError(f"result must have shape {before.shape} to match a, got {after.shape}")
    return repair_figure(before, after, result_labels if labels is None else labels)


def _cov(x: Array) -> Array:
    return np.atleast_2d(np.cov(x - x[0], rowvar=False))
