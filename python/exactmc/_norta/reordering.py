"""Iman and Conover's (1982) reordering of a sample to a rank correlation."""

from typing import Any

import numpy as np

from .._covariance.factor import Factor
from .._errors import InfeasibleError
from .._input.arrays import Input, square_matrix
from .._input.categories import coded_table, with_categories
from .._input.labels import common_order, variable_name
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
        An ordered Categorical goes by its declared order.
    corr : (n, n) array_like or DataFrame
        It may be singular. There must be more rows than its rank. A constant column's entries may
        be NaN.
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
    given = square_matrix("corr", corr, finite=False)
    coded, ordinals = coded_table("samples", samples)
    order, corr_order, labels = common_order("samples", coded.labels, "corr", given.labels)
    m, n = coded.values.shape
    if n != len(given.values):
        raise ValueError(f"samples must have {len(given.values)} columns to match corr, got {n}")
    columns = np.sort(np.ascontiguousarray(coded.values.T[order]))
    ordinals = [ordinals[k] for k in np.arange(n)[order]]
    constant = columns[:, 0] == columns[:, -1]
    given = Input(given.values[corr_order][:, corr_order], labels, given.eps)
    target = checked_target(given, np.isnan(given.values) & (constant | constant[:, None]))
    names = [f"column {variable_name(labels, k)}" for k in range(n)]
    matching = rank_matching(columns, names)
    normal = Factor(scores_for(target, matching, names, "fro", strict=False).normal)
    if m <= normal.rank:
        raise InfeasibleError(
            f"samples must have more rows than corr's rank, {normal.rank}, got {m}"
        )
    result, text_dtypes = np.empty((n, m)), {}
    scores = exact_normal(0, normal, m, rng=rng).T
    for k, (column, ordinal) in enumerate(zip(columns, ordinals, strict=True)):
        result[k, np.argsort(scores[k])] = ordinal.outcomes_of(column) if ordinal else column
        if ordinal and ordinal.text_dtype is not None:
            text_dtypes[k] = ordinal.text_dtype
    return with_categories(np.ascontiguousarray(result.T), labels, text_dtypes)
