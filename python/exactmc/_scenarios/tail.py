"""Scenarios with probabilities, which crowd where a portfolio loses."""

import math
from typing import Any, NamedTuple, SupportsIndex

import numpy as np

from .._covariance.axes import led_by
from .._covariance.roots import product
from .._input import scalars
from .._input.arrays import vector
from .._input.labels import is_index, labelled
from .._input.probabilities import checked_level
from .._input.results import allocate_result
from .._input.seeds import draw_key
from .._kernels import Stratified
from .._runtime.backend import kernels
from .._runtime.workers import worker_count
from .._types import Array, Labelled, Seed
from .designs import checked_design, root_for, source_for
from .strata import strata
from .target import Target, exact_rows, require_room

# Of a portfolio, over the sum of its parts' own. Its square is the covariance's rounding.
_NEGLIGIBLE_RISK = 1e-7


class TailSample(NamedTuple):
    """What `tail_sample` returns."""

    scenarios: Labelled
    probabilities: Labelled


def tail_sample(
    mean: Any,
    cov: Any,
    m: SupportsIndex,
    *,
    portfolio: Any,
    level: float | None = 0.99,
    df: float | None = None,
    design: str = "sobol",
    rng: Seed = None,
    workers: SupportsIndex | None = None,
) -> TailSample:
    """Draw scenarios that crowd where a portfolio loses, each with its probability.

    The portfolio's linear profit is cut into m strata, which are narrowest about its VaR. Each row
    stands for one, and has its probability, which is at most ``2 / m``. So the rows describe the
    whole law, but **only with their probabilities**: pass those to whatever measures them. The
    weighted mean and covariance are exact, as ``numpy.cov(aweights=probabilities, ddof=0)``
    measures it, within the bounds of `exact_normal`'s. The cost is O(m n rank), and no second m x n
    array is made.

    Parameters
    ----------
    mean, cov, m, rng, workers
        As for `exact_normal`.
    portfolio : (n,) array_like, Series or float
        Holdings or deltas: the profit is about ``x @ portfolio``. It decides only where the rows
        crowd, so a rough one serves. Labels are matched with `cov`'s.
    level : float or None
        Of the VaR and expected shortfall to come. None gives equal probabilities.
    df : float, optional
        A Student t's degrees of freedom, as for `exact_t`. None is the normal law. Below
        ``df=4`` the outermost rows carry much of the variance, and overstate the expected shortfall
        of a tail that the rows do not crowd into.
    design : {"sobol", "random"}
        For what the portfolio's profit leaves free.

    Returns
    -------
    scenarios : (m, n) ndarray or DataFrame
        In the order of the linear profit, from the worst up.
    probabilities : (m,) ndarray or Series

    Raises
    ------
    ValueError
        If the portfolio has no variance.
    InfeasibleError
        If there are too few rows.

    Examples
    --------
    >>> x, p = exactmc.tail_sample(0, [[2, 1], [1, 6]], 8192, portfolio=[1, 1], rng=0)
    >>> np.cov(x, rowvar=False, aweights=p, ddof=0).round(12)
    array([[2., 1.],
           [1., 6.]])
    >>> round(exactmc.value_at_risk(x @ [1, 1], probabilities=p), 2)  # 2.326 sqrt(10)
    7.36
    """
    level = None if level is None else checked_level(level)
    df = scalars.df_of_scores(df)
    checked_design(design)
    require_room(cov, m, None, None)
    target = Target.of(mean, cov, strict=True)
    n, rank = len(target.mean), target.covariance.rank
    holdings, labels = vector("portfolio", portfolio, n, "cov", target.labels, strict=True)
    _require_variance(holdings, target)
    rows = exact_rows(m, rank)
    x = allocate_result(None, (rows, n))
    threads = worker_count(workers, x.size)

    root = root_for(design, target.covariance)
    root = led_by(_direction(root, holdings), root)
    first, probabilities = strata(rows, level, df, threads)
    others = source_for(design, rows, rank - 1, None if df is None else df + 1)
    source = Stratified(first, others(draw_key(rng)), df)
    kernels().exact_covariance(source, target.mean, root, 0, probabilities, threads, x)
    if not is_index(labels):
        return TailSample(x, probabilities)
    scenarios = labelled(x, labels)
    return TailSample(scenarios, labelled(probabilities, scenarios.index).rename("probability"))


def _white_profit(root: Array, holdings: Array) -> Array:
    """What each white coordinate adds to the profit."""
    return product(root, holdings[:, None])[:, 0]


def _direction(root: Array, holdings: Array) -> Array:
    profit = _white_profit(root, holdings / np.abs(holdings).max())
    return profit / math.hypot(*profit)


def _require_variance(holdings: Array, target: Target) -> None:
    largest = np.abs(holdings).max()
    risky = np.where(target.constant(), 0, holdings / (largest or 1))
    sd = math.hypot(*_white_profit(target.covariance.cholesky(), risky))
    if not sd > _NEGLIGIBLE_RISK * np.sum(np.abs(risky) * np.sqrt(target.covariance.variances())):
        raise ValueError(
            "portfolio must have some variance under cov, but x @ portfolio is the same in every "
            "scenario, so it has no tail to crowd into. For a hedged book, use exact_normal or "
            'exact_t with design="sobol".'
        )
