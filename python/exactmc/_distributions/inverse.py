"""Choosing how to invert a law for which SciPy has no quantile function but a search."""

from typing import Any, TypeAlias

import numpy as np

from .._errors import RepairWarning, warn_caller
from . import kinds
from .axis import Axis
from .cdf import CdfInverse
from .density import QUICK, THOROUGH, DensityInverse
from .functions import LawMethod, Tails

Inverse: TypeAlias = CdfInverse | DensityInverse

_CHECKED_TAILS = np.array([0.05, 0.3])
_ROUNDED_CONSTANT = 1e-4  # A density whose integral is this near to 1 may be meant to have 1.


def inverse_of(name: str, law: Any, support: tuple[float, float]) -> Inverse | None:
    """The density is tried first, as a cdf is often an integral, or poor in its upper tail.

    None leaves the law to SciPy's own search.
    """
    axis = Axis(*support, *kinds.location_and_scale(law))
    inverse = density_inverse_of(law, support)
    if kinds.has_density(law) and not kinds.has_cdf(law):
        return inverse or _thorough_inverse(name, law, axis)
    return inverse if inverse and _agrees(inverse, Tails(law)) else _cdf_inverse(name, law, axis)


def _cdf_inverse(name: str, law: Any, axis: Axis) -> CdfInverse:
    if not (kinds.has_cdf(law) or kinds.has_sf(law)):
        raise TypeError(f"{name} must define a _pdf, a _cdf or a _ppf, but has none")
    inverse = CdfInverse(Tails(law), axis)
    if (left := inverse.never_reached()) > 1e-6:
        raise ValueError(f"{name} must have a cdf from 0 to 1, but it stops {left:.6g} short")
    return inverse


def _thorough_inverse(name: str, law: Any, axis: Axis) -> DensityInverse | None:
    """For a law that has only its density."""
    inverse = DensityInverse(LawMethod(law, "pdf"), axis, THOROUGH)
    if not inverse.finished and inverse.total < 2:
        return None
    fault = f"{name} must have a density that integrates to 1, got {inverse.total:.9g}."
    hint = "If that is for want of a very narrow peak or step, give the law a _cdf too."
    if abs(inverse.total - 1) > _ROUNDED_CONSTANT:
        raise ValueError(f"{fault} {hint}" if inverse.total < 1 else fault)
    if abs(inverse.total - 1) > 1e-7:
        warn_caller(f"{fault} It was rescaled. {hint}", RepairWarning)
    return inverse


def density_inverse_of(law: Any, support: tuple[float, float]) -> DensityInverse | None:
    """None unless the law has a density that readily integrates to 1."""
    if not kinds.has_density(law):
        return None
    axis = Axis(*support, *kinds.location_and_scale(law))
    inverse = DensityInverse(LawMethod(law, "pdf"), axis, QUICK)
    return inverse if inverse.finished and abs(inverse.total - 1) <= inverse.tolerance else None


def _agrees(inverse: DensityInverse, tail: Tails) -> bool:
    found = [tail(inverse.quantiles(_CHECKED_TAILS, way), way) for way in (-1, 1)]
    return bool(np.abs(found - _CHECKED_TAILS).max() <= inverse.tolerance)
