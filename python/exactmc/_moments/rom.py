"""Random orthogonal matrix (ROM) simulation (Ledermann, Alexander and Ledermann 2011)."""

import math
from typing import Any, SupportsIndex

import numpy as np

from .._contract.sources import ArrayRows
from .._covariance.roots import ROOT_NAMES, root_rotation
from .._input import scalars
from .._input.arrays import entry_name, first_true, in_order_of, table
from .._input.labels import shaped_like
from .._input.results import allocate_result, batch_shape, labelled_result
from .._input.seeds import draw_key
from .._runtime.backend import kernels
from .._runtime.linear_algebra import product
from .._runtime.workers import worker_count
from .._tall.passes import moments_of
from .._tall.standardise import MeasuredSample, whitened
from .._tall.target import Target
from .._types import Array, Labelled, Seed, Size

_NEGLIGIBLE_DEFECT = 3e-13  # of an L matrix, times its columns. A larger one is removed.


def rom(
    mean: Any,
    cov: Any,
    l_matrix: Any,
    *,
    rotation: str | None = "haar",
    permute: bool = True,
    root: str = "symmetric",
    ddof: int = 1,
    size: Size = None,
    rng: Seed = None,
    workers: SupportsIndex | None = None,
    out: Array | None = None,
) -> Labelled:
    """Draw samples with an exact mean and covariance from one L matrix.

    A sample is ``mean + sqrt(m - ddof) Q L R A``, for a permutation Q, a rotation R and a root A of
    `cov`. Each has L's Mardia skewness and kurtosis; only without R does it have L's Kollo
    skewness. The accuracy is `exact_normal`'s, and the cost O(m n^2).

    Parameters
    ----------
    mean, cov, ddof, size, rng, workers, out
        As for `exact_normal`.
    l_matrix : (m, n) array_like or DataFrame
        Its columns must be orthonormal and add up to zero, to half the digits of its dtype; such a
        defect is then removed. See `ledermann_matrix`, `data_l_matrix` and `hpsw_complete`.
    rotation : {"haar", "hessenberg", None}
        A uniform orthogonal matrix; n - 1 rotations of neighbouring coordinates by uniform angles;
        or none.
    permute : bool
        Shuffle the rows.
    root : {"symmetric", "cholesky"}
        Which root A is.

    Returns
    -------
    (*size, m, n) ndarray or DataFrame

    Examples
    --------
    >>> x = exactmc.rom([0, 1], [[2, 1], [1, 2]], exactmc.ledermann_matrix(10, 2), rng=0)
    >>> round(exactmc.mardia_kurtosis(x), 9)
    16.25
    """
    if rotation is not None:
        scalars.choice("rotation", rotation, ("haar", "hessenberg"))
    scalars.choice("root", root, ROOT_NAMES)
    permute = scalars.flag("permute", permute)
    ddof = scalars.checked_ddof(ddof)
    l_table = table("l_matrix", l_matrix)
    m, n = l_table.values.shape
    x = allocate_result(out, (*batch_shape(size), m, n))
    target = Target.of(mean, cov)
    l_values, labels, eps = in_order_of("l_matrix", l_table, "cov", target.labels)
    if n != len(target.mean):
        raise ValueError(f"l_matrix must have {len(target.mean)} columns to match cov, got {n}")
    l_values = _checked_l_matrix(l_values, tolerance=math.sqrt(eps))
    a = target.covariance.derived(_named_root, root)
    if np.may_share_memory(l_values, x):
        l_values = l_values.copy()
    threads = worker_count(workers, x.size)
    kernels().rom(draw_key(rng), 0, target.mean, a, l_values, rotation, permute, ddof, threads, x)
    return labelled_result(x, labels, size, out)


def _named_root(cholesky: Array, root_name: str) -> Array:
    return product(root_rotation(cholesky, root_name), cholesky)


def _checked_l_matrix(values: Array, tolerance: float) -> Array:
    """Equations (4) and (5) of Alexander, Meng and Wei (2022), made to hold to rounding."""
    m, n = values.shape
    with np.errstate(over="ignore", invalid="ignore"):
        moments = moments_of(ArrayRows(values), range(m))
    sums, cross = moments
    cross_defects = np.abs(cross - np.eye(n))
    sum_defects = np.abs(sums) / math.sqrt(m)

    is_orthonormal = cross_defects <= tolerance  # False for NaN
    if not np.all(is_orthonormal):
        index = first_true(~is_orthonormal)
        raise ValueError(
            "l_matrix must have orthonormal columns, equation (4), but "
            f"{entry_name('(l_matrix.T @ l_matrix)', index)} is {cross[index]}"
        )
    if sum_defects.max() > tolerance:
        j = sum_defects.argmax()
        raise ValueError(
            f"l_matrix must have columns that add up to 0, equation (5), but column {j} adds up to "
            f"{sums[j]}"
        )
    if n * max(cross_defects.max(), sum_defects.max()) <= _NEGLIGIBLE_DEFECT:
        return values
    return whitened(values.copy(), np.zeros(n), np.eye(n), moments)


def ledermann_matrix(m: SupportsIndex, n: SupportsIndex) -> Array:
    """Make the Ledermann L matrix: the last n of the m - 1 Helmert contrasts, as columns.

    Its Mardia skewness is ``n (m - 3 + 1 / (m - n))`` and its kurtosis ``n (m - 2 + 1 / (m - n))``.

    Parameters
    ----------
    m, n : int
        Rows and columns, with m > n.

    Examples
    --------
    >>> (exactmc.ledermann_matrix(4, 1) * np.sqrt(12)).round(12).ravel()
    array([ 1.,  1.,  1., -3.])
    """
    columns = scalars.integer("n", n, 1)
    rows = scalars.integer("m", m, columns + 1)
    result = allocate_result(None, (rows, columns))
    # Contrast k has k equal entries, then one that cancels their sum, and then zeros.
    k = np.arange(rows - columns, rows, dtype=np.float64)
    equal_entries = 1 / np.sqrt(k * (k + 1))
    result[:] = equal_entries
    last_rows = result[-columns:]
    last_rows[:] = np.triu(last_rows, 1) - np.diag(k * equal_entries)
    return result


def data_l_matrix(samples: Any) -> Labelled:
    """Make an L matrix from data, by Gram-Schmidt on its deviations from the mean.

    `rom` then draws samples with the data's Mardia skewness and kurtosis. Gram-Schmidt is
    Cholesky's whitening, so to keep its Kollo skewness too, give `rom` ``root="cholesky"`` and
    ``rotation=None``. The cost is O(m n^2).

    Parameters
    ----------
    samples : (m, n) array_like or DataFrame
        With a covariance of full rank.

    Returns
    -------
    (m, n) ndarray or DataFrame

    Examples
    --------
    >>> exactmc.data_l_matrix([[1], [3], [3], [1]]).round(12).ravel()
    array([-0.5,  0.5,  0.5, -0.5])
    """
    x, labels, _ = table("samples", samples)
    m, n = x.shape
    sample = MeasuredSample.of("samples", x)
    sample.require_full_rank("samples", "an L matrix")
    l_matrix = sample.recoloured(np.zeros(n), np.eye(n) / math.sqrt(m))
    return shaped_like(samples, l_matrix, labels)
