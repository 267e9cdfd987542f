"""Reordering a sample's columns: to a correlation itself, or near it by Iman and Conover (1982)."""

from typing import Any, SupportsIndex

import numpy as np

from .._covariance.factor import Factor
from .._errors import InfeasibleError
from .._input import scalars
from .._input.arrays import CheckedArray, square_matrix
from .._input.categories import coded_table, with_categories
from .._input.labels import bare_names, common_order, variable_name
from .._input.seeds import draw_key
from .._input.tables import is_dask_table, numeric_part
from .._matching.matching import rank_matching
from .._matching.scores import checked_target, score_correlations_for
from .._runtime.workers import worker_count
from .._samplers.normal import exact_normal
from .._types import Indices, Labelled, Seed
from .own_columns import exact_numbers, own_columns, table_of_rows
from .target_order import CorrelationTarget, rows_for_target


def match_correlation(
    samples: Any,
    corr: Any,
    *,
    kind: str = "spearman",
    rng: Seed = None,
    workers: SupportsIndex | None = None,
) -> Any:
    """Reorder each column of a sample so that their own correlations are a target.

    Each column of the result is an exact permutation of its input, with its dtype. The search
    starts from the Gaussian copula that NORTA matches to the target, whatever order the rows came
    in, and leaves it only as far as the target needs. So it also meets most targets that NORTA
    cannot. It returns the arrangement with the least sum of squared misses that it found.

    Without ties, the largest miss is typically about ``max(5, n / 2) / m**2``, or else 1e-8. Two
    columns that both have ties can move only in steps, and a pair of indicators aims at the nearest
    value that their counts allow. The cost is about twenty rounds of O(m n^2 + n^3), and up to a
    few hundred for a target that is singular or out of reach.

    A seed gives the same rows for any `workers`, but only on one backend and machine.

    Parameters
    ----------
    samples : (m, n) array_like or DataFrame
        An ordered Categorical goes by its declared order.
    corr : (n, n) array_like or DataFrame
        It may be singular. A constant column's entries are not read, and may be NaN.
    kind : {"spearman", "pearson"}
        Spearman's uses mid-ranks where there are ties.
    rng, workers
        As for `exact_normal`.

    Returns
    -------
    (m, n) ndarray or DataFrame
        Its rows are new, so a DataFrame's index is not kept. Unless `corr` is a pandas DataFrame,
        a polars or Arrow table comes back as one.

    Warns
    -----
    RepairWarning
        If a correlation misses by more than ``1 / m``. It has the pair, and any known reason.

    Examples
    --------
    >>> x = np.random.default_rng(0).exponential(size=(10_000, 2))
    >>> y = exactmc.match_correlation(x, [[1, 0.6], [0.6, 1]], kind="pearson", rng=0)
    >>> float(np.corrcoef(y.T)[0, 1].round(7)), np.array_equal(np.sort(x, 0), np.sort(y, 0))
    (0.6, True)
    """
    scalars.choice("kind", kind, ("spearman", "pearson"))
    is_lazy = is_dask_table(samples)
    table = samples.compute() if is_lazy else numeric_part("samples", samples)
    coded, ordinals = coded_table("samples", table)
    if is_lazy:
        coded = coded._replace(labels=bare_names(coded.labels))
    column_order, aligned_corr = _in_one_order(coded, corr, strict=True)
    threads = worker_count(workers, coded.values.size)

    all_columns = own_columns(table)
    columns = [all_columns[k] for k in column_order]
    numbers = []
    for column, k in zip(columns, column_order, strict=True):
        if ordinals[k] is None:
            numbers.append(exact_numbers(column, rounded=coded.values[:, k]))
        else:
            numbers.append(coded.values[:, k])

    constant = np.array([column.min() == column.max() for column in numbers])
    checked_corr = checked_target(aligned_corr, constant | constant[:, None])
    target = CorrelationTarget(checked_corr.values, kind, _column_names(checked_corr))
    rows = rows_for_target(numbers, target, scores=None, key=draw_key(rng), workers=threads)
    return table_of_rows(table, columns, rows, checked_corr.labels)


def iman_conover(samples: Any, corr: Any, *, rng: Seed = None) -> Labelled:
    """Reorder each column of a sample so that their Spearman correlations are near a target.

    Each column of the result is an exact permutation of its input. The columns take the order of
    normal scores whose sample correlations are exactly those that NORTA matches to the target, ties
    allowed for. The method as published uses the target itself, and falls short by up to 0.018.
    The cost is O(m n (n + log m)).

    What is left is a sampling error. Without ties its sd is at most about ``0.3 / sqrt(m)``. Ties
    make it larger: about ``0.8 / sqrt(m)`` for two even indicators, and ``3 / sqrt(m)`` for two 2%
    events with a target of 0.3. `match_correlation` removes it.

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
    coded, ordinals = coded_table("samples", samples)
    column_order, aligned_corr = _in_one_order(coded, corr, strict=False)
    m, n = coded.values.shape
    ascending = np.sort(np.ascontiguousarray(coded.values.T[column_order]))
    ordinals = [ordinals[k] for k in column_order]

    constant = ascending[:, 0] == ascending[:, -1]
    undefined = np.isnan(aligned_corr.values) & (constant | constant[:, None])
    target = checked_target(aligned_corr, undefined)
    names = _column_names(target)
    matching = rank_matching(ascending, names)
    score_corr = Factor(score_correlations_for(target, matching, names, "fro", strict=False).normal)
    if m <= score_corr.rank:
        raise InfeasibleError(
            f"samples must have more rows than corr's rank, {score_corr.rank}, got {m}"
        )

    result = np.empty((n, m))
    text_dtypes = {}
    scores = exact_normal(0, score_corr, m, rng=rng).T
    for k, (column, ordinal) in enumerate(zip(ascending, ordinals, strict=True)):
        result[k, np.argsort(scores[k])] = (
            column if ordinal is None else ordinal.outcomes_of(column)
        )
        if ordinal is not None and ordinal.text_dtype is not None:
            text_dtypes[k] = ordinal.text_dtype
    return with_categories(np.ascontiguousarray(result.T), target.labels, text_dtypes)


def _in_one_order(
    samples: CheckedArray, corr: Any, *, strict: bool
) -> tuple[Indices, CheckedArray]:
    """The indices of the samples' columns in the result's order, and `corr` in that order."""
    values, corr_labels, eps = square_matrix("corr", corr, finite=False, strict=strict)
    samples_order, corr_order, labels = common_order(
        "samples", samples.labels, "corr", corr_labels, strict=strict
    )
    n = samples.values.shape[1]
    if n != len(values):
        raise ValueError(f"samples must have {len(values)} columns to match corr, got {n}")
    aligned_corr = CheckedArray(values[corr_order][:, corr_order], labels, eps)
    return np.arange(n)[samples_order], aligned_corr


def _column_names(corr: CheckedArray) -> list[str]:
    return [f"column {variable_name(corr.labels, k)}" for k in range(len(corr.values))]
