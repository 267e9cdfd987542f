"""Scenarios from a smoothed bootstrap of history."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, SupportsIndex

import numpy as np

from ..._contract.sources import Allotment, Balanced, Resampled, Source
from ..._covariance.roots import ROOT_NAMES
from ..._errors import InfeasibleError
from ..._input import scalars
from ..._input.arrays import CheckedArray, table
from ..._input.labels import is_pandas
from ..._runtime.linear_algebra import product
from ..._runtime.workers import worker_count
from ..._tall.exactness import ExactCovariance, Exactness, ExactSkewness
from ..._tall.retargeting import Retargeting
from ..._tall.sample import TallSample
from ..._tall.skewness import SkewTarget, hessenberg_coordinates, require_rows_for_skewness
from ..._tall.target import checked_exact_rows, require_memory
from ..._types import Array, Labelled, Seed, Size
from .balance import allotted, scale_long_days
from .bias import BootstrapTails
from .smoothing import smoothed, smoothed_like_ordinary_days
from .spanning import IfSpanning

_FAINT_NOISE = 1e-4  # Whitening would blow up rounding, where less noise has to fill a direction.


def checked_exact_bootstrap(
    history: Any,
    m: SupportsIndex,
    mean: Any,
    cov: Any,
    skewness: Any,
    smooth: float,
    root: str,
    ddof: int,
    design: str,
    workers: SupportsIndex | None,
) -> TallSample:
    smooth = scalars.real("smooth", smooth, 0, 1)
    rows = scalars.integer("m", m, 0)
    root = scalars.choice("root", root, ROOT_NAMES)
    ddof = scalars.checked_ddof(ddof)
    scalars.choice("design", design, ("random", "balanced"))
    observed = _checked_history(history)
    day_count, n = observed.values.shape
    threads = worker_count(workers, day_count * n)
    retargeting = Retargeting.of("history", observed, mean, cov, strict=True, workers=threads)
    target = retargeting.target
    rank = target.covariance.rank
    is_skewed = skewness is not None
    # History's own covariance was measured with ddof 0.
    scale = math.sqrt(day_count / (day_count - ddof)) if cov is None else 1

    exactness: Exactness
    if is_skewed:
        retargeting.sample.require_full_rank("history", "a Kollo skewness")
        target, rotated_root, rotated_skewness = SkewTarget.of(
            target, skewness, root, hessenberg_coordinates
        )
        require_rows_for_skewness("m", rows, rotated_skewness)
        omega_t = target.covariance.derived(hessenberg_coordinates, root).omega_t
        rotation = product(retargeting.sample.covariance.rotation(root).T, omega_t.T)
        exactness = ExactSkewness(target.mean, scale * rotated_root, rotated_skewness, ddof)
    else:
        rotation = retargeting.rotation(root)
        checked_exact_rows(rows, rank, "history's covariance" if cov is None else "cov")
        exactness = ExactCovariance(target.mean, scale * target.covariance.cholesky(), ddof)

    white = retargeting.sample.recoloured(np.zeros(rank), rotation)
    squared_lengths = np.einsum("ij,ij->i", white, white)
    # A skewness bends the first white coordinate, so those must stay as they are.
    if design == "balanced" and not is_skewed:
        days, noise = smoothed_like_ordinary_days(white, squared_lengths, smooth, threads)
    else:
        days, noise = smoothed(white, squared_lengths, smooth)
    if rank > 0 and noise.min() < _FAINT_NOISE:
        exactness = IfSpanning(exactness, with_square=is_skewed and n > 1)

    allotment = allotted(squared_lengths, rank, rows) if design == "balanced" else None
    source = _resampling_source(days, noise, allotment)
    tails = BootstrapTails(retargeting, squared_lengths, rows, smooth, is_skewed)
    tail_report = tails.report(allotment)
    return TallSample(source, exactness, (rows, n), target.labels, tail_report=tail_report)


def _checked_history(history: Any) -> CheckedArray:
    is_named_series = is_pandas(history) and history.ndim == 1 and history.name is not None
    observed = table("history", history.to_frame() if is_named_series else history)
    day_count = len(observed.values)
    if day_count < 2:
        raise InfeasibleError(
            f"history must have at least 2 rows to have a covariance, got {day_count}"
        )
    return observed


def _resampling_source(
    days: Array, noise: Array, allotment: Allotment | None
) -> Callable[[int], Source]:
    """From a key to the rows. A balanced design's long days and their noise are scaled in place."""
    if allotment is None:
        return partial(Resampled, days, noise)
    scale_long_days(allotment, days)
    scale_long_days(allotment, noise)
    return partial(Balanced, days, noise, allotment)


def exact_bootstrap(
    history: Any,
    m: SupportsIndex,
    *,
    mean: Any = None,
    cov: Any = None,
    skewness: Any = None,
    smooth: float = 0.2,
    root: str = "symmetric",
    ddof: int = 1,
    design: str = "random",
    size: Size = None,
    rng: Seed = None,
    workers: SupportsIndex | None = None,
    out: Array | None = None,
) -> Labelled:
    """Draw a sample with a history's tails, and exactly its mean and covariance or other ones.

    Each row is a random row y of the standardised history, blurred by normals z into
    ``sqrt(1 - smooth**2) * y + smooth * rms(y) * z``. So the rows all differ, and none goes
    beyond about twice history's worst. The noise fattens the tails of a few variables a little: see
    `smooth`. The rows are then whitened, as in `exact_normal`, and coloured as in `impose_moments`.
    The accuracy is that of `exact_kollo`. The cost is O((m + rows of history) n^2), and no second
    m x n array is made.

    **The rows can leave history's range.** The noise knows no bounds, so about 4% of a lognormal
    variable's values come out negative, and a simple return can fall below -100%. ``smooth=0``
    takes the noise away, but exactness still moves every row: hardly at all with
    ``design="balanced"`` and a multiple of history's rows, and far with another `mean` or `cov`. To
    keep prices positive, resample log returns. To keep every value within the range, use
    `Norta.from_data`, whose moments are not exact.

    Parameters
    ----------
    history : (rows, n) array_like or DataFrame
        At least two rows. A vector is one variable. Its covariance may be singular.
    m, ddof, size, rng, workers, out
        As for `exact_normal`.
    mean, cov : optional
        As for `impose_moments`. None keeps history's own, as `numpy.cov` gives it for this `ddof`.
    skewness, root : optional
        A Kollo skewness to meet as well, as for `exact_kollo`. None leaves it free, and so near
        history's.
    smooth : float
        From 0, for a plain bootstrap, to 1, which keeps only the lengths of the standardised rows.
        On one variable, 0.2 adds about 7% to a 99% expected shortfall, and 0.1 about 2%.
    design : {"random", "balanced"}
        "balanced" draws each row of history equally often, as nearly as m allows, and in a random
        order. That makes the tails more precise, above all where history has an outlier. The few
        rows that are so extreme that one copy would move a variance get a fixed number of copies,
        which are scaled to carry just their own share of it. That is best done by a multiple of
        history's rows, and can bend the tails if m is well below them. Without a `skewness`, the
        noise is sized by the rows that are no outliers.

    Returns
    -------
    (*size, m, n) ndarray or DataFrame

    Raises
    ------
    InfeasibleError
        If `history` or `m` has too few rows, or history too low a rank, for the targets.
    ConvergenceError
        If the rows that are drawn cannot be bent to the skewness or, with ``smooth=0``, are too
        alike. `out` is then untouched.

    Warns
    -----
    TailWarning
        If exactness is expected to bend the tails: history has an outlier, or m is too small for
        its width.

    Examples
    --------
    A stress test, with history's tails and a higher correlation:

    >>> history = np.random.default_rng(0).standard_t(4, (500, 2))
    >>> x = exactmc.exact_bootstrap(history, 10_000, cov=[[4, 3], [3, 4]], rng=0)
    >>> np.cov(x, rowvar=False).round(12)
    array([[4., 3.],
           [3., 4.]])
    """
    require_memory(history, m, size, out)
    sample = checked_exact_bootstrap(
        history, m, mean, cov, skewness, smooth, root, ddof, design, workers
    )
    return sample.in_memory(size, rng, workers, out)
