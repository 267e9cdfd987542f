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
from .._input.arrays import vector
from .._runtime.linear_algebra import product
from .._types import Array
from .target import Target

_LITTLE_NOISE = 0.1  # The default smooth gives some row twice this.


class Coordinates(NamedTuple):
    omega_t: Array  # Omega'
    root: Array  # Omega' A, which colours S


def helmert_coordinates(cholesky: Array, root: str) -> Coordinates:
    """With the transposed Helmert matrix for Omega."""
    omega_t = linalg.helmert(len(cholesky), full=True)
    return Coordinates(omega_t, product(omega_t, product(root_rotation(cholesky, root), cholesky)))


def hessenberg_coordinates(cholesky: Array, root: str) -> Coordinates:
    """With the Omega that makes Omega' A upper Hessenberg, which halves the work of colouring."""
    n = len(cholesky)
    rotation = root_rotation(cholesky, root)
    first = rotation.sum(axis=0) / math.sqrt(n)
    # Rotations of neighbours carry the last axis to `first`, and leave the other rows behind.
    basis, length = np.eye(n), first[-1]
    for j in range(n - 1, 0, -1):
        longer = math.hypot(first[j - 1], length)
        c, s = (first[j - 1] / longer, length / longer) if longer else (1, 0)
        basis[j - 1], basis[j] = c * basis[j - 1] + s * basis[j], c * basis[j] - s * basis[j - 1]
        length = longer
    return Coordinates(product(basis, rotation.T), product(basis, cholesky))


def principal_coordinates(cholesky: Array, root: str) -> Coordinates:
    """With the Omega whose later columns follow the principal axes, for Sobol points."""
    rotation, axes = root_rotation(cholesky, root), principal_rotation(cholesky)
    first = product(axes, rotation.T).sum(axis=1) / math.sqrt(len(cholesky))
    basis = led_by(first, axes)
    return Coordinates(product(basis, rotation.T), product(basis, cholesky))


class SkewTarget(NamedTuple):
    """A checked mean, covariance and skewness."""

    target: Target
    root: Array
    p: Array

    @classmethod
    def of(
        cls, target: Target, skewness: Any, root: str, kind: Callable[[Array, str], Coordinates]
    ) -> "SkewTarget":
        n, rank = len(target.mean), target.covariance.rank
        tau, labels = vector("skewness", skewness, n, "cov", target.labels, strict=target.strict)
        scalars.choice("root", root, ROOT_NAMES)
        if rank < n:
            remedy = "exactmc.nearest_covariance(cov, min_eigenvalue=1e-4).matrix has full rank"
            if not target.covariance.variances().all():
                remedy = "Leave out the variables that have no variance"
            raise InfeasibleError(
                f"cov must have full rank {n}, since Kollo skewness is undefined for a singular "
                f"covariance, but its rank is {rank}. {remedy}."
            )
        coordinates = target.covariance.derived(kind, root)
        return cls(
            target._replace(labels=labels),
            coordinates.root,
            rotated_skewness(coordinates.omega_t, tau),
        )


def rotated_skewness(omega_t: Array, tau: Array) -> Array:
    """p, from tau."""
    p: Array = blas.dgemv(1 / len(tau), omega_t.T, tau, trans=1)
    return p


def fewest_rows(p: Array) -> int:
    """The least m that the bounds on skewness and kurtosis allow. It may not be enough."""
    p1, length = min(abs(float(p[0])), 1e100), min(math.hypot(*p.tolist()), 1e100)

    def allows(m: int) -> bool:
        kurtosis = m / 2 + p1**2 * (m - 3) / (2 * (m - 2))
        slack = 1 + 1e-13
        return p1 <= slack * (m - 2) / math.sqrt(m - 1) and 1 + length**2 <= slack * kurtosis

    least = len(p) + 2
    return least if allows(least) else bisect.bisect(range(2**62), False, least, key=allows)


def require_rows_for_skewness(name: str, m: int, p: Array) -> None:
    """Refuse a number of rows for which no sample exists."""
    if m < len(p) + 2:
        raise InfeasibleError(
            f"{name} must be at least n + 2 = {len(p) + 2} to fit a skewness as well as a mean and "
            f"a covariance, got {m}"
        )
    # Nearly every target is far inside the bound, which is at least sqrt(m / 2 - 1).
    if m < 2 * (1 + min(math.hypot(*p.tolist()), 1e100) ** 2) and m < (least := fewest_rows(p)):
        amount = "beyond any size"
        if least < 2**62:
            amount = (
                f"at least {least}. {ample_rows(p)} are ample for exact_kollo and impose_moments"
            )
        raise InfeasibleError(f"no sample of {m} rows has this skewness: {name} must be {amount}")


def ample_rows(p: Array) -> int:
    """Enough for normal draws to be bent to the skewness."""
    return 4 * fewest_rows(p)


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
