"""Choosing how to invert a law for which SciPy has no quantile function but a search."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from ..._types import Array
from . import kinds
from .axis import Axis
from .cdf import CdfInverse
from .density import QUICK, THOROUGH, DensityInverse

Inverse: TypeAlias = CdfInverse | DensityInverse

_CHECKED_TAILS = np.array([0.05, 0.3])
_ROUNDED_CONSTANT = 1e-4  # A density whose integral is this near to 1 is meant to have 1.


def inverse_of(name: str, law: Any, support: tuple[float, float]) -> Inverse | None:
    """The density is tried first, as a cdf is often an integral, or poor in its upper tail.

    None leaves the law to SciPy's own search.
    """
    axis, tail = Axis(*support, *kinds.location_and_scale(law)), partial(_tail, law)
    inverse = density_inverse_of(law, support)
    if kinds.has_cdf(law) or not kinds.has_density(law):
        return inverse if inverse and _agrees(inverse, tail) else CdfInverse(tail, axis)
    if inverse:
        return inverse
    inverse = DensityInverse(partial(_density, law), axis, THOROUGH)
    if not inverse.finished and inverse.total < 2:
        return None
    if abs(inverse.total - 1) > _ROUNDED_CONSTANT:
        hint = (
            " A very narrow peak is found only if the law has a cdf too."
            if inverse.total < 1
            else ""
        )
        raise ValueError(
            f"{name} must have a density that integrates to 1, got {inverse.total:.6g}.{hint}"
        )
    return inverse


def density_inverse_of(law: Any, support: tuple[float, float]) -> DensityInverse | None:
    """None unless the law has a density that readily integrates to 1."""
    if not kinds.has_density(law):
        return None
    axis = Axis(*support, *kinds.location_and_scale(law))
    inverse = DensityInverse(partial(_density, law), axis, QUICK)
    return inverse if inverse.finished and abs(inverse.total - 1) <= inverse.tolerance else None


def _agrees(inverse: DensityInverse, tail: Callable[[Array, int], Array]) -> bool:
    found = [tail(inverse.quantiles(_CHECKED_TAILS, way), way) for way in (-1, 1)]
    return bool(np.abs(found - _CHECKED_TAILS).max() <= inverse.tolerance)


def _tail(law: Any, x: Array, way: int) -> Array:
    function = law.cdf if way < 0 else law.sf if hasattr(law, "sf") else law.ccdf
    return _evaluated(function, function, x)


def _density(law: Any, x: Array) -> Array:
    return _evaluated(
        law.pdf, partial(kinds.density_at, law) if hasattr(law, "ppf") else law.pdf, x
    )


def _evaluated(
    of_array: Callable[[Array], Any], of_number: Callable[[float], Any], x: Array
) -> Array:
    """People write laws that take only one number, or overflow far out. A failure there is NaN."""
    try:
        return np.asarray(of_array(x), dtype=np.float64).reshape(x.shape)
    except (ArithmeticError, TypeError, ValueError, Warning):
        values = np.full(len(x), np.nan)
    for i, point in enumerate(x.tolist()):
        with suppress(ArithmeticError, ValueError, Warning):
            values[i] = of_number(point)
    return values
