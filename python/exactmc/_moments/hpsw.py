"""Hanke, Penev, Schief and Weissensteiner's algorithm, after Alexander, Meng and Wei (2022)."""

import math
from collections.abc import Callable
from typing import Any, SupportsIndex

import numpy as np
from scipy import linalg

from .._contract.moments import ArbitraryLaw, Failure, Verdict
from .._distributions import Distribution, is_distribution
from .._errors import ConvergenceError, InfeasibleError
from .._input import scalars
from .._input.arrays import in_order_of, real_array, require_finite, table
from .._input.labels import labelled
from .._input.results import allocate_result, batch_shape, labelled_result
from .._input.seeds import draw_key
from .._input.vectors import vector
from .._runtime.backend import kernels
from .._runtime.linear_algebra import product
from .._runtime.workers import worker_count
from .._tall.skewness import (
    SkewTarget,
    ample_rows,
    helmert_coordinates,
    require_rows_for_skewness,
    rotated_skewness,
)
from .._tall.standardise import MeasuredSample
from .._tall.target import Target, require_memory
from .._types import Array, Indices, Labelled, Seed, Size

_MOST_DOUBLINGS = 8  # of a block that can have the skewness at all. Three have always been enough.
_CONDITIONS: dict[int, str] = {
    Verdict.COMPLEX_ROOTS: (
        "condition (i) of Theorem 1, which is Lemma 1: the cubic has complex roots"
    ),
    Verdict.CONTRADICTORY_EQUATIONS: (
        "condition (ii) of Theorem 1: the linear equations contradict each other"
    ),
    Verdict.TOO_LITTLE_VARIANCE: (
        "condition (iii) of Theorem 1: the linear equations need more variance than is left"
    ),
}


def hpsw(
    mean: Any,
    cov: Any,
    skewness: Any,
    m: SupportsIndex,
    *,
    fill: Any = None,
    fill_scale: float = 0.5,
    blocks: Any = 1,
    permute: bool = True,
    root: str = "symmetric",
    ddof: int = 1,
    size: Size = None,
    rng: Seed = None,
    workers: SupportsIndex | None = None,
    out: Array | None = None,
) -> Labelled:
    """Draw a sample with an exact mean, covariance and Kollo skewness by the HPSW algorithm.

    Most entries are arbitrary values, and n + 2 rows of each block are solved for. Those rows carry
    all the variance that the others leave out, so **they are huge outliers** in a long block. For
    risk, prefer `exact_bootstrap` or `exact_t`. The accuracy is `exact_kollo`'s, with 1e-11 for
    the mean and covariance. The cost is O(m n^2 + blocks n^3), and more if values are refused.

    Parameters
    ----------
    mean, cov, skewness, m, root, ddof, size, rng, workers, out
        As for `exact_kollo`.
    fill : SciPy distribution, array_like or DataFrame, optional
        The law of the arbitrary values; normal by default. A table of history, with n columns or
        one, is resampled. Either is standardised first, and each column's draws are centred.
    fill_scale : float
        Their standard deviation. 0 gives zeros; near 1, few draws are admissible.
    blocks : int or sequence of ints
        Solve this many blocks, or blocks of these lengths, and join them (Algorithm 3). Each needs
        n + 2 rows. More blocks give smaller outliers.
    permute : bool
        Shuffle the rows. Otherwise each block starts with its solved rows.

    Returns
    -------
    (*size, m, n) ndarray or DataFrame

    Raises
    ------
    InfeasibleError
        If no block of these lengths has the skewness, or none with zeros when `fill_scale` is 0.
    ConvergenceError
        If the budget of redraws is spent. `out` is then untouched.

    Examples
    --------
    >>> x = exactmc.hpsw(0, np.eye(3), [1, 0, -1], 100, blocks=4, rng=0)
    >>> np.allclose(exactmc.kollo_skewness(x), [1, 0, -1])
    True
    """
    rows = scalars.integer("m", m, 0)
    ddof = scalars.checked_ddof(ddof)
    scale = scalars.real("fill_scale", fill_scale, 0)
    permute = scalars.flag("permute", permute)
    require_memory(cov, rows, size, out)
    target, rotated_root, p = SkewTarget.of(
        Target.of(mean, cov), skewness, root, helmert_coordinates
    )
    require_rows_for_skewness("m", rows, p)
    result = allocate_result(out, (*batch_shape(size), rows, len(p)))
    # The search may yet fail, and must then leave `out` untouched.
    x = result if out is None else allocate_result(None, result.shape)
    edges = _block_edges(blocks, rows, p)
    law = _arbitrary_law(fill, target, root)
    threads = worker_count(workers, x.size)

    failure = kernels().hpsw(
        draw_key(rng), 0, target.mean, rotated_root, p, edges, scale, law, permute, ddof, threads, x
    )
    if failure is not None:
        raise _search_error(failure, scale, edges, p)
    if out is not None:
        out[...] = x
    return labelled_result(result, target.labels, size, out)


def _block_edges(blocks: Any, m: int, p: Array) -> Indices:
    """The first row of each block, and then m."""
    if type(blocks) is int and blocks == 1:
        return np.array([0, m], dtype=np.int64)
    if np.ndim(blocks) == 0:
        count = scalars.integer("blocks", blocks, 1)
        length = m // count
        require_rows_for_skewness(
            f"m // blocks = {m} // {count}, the length of a block,", length, p
        )
        # The last block has the m - (N - 1) l rows that are left. Algorithm 3 misprints this.
        return np.append(np.arange(count, dtype=np.int64) * length, m)
    lengths = [scalars.integer("each length in blocks", length, 0) for length in blocks]
    if sum(lengths) != m:
        raise ValueError(f"the lengths in blocks must add up to m = {m}, got {sum(lengths)}")
    require_rows_for_skewness("each length in blocks", min(lengths), p)
    return np.cumsum([0, *lengths], dtype=np.int64)


def _arbitrary_law(fill: Any, target: Target, root_name: str) -> ArbitraryLaw:
    """The argument `fill`, checked and standardised."""
    if fill is None:
        return None
    if is_distribution(fill):
        return _standardised_quantile_function(fill)
    return _rotated_history(fill, target, root_name)


def _standardised_quantile_function(fill: Any) -> Callable[[Array], Array]:
    distribution = Distribution("fill", fill)
    mean, sd = distribution.moments()
    if not 0 < sd < math.inf:
        raise ValueError(f"fill must have a finite, positive standard deviation, got {sd}")
    return lambda uniforms: (distribution.quantile(uniforms) - mean) / sd


def _rotated_history(fill: Any, target: Target, root_name: str) -> Array:
    """Section 3.2: the history, standardised and turned into the coordinates S, and transposed."""
    n = len(target.mean)
    observed = table("fill", fill)
    has_one_column = observed.values.shape[1] == 1
    labels = None if has_one_column else target.labels
    history = in_order_of("fill", observed, "cov", labels).values
    if history.shape[1] not in (1, n):
        raise ValueError(f"fill must have {n} columns or one, got shape {history.shape}")
    sample = MeasuredSample.of("fill", history)
    sample.require_full_rank("fill", "it to be standardised")
    omega_t = linalg.helmert(history.shape[1], full=True)
    return product(omega_t, sample.standardised(root_name).T)


def _search_error(failure: Failure, scale: float, edges: Indices, p: Array) -> Exception:
    """The error's advice is tried first, with zeros: the only values that no seed changes."""
    rows, column, condition = failure
    fault = f"column {column + 1} of S, in a block of {rows} rows, fails {_CONDITIONS[condition]}"
    shortest_block = int(np.diff(edges).min())
    enough_rows = _rows_for_zeros(shortest_block, p)
    if enough_rows == shortest_block:
        remedy = "Use a smaller fill_scale: 0 works."
    else:
        remedy = f"Use {enough_rows} rows in each block and a small fill_scale: 0 works then."
    remedy += f" Or use exact_kollo, for which {ample_rows(p)} rows are ample."
    if scale == 0:
        return InfeasibleError(f"zeros are not admissible values: {fault}. {remedy}")
    return ConvergenceError(f"no admissible values within the budget: {fault}. {remedy}")


def _rows_for_zeros(rows: int, p: Array) -> int:
    """Double a block's rows until zeros are admissible, as they are in any long block."""
    for _ in range(_MOST_DOUBLINGS):
        failure = kernels().hpsw_complete(p, np.zeros((rows, len(p))))
        if failure is None:
            break
        rows *= 2
    return rows


def hpsw_complete(arbitrary: Any, skewness: Any) -> Labelled:
    """Solve HPSW's equations around the caller's arbitrary values (Algorithm 1).

    The roots of the first column come in decreasing order. Each later column has two solutions, and
    gets the one whose last free entry is the larger. The cost is O(m n^2).

    Parameters
    ----------
    arbitrary : (m, n) array_like
        The matrix S, whose columns will have mean square 1. It is used as given, except that the
        first k + 2 entries of column k = 1, ..., n are ignored, and may be NaN.
    skewness : (n,) array_like, Series or float
        The Kollo skewness.

    Returns
    -------
    (m, n) ndarray or DataFrame
        The L matrix ``S @ scipy.linalg.helmert(n, full=True) / sqrt(m)``. `rom` with
        ``rotation=None`` gives it a mean and a covariance, and keeps its skewness.

    Raises
    ------
    InfeasibleError
        Naming the column and the condition of Theorem 1 that fails.

    Examples
    --------
    >>> l_matrix = exactmc.hpsw_complete(np.zeros((10, 2)), [1, 2])
    >>> exactmc.kollo_skewness(l_matrix).round(9)
    array([1., 2.])
    """
    values = real_array("arbitrary", arbitrary, finite=False).values
    if values.ndim != 2 or not values.size:
        raise ValueError(f"arbitrary must be a non-empty matrix, got shape {values.shape}")
    m, n = values.shape
    s = np.tril(values, -3)  # with zeros for the entries that are solved for
    require_finite("arbitrary", s)
    tau, labels = vector("skewness", skewness, n, "the columns of arbitrary", None)
    omega_t = linalg.helmert(n, full=True)
    p = rotated_skewness(omega_t, tau)
    require_rows_for_skewness("the number of rows", m, p)
    failure = kernels().hpsw_complete(p, s)
    if failure is not None:
        _, column, condition = failure
        enough_rows = _rows_for_zeros(m, p)
        remedy = "Use values" if enough_rows == m else f"Use {enough_rows} rows, and values"
        raise InfeasibleError(
            f"arbitrary is not admissible: column {column + 1} (arbitrary[:, {column}]) fails "
            f"{_CONDITIONS[condition]}. {remedy} nearer to zero: zeros work."
        )
    return labelled(product(s, omega_t / math.sqrt(m)), labels)
