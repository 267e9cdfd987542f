"""Scenarios with an exact skewness and kurtosis for every variable."""

import math
from typing import Any, SupportsIndex

import numpy as np

from .._contract.sources import Normals
from .._input import scalars
from .._input.results import allocate_result, batch_shape, labelled_result
from .._input.seeds import draw_key
from .._runtime.backend import kernels
from .._runtime.linear_algebra import product
from .._runtime.workers import worker_count
from .._tall.passes import Step, mapped
from .._tall.retargeting import least_rotation
from .._tall.standardise import MeasuredSample
from .._tall.target import Target, checked_exact_rows, require_memory
from .._types import Array, Labelled, Seed, Size
from .gauss_newton import GaussNewton, padded
from .marginal_targets import MarginalTarget

# How often the columns are bent, for each draw that a sample may start from. Three is the quickest,
# but fewer suit a kurtosis that a few rows carry. An item's place in the stream counts these draws.
_BENDS_BY_DRAW = (3, 2, 1, 0)


def exact_moments(
    mean: Any,
    cov: Any,
    m: SupportsIndex,
    *,
    marginal_skewness: Any,
    excess_kurtosis: Any,
    bias: bool = True,
    ddof: int = 1,
    size: Size = None,
    rng: Seed = None,
    workers: SupportsIndex | None = None,
    out: Array | None = None,
) -> Labelled:
    """Draw a sample with an exact mean and covariance, and each variable's skewness and kurtosis.

    These are the targets of Høyland, Kaut and Wallace (2003). Each column of a normal sample is
    bent by sinh-arcsinh curves, and Gauss-Newton steps then meet all the targets at once. The
    columns' extremes do not come together, so a portfolio's tails are thinner than history's. For
    those, use `exact_bootstrap`, or give these targets to `impose_moments`.

    Mean and covariance are as exact as `exact_normal`'s. Each skewness is within 1e-10, and each
    kurtosis within 1e-10 of its raw size. The cost is O(m n^2 + n^3) for each of a few rounds. The
    work is done in the result, or in a copy if `out` is given.

    Parameters
    ----------
    mean, cov, m, ddof, size, rng, workers, out
        As for `exact_normal`. If `cov` is singular, the other targets must agree with it.
    marginal_skewness, excess_kurtosis : (n,) array_like, Series or float
        Both are 0 for a normal. A number serves every variable. A constant has neither, so its
        entries are not read, and may be NaN.
    bias : bool
        True measures as `scipy.stats.skew` and `scipy.stats.kurtosis` do by default. False measures
        as pandas and spreadsheets do.

    Returns
    -------
    (*size, m, n) ndarray or DataFrame

    Raises
    ------
    InfeasibleError
        If no variable of m rows has one of these pairs of skewness and kurtosis.
    ConvergenceError
        If the search fails from several draws, as it must where the targets do not go together.
        `out` is then untouched.

    Examples
    --------
    >>> from scipy import stats
    >>> x = exactmc.exact_moments(
    ...     0, [[2, 1], [1, 2]], 1000, marginal_skewness=[-1, 0.5], excess_kurtosis=4, rng=0
    ... )
    >>> stats.skew(x).round(9), stats.kurtosis(x).round(9)
    (array([-1. ,  0.5]), array([4., 4.]))
    """
    require_memory(cov, m, size, out)
    ddof = scalars.checked_ddof(ddof)
    target = Target.of(mean, cov, strict=True)
    rows = checked_exact_rows(m, target.covariance.rank)
    n = len(target.mean)
    arguments = {"marginal_skewness": marginal_skewness, "excess_kurtosis": excess_kurtosis}
    targets = MarginalTarget.of(target, arguments, bias, rows, "cov")
    result = allocate_result(out, (*batch_shape(size), rows, n))
    # The search may yet fail, and must then leave `out` untouched.
    x = result if out is None else np.empty(result.shape)

    threads = worker_count(workers, rows * n)
    key = draw_key(rng)
    root = math.sqrt((rows - ddof) / rows) * target.covariance.cholesky()
    for item, sample in enumerate(x.reshape(-1, rows, n)):
        _write_sample(targets, root, key, item, threads, sample)
    if out is not None:
        out[...] = x
    return labelled_result(result, targets.target.labels, size, out)


def _write_sample(
    targets: MarginalTarget, root: Array, key: int, item: int, workers: int, x: Array
) -> None:
    """Search from one draw after another, until x meets the targets.

    Each item and each of its draws takes the next m rows of one long sample of normals.
    """
    m = len(x)
    mean = targets.target.mean
    rank = targets.target.covariance.rank
    if rank == 0:
        x[...] = mean
        return
    search = GaussNewton(targets, workers)
    normals = Normals(rank, key)
    first_draw = item * len(_BENDS_BY_DRAW)
    for draw, bends in enumerate(_BENDS_BY_DRAW, first_draw):
        rows = range(draw * m, (draw + 1) * m)
        _write_start(targets, normals, rows, bends, workers, x)
        residuals = search.solve(x, mean, root)
        if residuals is None:
            return
    assert residuals is not None
    raise targets.convergence_error(residuals, m)


def _write_start(
    targets: MarginalTarget, normals: Normals, rows: range, bends: int, workers: int, x: Array
) -> None:
    """Write the roughly white rows that start the search.

    Each bend spoils the correlations, and the linear map that moves least restores them.
    """
    n = x.shape[1]
    covariance = targets.target.covariance
    zero_mean = np.zeros(n)
    white_root = padded(np.eye(covariance.rank), n)
    # The rows have the target's correlations before each bend, and are white after the last.
    roots = [covariance.correlation_root()] * bends + [white_root]
    mapped(normals, rows, Step(roots[0], zero_mean), workers, x)
    for root in roots[1:]:
        kernels().bend_marginals(targets.skewness, targets.kurtosis, workers, x)
        bent = MeasuredSample.of("the bent sample", x, workers)
        rotation = least_rotation(bent.covariance, covariance)
        bent.roughly_recoloured(zero_mean, product(rotation, root), out=x)
