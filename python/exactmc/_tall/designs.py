"""The argument `design`: where normal and Student t rows come from, and the root to suit them."""

from collections.abc import Callable
from functools import partial
from typing import Any

from .._contract.sources import Normals, Sobol, Source, Student
from .._covariance.covariance import Covariance
from .._input import scalars
from .._types import Array
from .sobol import directions_for
from .t_series import mixing_scale


def checked_design(design: Any) -> str:
    return scalars.choice("design", design, ("random", "sobol"))


def source_for(
    design: str, m: int, columns: int, df: float | None = None
) -> Callable[[int], Source]:
    """A function from a key to a source of m rows of unit scale: normal, or t with this `df`."""
    if design == "sobol":
        directions = directions_for(m)
        mixing = None if df is None else mixing_scale(df)
        return partial(Sobol, columns, directions, mixing)
    if df is None:
        return partial(Normals, columns)
    return partial(Student, columns, df)


def root_for(design: str, covariance: Covariance) -> Array:
    """Sobol points are most even in their first coordinates, so those get the most variance."""
    return covariance.principal_root() if design == "sobol" else covariance.cholesky()
