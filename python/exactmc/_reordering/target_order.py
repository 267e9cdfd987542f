"""Which rows of given columns meet a target together, and the warning if none were found to."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._contract.sources import Normals
from .._covariance.dense import DenseCovariance
from .._errors import RepairWarning, warn_caller
from .._input.arrays import first_true
from .._tall.exactness import Coloured
from .._types import Array, Indices
from .columns import PairLimits, correlations_of, matching_for, standardised
from .goal import semidefinite_root
from .search import Search

_MOST_KENDALL_STEPS = 12


class CorrelationTarget(NamedTuple):
    corr: Array
    kind: str
    names: Sequence[str]  # of the variables, as a message has them

    def among(self, variables: Indices) -> "CorrelationTarget":
        names = [self.names[k] for k in variables]
        return CorrelationTarget(self.corr[np.ix_(variables, variables)], self.kind, names)


def matching_rows(
    columns: Sequence[Any], target: CorrelationTarget, scores: Array | None, key: int, workers: int
) -> Indices:
    """For each vector of numbers, the indices that put it in its new order. Constants stay put.

    The search starts in the order of `scores`, of shape (d, m), or else with a Gaussian copula.
    """
    rows = np.tile(np.arange(len(columns[0])), (len(columns), 1))
    varying = np.flatnonzero([column.min() < column.max() for column in columns])
    if not varying.size:
        return rows
    target, values = target.among(varying), np.empty((len(varying), rows.shape[1]))
    for place, k in enumerate(varying.tolist()):
        rows[k] = np.argsort(columns[k])
        values[place] = standardised(columns[k][rows[k]], target.kind)

    start = None if scores is None else scores[varying]
    order = _searched_order(values, target, start, key, workers)
    for k, new_rows in zip(varying.tolist(), order, strict=True):
        rows[k, new_rows] = rows[k].copy()
    return rows


def _searched_order(
    values: Array, target: CorrelationTarget, scores: Array | None, key: int, workers: int
) -> Indices:
    """The row for each of the standardised, ascending values."""
    limits, m = PairLimits(values, workers), values.shape[1]
    aim, ranks = limits.nearest(target.corr), None
    if scores is None:
        scores = _normal_scores(values, aim, target.kind, key, workers)
    if target.kind == "pearson":
        ranks = np.array([standardised(column, "spearman") for column in values])
    search = Search(values, ranks, scores, key, workers)
    if target.kind == "kendall":
        order, achieved = _meet_kendall(search, target.corr)
    else:
        search.meet(aim)
        if np.abs(search.best.corr - aim).max() > 1 / m:  # Not every point of a lattice can be had.
            search.polish(limits.within_range(target.corr))
        order, _, achieved = search.best
    _warn_of_miss(achieved, target, limits, m)
    return order


def _normal_scores(values: Array, corr: Array, kind: str, key: int, workers: int) -> Array:
    """Those of NORTA's model of these columns, roughly repaired if it needs to be."""
    d, m = values.shape
    i, j = np.triu_indices(d, 1)
    matched = np.eye(d)
    matched[i, j] = matched[j, i] = matching_for(values, kind).matched(i, j, corr[i, j])
    scores = np.empty((m, d))
    Coloured(np.zeros(d), semidefinite_root(matched)).fill(Normals(d, key), workers, scores)
    return np.ascontiguousarray(scores.T)


def _meet_kendall(search: Search, target: Array) -> tuple[Indices, Array]:
    """The best order and its Kendall correlations. Spearman's are steered to move them."""

    def as_spearman(kendall: Array) -> Array:  # under a Gaussian copula
        spearman: Array = 6 / np.pi * np.arcsin(np.sin(np.pi / 2 * kendall) / 2)
        return spearman

    order = search.best.order.copy()
    best = latest = correlations_of(search.best.x.T, "kendall")
    for _ in range(_MOST_KENDALL_STEPS):
        search.meet(np.clip(search.best.corr + as_spearman(target) - as_spearman(latest), -1, 1))
        latest = correlations_of(search.best.x.T, "kendall")
        error, least_error = (np.square(corr - target).sum() for corr in (latest, best))
        if error < least_error:
            order, best = search.best.order.copy(), latest
        if error >= 0.8 * least_error:
            break
    return order, best


def _warn_of_miss(achieved: Array, target: CorrelationTarget, limits: PairLimits, m: int) -> None:
    misses = np.abs(achieved - target.corr)
    if misses.max() <= 1 / m:
        return
    i, j = first_true(misses == misses.max())
    reason = _reason(target, limits, m, (i, j), achieved[i, j])
    warn_caller(
        f"the target was missed by up to {misses[i, j]:.3g}: {target.names[i]} and "
        f"{target.names[j]} get {achieved[i, j]:.6g} for {target.corr[i, j]:.6g}, as {reason}.",
        RepairWarning,
    )


def _reason(
    target: CorrelationTarget, limits: PairLimits, m: int, pair: tuple[int, int], achieved: float
) -> str:
    if target.kind != "kendall":  # Neither limit holds for Kendall's correlations.
        if obstacle := limits.obstacle(target.corr[pair], achieved, *pair):
            return obstacle
        if m <= (rank := len(DenseCovariance(target.corr).cholesky())):
            return f"{m} rows allow a rank of {m - 1} at most, and the target's is {rank}"
    return "no nearer order was found, and these values may have none for the whole target"
