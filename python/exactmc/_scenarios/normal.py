"""Normal scenarios, plain and exact."""

from typing import Any, SupportsIndex

from .._input import scalars
from .._input.results import allocate_result, batch_shape, labelled_result
from .._input.seeds import draw_key
from .._runtime.backend import kernels
from .._runtime.workers import worker_count
from .._types import Array, Labelled, Seed, Size
from .designs import checked_design, root_for, source_for
from .exactness import Coloured, ExactCovariance
from .tall import TallSample
from .target import Target, exact_rows, require_room


def checked_multivariate_normal(mean: Any, cov: Any, m: SupportsIndex, design: str) -> TallSample:
    checked_design(design)
    centre, covariance, labels, _ = Target.of(mean, cov)
    rows = scalars.integer("m", m, 0)
    exactness = Coloured(centre, root_for(design, covariance))
    source = source_for(design, rows, covariance.rank)
    return TallSample(source, exactness, (rows, len(centre)), labels)


class ExactNormal:
    """The checked arguments of `exact_normal`, and its two methods."""

    def __init__(self, mean: Any, cov: Any, m: SupportsIndex, ddof: int, design: str) -> None:
        self.ddof, self.design = scalars.degrees_of_freedom(ddof), checked_design(design)
        self.target = Target.of(mean, cov)
        self.rows = exact_rows(m, self.target.covariance.rank)

    def gram(self) -> TallSample:
        mean, covariance, labels, _ = self.target
        exactness = ExactCovariance(mean, root_for(self.design, covariance), self.ddof)
        source = source_for(self.design, self.rows, covariance.rank)
        return TallSample(source, exactness, (self.rows, len(mean)), labels)

    def wedderburn(
        self, size: Size, rng: Seed, workers: SupportsIndex | None, out: Array | None
    ) -> Labelled:
        """Its frame is made whole, so it has no source of rows and comes only in memory."""
        mean, covariance, labels, _ = self.target
        x = allocate_result(out, (*batch_shape(size), self.rows, len(mean)))
        threads = worker_count(workers, x.size)
        kernels().wedderburn(draw_key(rng), 0, mean, covariance.cholesky(), self.ddof, threads, x)
        return labelled_result(x, labels, size, out)


def auto_method(m: int, rank: int) -> str:
    """The faster way. Near m = rank the Gram route would need a second pass."""
    return "gram" if m >= 2 * rank + 16 else "wedderburn"


def multivariate_normal(
    mean: Any,
    cov: Any,
    m: SupportsIndex,
    *,
    design: str = "random",
    size: Size = None,
    rng: Seed = None,
    workers: SupportsIndex | None = None,
    out: Array | None = None,
) -> Labelled:
    """Draw normal rows with nothing made exact: plain Monte Carlo, or quasi-Monte Carlo.

    With ``design="random"`` the rows are independent, and the sample's moments miss their targets
    by the usual O(m^-1/2). Sobol rows each have the same law, but are not independent. The cost is
    O(m n rank).

    Parameters
    ----------
    mean, cov, design, size, rng, workers, out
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
    require_room(cov, m, size, out)
    return checked_multivariate_normal(mean, cov, m, design).in_memory(size, rng, workers, out)


def exact_normal(
    mean: Any,
    cov: Any,
    m: SupportsIndex,
    *,
    ddof: int = 1,
    method: str = "auto",
    design: str = "random",
    size: Size = None,
    rng: Seed = None,
    workers: SupportsIndex | None = None,
    out: Array | None = None,
) -> Labelled:
    """Draw a normal sample whose mean and covariance are exactly the targets.

    With ``design="random"``, the law is that of m independent normal rows, given their sample mean
    and covariance (Wedderburn 1975, Li 1992). So the rows are exchangeable, but not independent.
    Each mean is within ``1e-12 * sd[i]`` of its target and each covariance within
    ``1e-12 * sd[i] * sd[j]``, plus the rounding of a mean that is large against its sd. The cost is
    O(m n rank), and no second m x n array is made.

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
    design : {"random", "sobol"}
        "sobol" takes scrambled Sobol points on the principal axes, which spread more evenly than
        random ones. Any m works, and a power of two is best. Each item of `size` has its own
        scrambling, so a batch gives a standard error, though not a VaR's bias of order 1 / m. The
        rows can jump under a small change of `cov`, when two axes swap. It does not go with
        "wedderburn".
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
    scalars.choice("method", method, ("auto", "gram", "wedderburn"))
    if method == "wedderburn" and checked_design(design) == "sobol":
        raise ValueError(
            f'design="sobol" needs method="gram" or "auto", got {method!r}, which draws a random '
            "frame and not rows"
        )
    require_room(cov, m, size, out)
    checked = ExactNormal(mean, cov, m, ddof, design)
    if method == "auto" and design == "random":
        method = auto_method(checked.rows, checked.target.covariance.rank)
    if method == "wedderburn":
        return checked.wedderburn(size, rng, workers, out)
    return checked.gram().in_memory(size, rng, workers, out)
