"""Iman and Conover's (1982) reordering of a sample to a rank correlation."""

from typing import Any

import numpy as np

from .._covariance.factor import Factor
from .._errors import InfeasibleError
from .._input.arrays import table
from .._input.labels import labelled, variable_name
from .._scenarios.normal import exact_normal
from .._types import Labelled, Seed
from .matching import rank_matching
from .scores import checked_target, scores_for


def iman_conover(samples: Any, corr: Any, *, rng: Seed = None) -> Labelled:
    """Reorder each column of a sample so that their Spearman correlations are near a target.

    Each column of the result is an exact permutation of its input. The columns take the order of
    normal scores whose sample correlations are exactly those that NORTA matches to the target, ties
    allowed for. The method as published uses the target itself, and falls short by up to 0.018.
    What is left is an error of about ``0.3 / sqrt(m)``. The cost is O(m n (n + log m)).

    Parameters
    ----------
    samples : (m, n) array_like or DataFrame
    corr : (n, n) array_like or DataFrame
        It may be singular. There must be more rows than its rank.
    rng
        As for `exact_normal`.

    Returns
    -------
    (m, n) ndarray or DataFrame
        Its rows are new, so a DataFrame's index is not kept.

    Warns
    -----
    RepairWarning
        If the matched matrix is indefinite, or ties put a pair out of reach.

    Examples
    --------
    >>> x = np.random.default_rng(0).exponential(size=(10_000, 2))
    >>> y = exactmc.iman_conover(x, [[1, 0.6], [0.6, 1]], rng=0)
    >>> float(np.corrcoef(y.argsort(axis=0).argsort(axis=0).T)[0, 1].round(1))
    0.6
    """
    target = checked_target(corr)
    x, labels, _ = table("samples", samples, "corr", target.labels)
    m, n = x.shape
    if n != len(target.values):
        raise ValueError(f"samples must have {len(target.values)} columns to match corr, got {n}")
    columns = np.sort(np.ascontiguousarray(x.T))
    names = [f"column {variable_name(labels, k)}" for k in range(n)]
    matching = rank_matching(columns, names)
    normal = Factor(scores_for(target, matching, names, "fro", strict=False).normal)
    if m <= normal.rank:
        raise InfeasibleError(
            f"samples must have more rows than corr's rank, {normal.rank}, got {m}"
        )
    result = np.empty((n, m))
    for scores, column, row in zip(
        exact_normal(0, normal, m, rng=rng).T, columns, result, strict=True
    ):
        row[np.argsort(scores)] = column
    return labelled(np.ascontiguousarray(result.T), labels)
