"""A Kollo skewness target, in the coordinates S of Alexander, Meng and Wei (2022).

S = M Omega, for standardised rows M and an orthogonal Omega whose first column is n^(-1/2) 1. (The
paper prints n^(1/2) 1.) The skewness tau is then p = Omega' tau / n, the mean of S[:, 0]^2 S.
"""

import bisect
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg
from scipy.linalg import blas

from .._contract.sources import Balanced, Resampled, Source
from .._covariance.axes import led_by, principal_rotation
from .._covariance.roots import ROOT_NAMES, root_rotation
from .._errors import ConvergenceError, InfeasibleError
from .._input import scalars
from .._input.vectors import vector
from .._runtime.linear_algebra import product
from .._types import Array
from .target import Target

_LITTLE_NOISE = 0.1  # The default smooth gives some row twice this.
_LARGEST_SKEWNESS = 1e100  # A larger one counts as this, so that its square stays finite.
_BOUND_TOLERANCE = 1e-13  # relative, by which a skewness may pass its bounds
_TOO_MANY_ROWS = 2**62  # The search for the fewest rows ends here.
_AMPLE_ROWS_FACTOR = 4  # over the fewest rows


class Coordinates(NamedTuple):
    omega_t: Array  # Omega'
    root: Array  # Omega' A, which colours S


def helmert_coordinates(cholesky: Array, root_name: str) -> Coordinates:
    """The coordinates whose Omega is the transposed Helmert matrix."""
    omega_t = linalg.helmert(len(cholesky), full=True)
    root = product(root_rotation(cholesky, root_name), cholesky)
    return Coordinates(omega_t, product(omega_t, root))


def hessenberg_coordinates(cholesky: Array, root_name: str) -> Coordinates:
    """The coordinates in which Omega' A is upper Hessenberg, which halves the work of colouring."""
    n = len(cholesky)
    rotation = root_rotation(cholesky, root_name)
    first_axis = rotation.sum(axis=0) / math.sqrt(n)

    # Givens rotations of neighbours carry the last axis to the first, and leave the other rows
    # behind. Before the rotation of rows j - 1 and j, `length` times row j is first_axis[j:].
    basis = np.eye(n)
    length = first_axis[-1]
    for j in range(n - 1, 0, -1):
        next_length = math.hypot(first_axis[j - 1], length)
        if next_length == 0:
            cos, sin = 1, 0
        else:
            cos = first_axis[j - 1] / next_length
            sin = length / next_length
        upper_row = cos * basis[j - 1] + sin * basis[j]
        lower_row = cos * basis[j] - sin * basis[j - 1]
        basis[j - 1] = upper_row
        basis[j] = lower_row
        length = next_length
    return Coordinates(omega_t=product(basis, rotation.T), root=product(basis, cholesky))


def principal_coordinates(cholesky: Array, root_name: str) -> Coordinates:
    """The coordinates whose later axes follow the principal ones, for Sobol points."""
    rotation = root_rotation(cholesky, root_name)
    principal_axes = principal_rotation(cholesky)
    first_axis = product(principal_axes, rotation.T).sum(axis=1) / math.sqrt(len(cholesky))
    basis = led_by(first_axis, principal_axes)
    return Coordinates(omega_t=product(basis, rotation.T), root=product(basis, cholesky))


class SkewTarget(NamedTuple):
    """A checked mean, covariance and skewness."""

    target: Target
    root: Array  # Omega' A, which colours S
    p: Array

    @classmethod
    def of(
        cls,
        target: Target,
        skewness: Any,
        root_name: str,
        make_coordinates: Callable[[Array, str], Coordinates],
    ) -> "SkewTarget":
        n = len(target.mean)
        rank = target.covariance.rank
        tau, labels = vector("skewness", skewness, n, "cov", target.labels, strict=target.strict)
        scalars.choice("root", root_name, ROOT_NAMES)
        if rank < n:
            remedy = "exactmc.nearest_covariance(cov, min_eigenvalue=1e-4).matrix has full rank"
            if not target.covariance.variances().all():
                remedy = "Leave out the variables that have no variance"
            raise InfeasibleError(
                f"cov must have full rank {n}, since Kollo skewness is undefined for a singular "
                f"covariance, but its rank is {rank}. {remedy}."
            )
        coordinates = target.covariance.derived(make_coordinates, root_name)
        p = rotated_skewness(coordinates.omega_t, tau)
        return cls(target._replace(labels=labels), coordinates.root, p)


def rotated_skewness(omega_t: Array, tau: Array) -> Array:
    """The skewness in the coordinates S: p = Omega' tau / n."""
    p: Array = blas.dgemv(1 / len(tau), omega_t.T, tau, trans=1)
    return p


def largest_kurtosis(m: int, skewness: Any) -> Any:
    """Sharma and Bhandari's (2015) bound for m values, at a skewness or an array of them."""
    return m / 2 + skewness**2 * (m - 3) / (2 * (m - 2))


def fewest_rows(p: Array) -> int:
    """The least m that the bounds on skewness and kurtosis allow. It may not be enough."""
    p1 = min(abs(float(p[0])), _LARGEST_SKEWNESS)
    norm = min(math.hypot(*p.tolist()), _LARGEST_SKEWNESS)
    allowance = 1 + _BOUND_TOLERANCE

    def is_allowed(m: int) -> bool:
        most_skewness = allowance * (m - 2) / math.sqrt(m - 1)
        most_kurtosis: float = allowance * largest_kurtosis(m, p1)
        return p1 <= most_skewness and 1 + norm**2 <= most_kurtosis

    least = len(p) + 2
    if is_allowed(least):
        return least
    # False sorts before True, so this finds the first m that is allowed.
    return bisect.bisect_left(range(_TOO_MANY_ROWS), True, lo=least, key=is_allowed)


def require_rows_for_skewness(name: str, m: int, p: Array) -> None:
    """Refuse a number of rows for which no sample exists."""
    if m < len(p) + 2:
        raise InfeasibleError(
            f"{name} must be at least n + 2 = {len(p) + 2} to fit a skewness as well as a mean and "
            f"a covariance, got {m}"
        )
    # Nearly every target is far inside the bound, which is at least sqrt(m / 2 - 1).
    norm = min(math.hypot(*p.tolist()), _LARGEST_SKEWNESS)
    may_be_too_few = m < 2 * (1 + norm**2)
    if not may_be_too_few:
        return
    least = fewest_rows(p)
    if m >= least:
        return
    if least < _TOO_MANY_ROWS:
        amount = f"at least {least}. {ample_rows(p)} are ample for exact_kollo and impose_moments"
    else:
        amount = "beyond any size"
    raise InfeasibleError(f"no sample of {m} rows has this skewness: {name} must be {amount}")


def ample_rows(p: Array) -> int:
    """Enough rows for normal draws to be bent to the skewness."""
    return _AMPLE_ROWS_FACTOR * fewest_rows(p)


def unreached_skewness(m: int, p: Array, source: Source | None = None) -> ConvergenceError:
    if isinstance(source, Resampled | Balanced) and source.noise.max() < _LITTLE_NOISE:
        return ConvergenceError(
            "the rows that were drawn from history could not be bent to this skewness: with so "
            "little noise, equal rows stay equal. Use a smooth such as 0.2, and "
            f"{max(ample_rows(p), m)} rows or more."
        )
    return ConvergenceError(
        f"this skewness is too near the most that {m} rows can have, and these draws could not be "
        f"bent to it. Use other draws, or more rows: {max(ample_rows(p), 2 * m)} is ample."
    )
