"""Choosing how to invert a law for which SciPy has no quantile function but a search."""

from typing import Any, TypeAlias

import numpy as np

from .._errors import RepairWarning, warn_caller
from . import kinds
from .axis import Axis
from .cdf import CdfInverse
from .density import QUICK, THOROUGH, DensityInverse
from .functions import LawMethod, TailProbability
from .sides import SIDES

Inverse: TypeAlias = CdfInverse | DensityInverse

_CHECKED_TAILS = np.array([0.05, 0.3])  # A density must agree with its cdf at these, on both sides.
_MOST_UNREACHED = 1e-6  # A cdf may stop short of 0 or 1 by this.

# A density's integral may miss 1 by the first in silence, and by the second with a warning: its
# constant may have been rounded.
_SILENT_MASS_ERROR = 1e-7
_MOST_MASS_ERROR = 1e-4
_SURELY_TOO_MUCH_MASS = 2  # Even an unfinished integral refuses a density if it reaches this.


def inverse_of(name: str, law: Any, support: tuple[float, float]) -> Inverse | None:
    """The density is tried first, as a cdf is often an integral, or poor in its upper tail.

    None leaves the law to SciPy's own search.
    """
    axis = _axis_of(law, support)
    by_density = density_inverse_of(law, support)
    if kinds.has_density(law) and not kinds.has_cdf(law):
        return _thorough_inverse(name, law, axis) if by_density is None else by_density
    if by_density is not None and _agrees_with_cdf(by_density, law):
        return by_density
    return _cdf_inverse(name, law, axis)


def density_inverse_of(law: Any, support: tuple[float, float]) -> DensityInverse | None:
    """None unless the law has a density that readily integrates to 1."""
    if not kinds.has_density(law):
        return None
    axis = _axis_of(law, support)
    inverse = DensityInverse(LawMethod(law, "pdf"), axis, QUICK)
    integrates_to_one = inverse.finished and abs(inverse.total_mass - 1) <= inverse.tolerance
    return inverse if integrates_to_one else None


def _axis_of(law: Any, support: tuple[float, float]) -> Axis:
    low, high = support
    location, scale = kinds.location_and_scale(law)
    return Axis(low, high, location, scale)


def _cdf_inverse(name: str, law: Any, axis: Axis) -> CdfInverse:
    if not (kinds.has_cdf(law) or kinds.has_sf(law)):
        raise TypeError(f"{name} must define a _pdf, a _cdf or a _ppf, but has none")
    inverse = CdfInverse(TailProbability(law), axis)
    unreached = inverse.unreached_probability()
    if unreached > _MOST_UNREACHED:
        raise ValueError(f"{name} must have a cdf from 0 to 1, but it stops {unreached:.6g} short")
    return inverse


def _thorough_inverse(name: str, law: Any, axis: Axis) -> DensityInverse | None:
    """The last resort for a law that has only its density."""
    inverse = DensityInverse(LawMethod(law, "pdf"), axis, THOROUGH)
    mass = inverse.total_mass
    if not inverse.finished and mass < _SURELY_TOO_MUCH_MASS:
        return None
    fault = f"{name} must have a density that integrates to 1, got {mass:.9g}."
    hint = "If that is for want of a very narrow peak or step, give the law a _cdf too."
    if abs(mass - 1) > _MOST_MASS_ERROR:
        raise ValueError(f"{fault} {hint}" if mass < 1 else fault)
    if abs(mass - 1) > _SILENT_MASS_ERROR:
        warn_caller(f"{fault} It was rescaled. {hint}", RepairWarning)
    return inverse


def _agrees_with_cdf(inverse: DensityInverse, law: Any) -> bool:
    tail_probability = TailProbability(law)
    misses = []
    for side in SIDES:
        x = inverse.quantiles(_CHECKED_TAILS, side)
        misses.append(tail_probability(x, side) - _CHECKED_TAILS)
    return bool(np.abs(misses).max() <= inverse.tolerance)
