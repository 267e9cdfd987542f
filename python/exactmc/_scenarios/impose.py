"""Moving the caller's sample onto exact moments."""

import math
from typing import Any

import numpy as np
from scipy import linalg

from .._covariance.covariance import Covariance
from .._covariance.dense import DenseCovariance
from .._covariance.factor import checked_covariance
from .._covariance.roots import ROOTS, polar_factor, product
from .._errors import ConvergenceError, InfeasibleError
from .._input import scalars
from .._input.arrays import table, vector
from .._input.labels import common_order, shaped_like
from .._kernels import MARGIN, ArrayRows, Bent
from .._runtime.workers import worker_count
from .._types import Array, Labelled
from .passes import Moments, Step, find_bend, mapped, moments_of
from .skewness import SkewTarget, helmert_coordinates, require_rows, unreached
from .standardise import Described, whitened
from .target import Target

_NEGLIGIBLE_SD = 1e-11  # of a constant column, over the size of its mean


def impose_moments(
    samples: Any,
    mean: Any = None,
    cov: Any = None,
    skewness: Any = None,
    *,
    root: str = "symmetric",
    ddof: int = 1,
) -> Labelled:
    """Move a sample onto an exact mean, covariance and Kollo skewness, keeping its character.

    Use it on a bootstrap of history, Student t draws or a Sobol sequence. Row i of the result is
    row i of `samples`, moved; a sample that already meets the targets comes back as it is, to
    rounding. The construction and the accuracy are those of `exact_kollo`. The cost is O(m n^2).

    Parameters
    ----------
    samples : (m, n) array_like or DataFrame
        It is not changed. A vector is one variable.
    mean, cov : optional
        As for `exact_normal`. None keeps the sample's own. Without a skewness, `cov` may be
        singular, and so may the sample if its rank is no lower. Where the sample's column is
        constant, an sd within 1e-11 of the mean's size counts as zero.
    skewness : optional
        As for `exact_kollo`. With None the change is affine, and at full rank leaves the sample's
        Kollo skewness as it was.
    root : {"symmetric", "cholesky"}
        As for `kollo_skewness`.
    ddof : {1, 0}
        As for `exact_normal`.

    Returns
    -------
    (m, n) ndarray or DataFrame

    Raises
    ------
    InfeasibleError
        If the sample has too few rows, or too low a rank, for the targets.
    ConvergenceError
        If its rows cannot be bent to the skewness.

    Examples
    --------
    >>> draws = np.random.default_rng(0).standard_t(4, (1000, 2))
    >>> x = exactmc.impose_moments(draws, [0, 1], [[2, 1], [1, 2]], [-1, 0.5])
    >>> exactmc.kollo_skewness(x).round(9)
    array([-1. ,  0.5])
    """
    ddof = scalars.degrees_of_freedom(ddof)
    scalars.choice("root", root, ROOTS)
    wanted = None if cov is None else checked_covariance(cov)
    x, labels, _ = table("samples", samples)
    if wanted is not None:
        order, cov_order, labels = common_order("samples", labels, "cov", wanted.labels)
        x = np.ascontiguousarray(x[:, order])
        if not isinstance(cov_order, slice):
            wanted = DenseCovariance(wanted.matrix()[cov_order][:, cov_order])
    m, n = x.shape
    if wanted is not None and wanted.variables != n:
        shape = wanted.variables, wanted.variables
        raise ValueError(f"cov must have shape {(n, n)} to match samples, got {shape}")
    given = Described.of("samples", x)
    centre = given.centre + given.offset
    if mean is not None:
        centre, labels = vector("mean", mean, n, "samples", labels)
    # Colouring is for the divisor m, which the sample's own covariance has already.
    wanted, scale = (
        (given.covariance, 1.0) if wanted is None else (wanted, math.sqrt((m - ddof) / m))
    )

    if skewness is not None:
        given.require_full_rank("samples", "a Kollo skewness")
        target, colour, p = SkewTarget.of(
            Target(centre, wanted, labels), skewness, root, helmert_coordinates
        )
        require_rows("the number of rows", m, p)
        rotation = product(linalg.helmert(n, full=True), given.covariance.rotation(root))
        s = given.recoloured(np.zeros(n), np.ascontiguousarray(rotation.T))
        result, labels = _skewed(s, centre, scale * colour, p), target.labels
    elif cov is None:
        result = (x - given.centre) + (centre - given.offset) if mean is not None else x.copy()
    else:
        if wanted.rank > given.covariance.rank:
            wanted = _with_constants_kept(wanted, given, centre)
        if wanted.rank:
            rotation = _rotation_between(given.covariance, wanted, root)
            result = given.recoloured(centre, scale * product(rotation, wanted.cholesky()))
        else:
            result = np.tile(centre, (m, 1))
    return shaped_like(samples, result, labels)


def _with_constants_kept(wanted: Covariance, given: Described, mean: Array) -> Covariance:
    """Zero the variances that are only a constant column's rounding, as `numpy.cov` leaves it."""
    size = np.maximum(np.abs(mean), np.abs(given.centre))
    negligible = np.sqrt(wanted.variances()) <= _NEGLIGIBLE_SD * size
    constant = negligible & (given.covariance.variances() == 0)
    if not constant.any():
        return wanted
    return DenseCovariance(np.where(constant | constant[:, None], 0, wanted.matrix()))


def _rotation_between(given: Covariance, wanted: Covariance, root: str) -> Array:
    """From the sample's white coordinates to the target's. It is the identity if they agree."""
    if wanted.rank == wanted.variables == given.rank:
        return product(given.rotation(root).T, wanted.rotation(root))
    if given.rank < wanted.rank:
        raise InfeasibleError(
            f"samples must have a covariance of rank at least {wanted.rank}, as cov has, but its "
            f"rank is {given.rank}: it has too few distinct rows, or a column depends on others"
        )
    # No root has an inverse here. Take the rotation that moves the standardised columns least.
    a, b = (c.cholesky() / np.sqrt(np.maximum(c.variances(), 1e-308)) for c in (given, wanted))
    return polar_factor(product(a, b.T))


def _skewed(s: Array, mean: Array, root: Array, p: Array) -> Array:
    """The rejection-free construction on standardised rows S, which it overwrites."""
    m, n = s.shape
    squares = s[:, 0] ** 2
    given_p = product(squares[None], s)[0] / m
    if np.abs(given_p - p).max() <= 1e-13 * (1 + np.abs(p).max()):
        return mapped(ArrayRows(s), range(m), Step(root, mean), out=s)

    # A sample may keep the share of its spread that it takes already, so that it moves little.
    spread = np.mean(squares * squares) - 1 - given_p[0] ** 2
    share = np.sum(given_p[1:] ** 2) / max(spread, 1e-300)
    margin = min(max(MARGIN, share + 1e-8), 1 - 1e-8)
    bend = find_bend(ArrayRows(s), m, p, margin, worker_count(None, s.size))
    if bend is None:
        distinct = len(np.unique(s[:, 0].round(9)))
        if 2 * distinct <= m:
            raise ConvergenceError(
                f"samples could not be bent to this skewness: only {distinct} of its {m} rows "
                "differ in their standardised sum, and equal rows stay equal. Add a little noise."
            )
        raise unreached(m, p)
    moments = moments_of(Bent(ArrayRows(s), bend), range(m))
    if n > 1:
        b = p[1:] / math.sqrt(bend.spread)
        c = np.eye(n - 1) - np.outer(b, b) / (1 + math.sqrt(1 - np.sum(b * b)))
        weights = np.vstack([b, product(_symmetric_rotation(moments, m), c)])
        root = np.insert(product(weights, root[1:]), 1, root[0], axis=0)
    try:
        return whitened(s, mean, math.sqrt(m) * root, moments, bend)
    except ValueError as error:
        raise InfeasibleError(
            f"samples must have at least n + 2 = {n + 2} distinct rows in general position for its "
            "skewness to be moved, but the square of its standardised sum depends linearly on its "
            "columns"
        ) from error


def _symmetric_rotation(moments: Moments, m: int) -> Array:
    """What takes the other columns from Cholesky's whitening to the symmetric one, the nearest.

    They are whitened after 1, u and s have been projected out of them.
    """
    sums, cross = moments
    gram = (cross - np.outer(sums, sums) / m) / m
    values, vectors = linalg.eigh(gram[2:, 2:] - product(gram[2:, :2], gram[:2, 2:]))
    q, r = linalg.qr(product(vectors * np.sqrt(np.maximum(values, 0)), vectors.T))
    rotation: Array = (q * np.copysign(1, r.diagonal())).T
    return rotation
