"""The scores' correlation matrix: matched to the target, and repaired when it must be."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from .._covariance.dense import rounding_tolerance, symmetrised
from .._covariance.roots import negative_tolerance
from .._errors import InfeasibleError, RepairWarning, warn_caller
from .._input.arrays import CheckedArray, entry, first_true, require_finite
from .._nearest.cone import is_semidefinite
from .._nearest.repair import nearest_correlation
from .._types import Array
from .matching import Matching

_ACCURACY = 2e-7  # of the matching. A smaller change to the target is no repair.


def checked_target(corr: CheckedArray, undefined: Any) -> CheckedArray:
    """The argument `corr`, as a new, exactly symmetric array with a unit diagonal.

    The `undefined` entries, which are constants', become the identity's.
    """
    values, labels, eps = corr
    given = np.where(undefined, np.eye(len(values)), values)
    require_finite("corr", given, (labels, labels))
    wrong = np.where(np.eye(len(given), dtype=bool), np.abs(given - 1), np.abs(given) - 1)
    if wrong.max() > rounding_tolerance(eps):
        at = first_true(wrong == wrong.max())
        raise InfeasibleError(
            "corr must have ones on its diagonal and nothing larger beside it, but "
            f"{entry('corr', at, (labels, labels))} is {given[at]}. If it is a covariance, "
            "divide each entry by its two sds. If not, exactmc.nearest_correlation(corr).matrix is "
            "the nearest valid one."
        )
    target = np.clip(symmetrised("corr", given, given, labels, eps), -1, 1)
    np.fill_diagonal(target, 1)
    if not is_semidefinite(target):
        values = linalg.eigvalsh(target)
        if values[0] < -negative_tolerance(values, eps):
            raise InfeasibleError(
                f"corr must be positive semi-definite, but has the eigenvalue {values[0]:.6g}. "
                "exactmc.nearest_correlation(corr).matrix is the nearest valid one."
            )
    return CheckedArray(target, labels, eps)


class Scores(NamedTuple):
    normal: Array
    achieved: Array  # on the target's scale
    repaired: bool


def scores_for(
    target: CheckedArray,
    matching: Matching,
    names: Sequence[str],
    repair: str | None,
    *,
    strict: bool,
) -> Scores:
    """Unless `strict`, a pair out of range goes to its bound."""
    wanted, allowed = target.values, max(_ACCURACY, 4 * target.eps)
    i, j = np.triu_indices(len(wanted), 1)
    rho, normal, achieved = matching.matched(i, j, wanted[i, j]), wanted.copy(), wanted.copy()
    normal[i, j] = normal[j, i] = rho

    a, b = i[np.abs(rho) == 1], j[np.abs(rho) == 1]
    achieved[a, b] = achieved[b, a] = matching.achieved(a, b, normal[a, b])
    beyond = np.abs(achieved - wanted) > allowed
    if strict and beyond.any():
        p, q = first_true(beyond)
        low, high = matching.achieved(np.array([p, p]), np.array([q, q]), np.array([-1.0, 1.0]))
        raise InfeasibleError(
            f"{names[p]} and {names[q]} can only have a correlation from {low:.7g} to {high:.7g}, "
            f"but corr asks for {wanted[p, q]:.7g}"
        )

    cause = "ties put a pair's target out of reach"
    if not is_semidefinite(normal):
        least = linalg.eigvalsh(normal, subset_by_index=(0, 0))[0]
        cause = (
            "corr is a valid correlation matrix, but the normal correlations that would give it "
            f"are not: they have the eigenvalue {least:.6g}"
        )
        if repair is None and least < -allowed:
            raise InfeasibleError(
                f"{cause}. repair='fro', 'l1' or 'max' takes the nearest valid ones."
            )
        normal = nearest_correlation(
            normal, norm=repair if repair and least < -allowed else "fro"
        ).matrix
        achieved[i, j] = achieved[j, i] = matching.achieved(i, j, normal[i, j])
        if least >= -allowed and not beyond.any():
            return Scores(normal, achieved, False)
    elif not beyond.any():
        return Scores(normal, achieved, False)

    changes = np.abs(achieved - wanted)
    p, q = first_true(changes == changes.max())
    warn_caller(
        f"{cause}. The target was repaired, and the largest change is {changes[p, q]:.3g}: "
        f"{names[p]} and {names[q]} get {achieved[p, q]:.6g} for {wanted[p, q]:.6g}.",
        RepairWarning,
    )
    return Scores(normal, achieved, True)
