"""Normal scenarios, plain and exact."""

from typing import Any, NamedTuple, SupportsIndex

from .._covariance.factor import Factor, factor
from .._errors import InfeasibleError
from .._input import scalars as _checks
from .._input.arrays import vector
from .._input.labels import labelled
from .._input.seeds import draw_key
from .._runtime.backend import kernels
from .._runtime.workers import worker_count
from .._types import Array, Labelled, Labels, Seed, Size


class Target(NamedTuple):
    """A checked mean and covariance, in one order."""

    mean: Array
    factor: Factor
    labels: Labels

    @classmethod
    def of(cls, mean: Any, cov: Any) -> "Target":
        checked = factor(cov)
        values, labels = vector("mean", mean, len(checked._cov), "cov", checked._labels)
        return cls(values, checked, labels)

    def room(self, m: int, size: Size, out: Array | None) -> Array:
        """The array for samples of m rows."""
        return _checks.result_array(out, (*_checks.batch_shape(size), m, len(self.mean)))

    def result(self, x: Array, size: Size, out: Array | None) -> Labelled:
        """The filled array as the caller gets it."""
        return labelled(x, self.labels) if size is None and out is None else x


def exact_rows(m: SupportsIndex, rank: int) -> int:
    """The argument `m`, for a sample whose covariance must have this rank."""
    rows = _checks.integer("m", m, 0)
    if rows <= rank:
        raise InfeasibleError(
            f"m must be at least {rank + 1}, one more than the rank of cov, got {rows}: fewer "
            "rows cannot have that covariance"
        )
    return rows


def auto_method(m: int, rank: int) -> str:
    """The faster way. Near m = rank the Gram route would need a second pass."""
    return "gram" if m >= 2 * rank + 16 else "wedderburn"


def multivariate_normal(
    mean: Any,
    cov: Any,
    m: SupportsIndex,
    *,
    size: Size = None,
    rng: Seed = None,
    workers: SupportsIndex | None = None,
    out: Array | None = None,
) -> Labelled:
    """Draw independent normal rows: plain Monte Carlo.

    The sample's moments miss their targets by the usual O(m^-1/2). The cost is O(m n rank).

    Parameters
    ----------
    mean, cov, size, rng, workers, out
        As for `exact_normal`.
    m : int
        The number of rows. A longer sample starts with the rows of a shorter one.

    Returns
    -------
    (*size, m, n) ndarray or DataFrame

    Examples
    --------
    >>> exactmc.multivariate_normal([0, 1], [[2, 1], [1, 2]], 5, rng=0).shape
    (5, 2)
    """
    target = Target.of(mean, cov)
    x = target.room(_checks.integer("m", m, 0), size, out)
    threads = worker_count(workers, x.size)
    kernels().multivariate_normal(draw_key(rng), 0, target.mean, target.factor._root, threads, x)
    return target.result(x, size, out)


def exact_normal(
    mean: Any,
    cov: Any,
    m: SupportsIndex,
    *,
    ddof: int = 1,
    method: str = "auto",
    size: Size = None,
    rng: Seed = None,
    workers: SupportsIndex | None = None,
    out: Array | None = None,
) -> Labelled:
    """Draw a normal sample whose mean and covariance are exactly the targets.

    The law is that of m independent normal rows, given their sample mean and covariance (Wedderburn
    1975, Li 1992). So the rows are exchangeable, but not independent. Each mean is within
    ``1e-12 * sd[i]`` of its target and each covariance within ``1e-12 * sd[i] * sd[j]``, plus the
    rounding of a mean that is large against its sd. The cost is O(m n rank), and no second m x n
    array is made.

    Parameters
    ----------
    mean : (n,) array_like, Series or float
        A number serves every variable. Labels are matched with `cov`'s.
    cov : (n, n) array_like, DataFrame or Factor
        It may be singular: its linear relations then hold in every row.
    m : int
        The number of rows, more than the rank of `cov`.
    ddof : {1, 0}
        The sample covariance divides by ``m - ddof``. With 1, `numpy.cov` gives `cov` back.
    method : {"auto", "gram", "wedderburn"}
        Two ways to the same law. "gram" whitens plain draws, and is the faster for tall samples.
        "wedderburn" rotates a Haar frame. "auto" chooses from m and the rank alone.
    size : int or tuple of ints, optional
        Leading axes, for a batch of independent samples that are each exact.
    rng : optional
        Anything that `numpy.random.default_rng` takes.
    workers : int, optional
        Threads at most; by default ``config()["workers"]``. The result does not depend on it.
    out : ndarray, optional
        A C-contiguous float64 array of the result's shape, to fill and return.

    Returns
    -------
    (*size, m, n) ndarray or DataFrame
        A DataFrame if an argument had labels, unless `size` or `out` is given.

    Raises
    ------
    InfeasibleError
        If there are too few rows.

    Examples
    --------
    >>> x = exactmc.exact_normal([0, 1], [[2, 1], [1, 2]], 100, rng=0)
    >>> np.cov(x, rowvar=False).round(12)
    array([[2., 1.],
           [1., 2.]])
    """
    target = Target.of(mean, cov)
    root = target.factor._root
    rows, ddof = exact_rows(m, len(root)), _checks.degrees_of_freedom(ddof)
    if _checks.choice("method", method, ("auto", "gram", "wedderburn")) == "auto":
        method = auto_method(rows, len(root))
    x = target.room(rows, size, out)
    threads = worker_count(workers, x.size)
    kernels().exact_normal(draw_key(rng), 0, target.mean, root, ddof, method, threads, x)
    return target.result(x, size, out)
