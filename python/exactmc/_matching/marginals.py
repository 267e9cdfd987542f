"""Marginals as people bring them."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from .._distributions import Distribution, equality_key, is_distribution
from .._input.arrays import CheckedArray, real_array
from .._input.categories import Ordinal, as_ordinal
from .._input.labels import as_index, bare_names, common_order, is_index, is_pandas, unique_labels
from .._input.tables import numeric_part
from .._types import Labels
from .smooth import Smooth
from .steps import Steps

Marginal: TypeAlias = Smooth | Steps

_WIDEST_LISTED = 20_000  # the interquartile range of a lattice whose atoms are listed


def marginals_of(names: Sequence[str], values: Sequence[Any]) -> list[Marginal]:
    """A marginal for each value. Values that are the same share theirs."""
    keys = [equality_key(value) for value in values]
    distinct: dict[Hashable, Marginal] = {}
    for name, value, key in zip(names, values, keys, strict=True):
        if key not in distinct:
            distinct[key] = _marginal(name, value)
    return [distinct[key] for key in keys]


def _marginal(name: str, value: Any) -> Marginal:
    if is_distribution(value):
        return _marginal_of_law(Distribution(name, value))
    requirement = f"{name} must be a SciPy distribution or a vector of observations"
    if not hasattr(value, "__len__") or isinstance(value, str):
        raise TypeError(f"{requirement}, got {value!r}")
    ordinal = value if isinstance(value, Ordinal) else as_ordinal(value)
    observations = real_array(name, value if ordinal is None else ordinal.codes).values
    if observations.ndim != 1 or not observations.size:
        raise ValueError(f"{requirement}, got shape {observations.shape}")
    return Steps.of_observations(observations) if ordinal is None else Steps.of_categories(ordinal)


def _marginal_of_law(law: Distribution) -> Marginal:
    if not law.is_discrete:
        return Smooth(law)
    is_lattice = law.listed_atoms() is None
    if is_lattice and np.ptp(law.quantile([0.25, 0.75])) > _WIDEST_LISTED:
        return Smooth(law, is_lattice=True)
    return Steps.of_distribution(law)


def in_one_order(marginals: Any, corr: CheckedArray) -> tuple[list[Any], CheckedArray]:
    """The entries of the argument `marginals`, and `corr` with the model's labels, in one order.

    That is `corr`'s if it has pandas's labels, and otherwise the marginals'.
    """
    values, names = _entries(marginals, corr.labels)
    order, corr_order, labels = common_order("marginals", names, "corr", corr.labels)
    if len(values) != len(corr.values):
        raise ValueError(
            f"marginals must have {len(corr.values)} entries to match corr, got {len(values)}"
        )
    places = np.arange(len(values))[order]
    ordered_corr = corr.values[corr_order][:, corr_order]
    return [values[k] for k in places], CheckedArray(ordered_corr, labels, corr.eps)


def _entries(marginals: Any, corr_labels: Labels) -> tuple[list[Any], Labels]:
    """The entries, and the names that they have."""
    if is_pandas(marginals):
        names = unique_labels("marginals", marginals.keys().copy())
        return [marginals[name] for name in names], names
    if isinstance(marginals, Mapping):
        names = as_index(marginals) if is_index(corr_labels) else bare_names(marginals)
        return list(marginals.values()), names
    is_plain_array = isinstance(marginals, np.ndarray) and marginals.dtype != object
    if (
        isinstance(marginals, str)
        or is_distribution(marginals)
        or not np.iterable(marginals)
        or is_plain_array
    ):
        raise TypeError(
            "marginals must be a list or a dict, with one entry a variable, got "
            f"{type(marginals).__name__}. Norta.from_data takes a table of observations."
        )
    marginals = numeric_part("marginals", marginals)
    values = list(marginals)
    if hasattr(marginals, "column_names"):  # Arrow's columns do not know their own names.
        return values, bare_names(marginals.column_names)
    return values, _names_in_list(values, corr_labels)


def _names_in_list(values: list[Any], corr_labels: Labels) -> Labels:
    """The entries' names. Those without one take the labels that the others leave, in order."""
    names = _own_names(values)
    unnamed = sum(name is None for name in names)
    if unnamed == 0:
        return bare_names(names)
    if unnamed == len(names) or corr_labels is None or len(names) != len(corr_labels):
        return None
    taken = {str(name) for name in names if name is not None}
    free_labels = (label for label in corr_labels if str(label) not in taken)
    return bare_names(next(free_labels, None) if name is None else name for name in names)


def _own_names(values: list[Any]) -> list[Any]:
    """Each entry's name, or None."""
    names = [_series_name(value) for value in values]
    if len(set(names)) == len(names):
        return names
    # Slices of one xarray array share its name, but differ in a coordinate.
    coordinates = [_scalar_coordinate(value) for value in values]
    all_differ = len(set(coordinates) - {None}) == len(values)
    return coordinates if all_differ else names


def _series_name(value: Any) -> Any:
    name = None if is_distribution(value) else getattr(value, "name", None)
    return None if isinstance(name, str) and not name else name  # polars has "" for none.


def _scalar_coordinate(value: Any) -> Any:
    """The one scalar coordinate of an xarray array, or None."""
    coordinates = value.coords.values() if hasattr(type(value), "coords") else ()
    scalars = [coordinate.item() for coordinate in coordinates if not coordinate.ndim]
    return scalars[0] if len(scalars) == 1 else None
