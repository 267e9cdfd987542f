"""Scenarios with an exact Kollo skewness, without rejection."""

from functools import partial
from typing import Any, SupportsIndex

from .._contract.sources import Normals
from .._input import scalars
from .._tall.exactness import ExactSkewness
from .._tall.sample import TallSample
from .._tall.skewness import SkewTarget, hessenberg_coordinates, require_rows_for_skewness
from .._tall.target import Target, require_memory
from .._types import Array, Labelled, Seed, Size


def checked_exact_kollo(
    mean: Any, cov: Any, skewness: Any, m: SupportsIndex, root: str, ddof: int
) -> TallSample:
    rows = scalars.integer("m", m, 0)
    ddof = scalars.checked_ddof(ddof)
    target, rotated_root, p = SkewTarget.of(
        Target.of(mean, cov), skewness, root, hessenberg_coordinates
    )
    require_rows_for_skewness("m", rows, p)
    exactness = ExactSkewness(target.mean, rotated_root, p, ddof)
    n = len(p)
    return TallSample(partial(Normals, n), exactness, (rows, n), target.labels)


def exact_kollo(
    mean: Any,
    cov: Any,
    skewness: Any,
    m: SupportsIndex,
    *,
    root: str = "symmetric",
    ddof: int = 1,
    size: Size = None,
    rng: Seed = None,
    workers: SupportsIndex | None = None,
    out: Array | None = None,
) -> Labelled:
    """Draw a sample whose mean, covariance and Kollo skewness are exactly the targets.

    One direction of a normal sample is bent by a sinh-arcsinh curve, no more than the target needs,
    and the others are tied to its square. The tails are near normal while the skewness is
    shorter than about n, and grow beyond that; they are never history's. For those, use
    `exact_bootstrap`. Mean and covariance are as exact as `exact_normal`'s, and the skewness is
    within ``max(1e-9, n * eps * cond(cov))``. The cost is O(m n^2), and no second m x n array is
    made.

    Parameters
    ----------
    mean, cov, ddof, size, rng, workers, out
        As for `exact_normal`, but `cov` must have full rank.
    skewness : (n,) array_like, Series or float
        What `kollo_skewness` will measure. A number serves every variable.
    m : int
        The number of rows, at least n + 2.
    root : {"symmetric", "cholesky"}
        As for `kollo_skewness`.

    Returns
    -------
    (*size, m, n) ndarray or DataFrame

    Raises
    ------
    InfeasibleError
        If no sample of m rows has this skewness, or `cov` is singular.
    ConvergenceError
        If the target is so near that limit that these draws miss it. `out` is then untouched.

    Examples
    --------
    >>> x = exactmc.exact_kollo([0, 1], [[2, 1], [1, 2]], [-1, 0.5], 1000, rng=0)
    >>> exactmc.kollo_skewness(x).round(9)
    array([-1. ,  0.5])
    """
    require_memory(cov, m, size, out)
    sample = checked_exact_kollo(mean, cov, skewness, m, root, ddof)
    return sample.in_memory(size, rng, workers, out)
