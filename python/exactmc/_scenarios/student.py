"""Student t scenarios."""

from typing import Any, SupportsIndex

from .._covariance.roots import ROOTS
from .._input import scalars
from .._types import Array, Labelled, Seed, Size
from .designs import checked_design, root_for, source_for
from .exactness import ExactCovariance, Exactness, ExactSkewness
from .skewness import SkewTarget, hessenberg_coordinates, principal_coordinates, require_rows
from .tall import TallSample
from .target import Target, exact_rows, require_room


def checked_exact_t(
    mean: Any,
    cov: Any,
    df: float,
    m: SupportsIndex,
    skewness: Any,
    root: str,
    ddof: int,
    design: str,
) -> TallSample:
    df, ddof = scalars.student_df(df), scalars.degrees_of_freedom(ddof)
    rows = scalars.integer("m", m, 0)
    scalars.choice("root", root, ROOTS)
    checked_design(design)
    target = Target.of(mean, cov, strict=True)
    rank = target.covariance.rank
    exactness: Exactness
    if skewness is None:
        exact_rows(rows, rank)
        exactness = ExactCovariance(target.mean, root_for(design, target.covariance), ddof)
    else:
        kind = principal_coordinates if design == "sobol" else hessenberg_coordinates
        target, colour, p = SkewTarget.of(target, skewness, root, kind)
        require_rows("m", rows, p)
        exactness = ExactSkewness(target.mean, colour, p, ddof)
    shape = rows, len(target.mean)
    return TallSample(source_for(design, rows, rank, df), exactness, shape, target.labels)


def exact_t(
    mean: Any,
    cov: Any,
    df: float,
    m: SupportsIndex,
    *,
    skewness: Any = None,
    root: str = "symmetric",
    ddof: int = 1,
    design: str = "random",
    size: Size = None,
    rng: Seed = None,
    workers: SupportsIndex | None = None,
    out: Array | None = None,
) -> Labelled:
    """Draw a Student t sample whose mean and covariance are exactly the targets.

    Each row is normals over the root of its own chi-square, so extremes come together, and every
    portfolio has the same tails. The rows are then whitened, as in `exact_normal`. Below ``df=4`` a
    few rows carry the variance, and most samples have too little of it: making it exact then widens
    the other rows, and overstates VaR. The accuracy is that of `exact_kollo`. The cost is
    O(m n rank), and no second m x n array is made.

    Parameters
    ----------
    mean, cov, m, ddof, design, size, rng, workers, out
        As for `exact_normal`. `cov` is the covariance: SciPy's ``multivariate_t`` takes
        ``cov * (df - 2) / df`` for the same law.
    df : float
        The degrees of freedom, above 2. Fewer give fatter tails.
    skewness, root : optional
        A Kollo skewness to meet as well, as for `exact_kollo`. None leaves it free.

    Returns
    -------
    (*size, m, n) ndarray or DataFrame

    Raises
    ------
    InfeasibleError, ConvergenceError
        As for `exact_normal` or, with a skewness, `exact_kollo`.

    Examples
    --------
    >>> x = exactmc.exact_t([0, 1], [[2, 1], [1, 2]], 5, 1000, rng=0)
    >>> np.cov(x, rowvar=False).round(12)
    array([[2., 1.],
           [1., 2.]])
    """
    require_room(cov, m, size, out)
    sample = checked_exact_t(mean, cov, df, m, skewness, root, ddof, design)
    return sample.in_memory(size, rng, workers, out)
