"""Moving the caller's sample onto a Kollo skewness, without rejection.

The work is in the coordinates S, where the skewness is p. The first column is bent until it has the
skewness p[0]. Call it s, and let u be the standardised residual of s^2 after its regression on s.
Then the other columns get their skewness by taking in some of u.
"""

import math

import numpy as np
from scipy import linalg

from .._contract.sources import MOST_EXPLAINED_SHARE, ArrayRows, Bend, Bent
from .._errors import ConvergenceError, InfeasibleError
from .._runtime.linear_algebra import orthonormalised, product
from .._tall.passes import Moments, Step, find_bend, mapped, moments_of
from .._tall.skewness import unreached_skewness
from .._tall.standardise import MeasuredSample, whitened
from .._types import Array

_SKEWNESS_TOLERANCE = 1e-13  # A sample that is this near to its target is not bent.
_SHARE_SLACK = 1e-8  # above the sample's own explained share, and below a share of 1
_LEAST_RESIDUAL_VARIANCE = 1e-300  # It is a divisor.
_DISTINCT_DECIMALS = 9  # Standardised values that agree to this many count as equal.


def with_skewness(
    sample: MeasuredSample, root_name: str, mean: Array, root: Array, p: Array, workers: int
) -> Array:
    """``mean + S @ root`` as a new array, where S is the sample moved to the skewness p."""
    m = len(sample.x)
    s = _rotated_rows(sample, root_name)
    bend = find_bend(ArrayRows(s), m, p, MOST_EXPLAINED_SHARE, workers)

    # At the usual share the bend fails or needs heavier tails. The sample's own skewness may show
    # that it can do without them.
    if bend is None or bend.tail_weight != 1:
        squares = s[:, 0] ** 2
        own_p = product(squares[None], s)[0] / m
        if np.abs(own_p - p).max() <= _SKEWNESS_TOLERANCE * (1 + np.abs(p).max()):
            return mapped(ArrayRows(s), range(m), Step(root, mean), workers, s)
        # A sample may keep the share that it explains already, so that it moves little.
        most_explained = min(_explained_share(squares, own_p) + _SHARE_SLACK, 1 - _SHARE_SLACK)
        if most_explained > MOST_EXPLAINED_SHARE:
            bend = find_bend(ArrayRows(s), m, p, most_explained, workers)

    if bend is None:
        raise _no_bend_error(s, p)
    return _bent_and_coloured(s, bend, mean, root, p, workers)


def _rotated_rows(sample: MeasuredSample, root_name: str) -> Array:
    """S: the rows, standardised by the root of this name and rotated by the Helmert matrix."""
    n = sample.x.shape[1]
    rotation = product(linalg.helmert(n, full=True), sample.covariance.rotation(root_name))
    return sample.recoloured(np.zeros(n), np.ascontiguousarray(rotation.T))


def _explained_share(squares: Array, p: Array) -> float:
    """The share of the residual variance of the first column's squares that the others explain."""
    residual_variance = np.mean(squares * squares) - 1 - p[0] ** 2
    share: float = np.sum(p[1:] ** 2) / max(residual_variance, _LEAST_RESIDUAL_VARIANCE)
    return share


def _no_bend_error(s: Array, p: Array) -> ConvergenceError:
    m = len(s)
    distinct = len(np.unique(s[:, 0].round(_DISTINCT_DECIMALS)))
    if 2 * distinct <= m:
        return ConvergenceError(
            f"samples could not be bent to this skewness: only {distinct} of its {m} rows "
            "differ in their standardised sum, and equal rows stay equal. Add a little noise."
        )
    return unreached_skewness(m, p)


def _bent_and_coloured(
    s: Array, bend: Bend, mean: Array, root: Array, p: Array, workers: int
) -> Array:
    """Bend the rows of S, whiten them and colour them. This overwrites S."""
    m, n = s.shape
    moments = moments_of(Bent(ArrayRows(s), bend), range(m), workers)
    bent_root = root if n == 1 else _bent_root(bend, p, root, moments, m)
    try:
        return whitened(s, mean, math.sqrt(m) * bent_root, moments, bend, workers)
    except ValueError as error:
        raise InfeasibleError(
            f"samples must have at least n + 2 = {n + 2} distinct rows in general position for its "
            "skewness to be moved, but the square of its standardised sum depends linearly on its "
            "columns"
        ) from error


def _bent_root(bend: Bend, p: Array, root: Array, moments: Moments, m: int) -> Array:
    """The root that colours the whitened bent rows [u, s, P], in place of S.

    The new S is [s, u b' + P C], where C is the symmetric root of I - b b'.
    """
    b = p[1:] / math.sqrt(bend.residual_variance)
    c = np.eye(len(b)) - np.outer(b, b) / (1 + math.sqrt(1 - np.sum(b * b)))
    to_later_columns = np.vstack([b, product(_symmetric_rotation(moments, m), c)])
    root_of_u_and_others = product(to_later_columns, root[1:])
    root_of_s = root[0]
    return np.insert(root_of_u_and_others, 1, root_of_s, axis=0)


def _symmetric_rotation(moments: Moments, m: int) -> Array:
    """What takes the other columns from Cholesky's whitening to the symmetric one, the nearest.

    They are whitened after 1, u and s have been projected out of them.
    """
    sums, cross = moments
    cov = (cross - np.outer(sums, sums) / m) / m
    residual_cov = cov[2:, 2:] - product(cov[2:, :2], cov[:2, 2:])
    eigenvalues, eigenvectors = linalg.eigh(residual_cov)
    symmetric_root = product(eigenvectors * np.sqrt(np.maximum(eigenvalues, 0)), eigenvectors.T)
    return orthonormalised(symmetric_root).T
