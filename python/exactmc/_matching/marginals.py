"""Marginals as people bring them."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from .._distributions import Distribution, is_distribution, sameness
from .._input.arrays import CheckedArray, real_array
from .._input.categories import Ordinal, as_ordinal
from .._input.labels import as_index, bare_names, common_order, is_index, is_pandas, unique_labels
from .._types import Labels
from .smooth import Smooth
from .steps import Steps

Marginal: TypeAlias = Smooth | Steps

_WIDEST_LISTED = 20_000  # the interquartile range of a lattice whose atoms are listed


def marginals_of(named: Iterable[tuple[str, Any]]) -> list[Marginal]:
    """One for each argument. Arguments that are the same share theirs."""
    given, made = [(name, value, sameness(value)) for name, value in named], {}
    for name, value, key in given:
        if key not in made:
            made[key] = _marginal(name, value)
    return [made[key] for _, _, key in given]


def _marginal(name: str, value: Any) -> Marginal:
    if is_distribution(value):
        law = Distribution(name, value)
        if not law.discrete:
            return Smooth(law)
        if law.listed_atoms() is None and np.ptp(law.quantile([0.25, 0.75])) > _WIDEST_LISTED:
            return Smooth(law, lattice=True)
        return Steps.of_distribution(law)
    wanted = f"{name} must be a SciPy distribution or a vector of observations"
    if not hasattr(value, "__len__") or isinstance(value, str):
        raise TypeError(f"{wanted}, got {value!r}")
    ordinal = value if isinstance(value, Ordinal) else as_ordinal(value)
    observations = real_array(name, value if ordinal is None else ordinal.codes).values
    if observations.ndim != 1 or not observations.size:
        raise ValueError(f"{wanted}, got shape {observations.shape}")
    return Steps.of_observations(observations) if ordinal is None else Steps.of_categories(ordinal)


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
    values = [values[k] for k in np.arange(len(values))[order]]
    return values, CheckedArray(corr.values[corr_order][:, corr_order], labels, corr.eps)


def _entries(marginals: Any, corr_labels: Labels) -> tuple[list[Any], Labels]:
    """The entries, and the names that they have."""
    if is_pandas(marginals):
        names = unique_labels("marginals", marginals.keys().copy())
        return [marginals[name] for name in names], names
    if isinstance(marginals, Mapping):
        names = as_index(marginals) if is_index(corr_labels) else bare_names(marginals)
        return list(marginals.values()), names
    objects = isinstance(marginals, np.ndarray) and marginals.dtype == object
    if (
        isinstance(marginals, str)
        or is_distribution(marginals)
        or not np.iterable(marginals)
        or (isinstance(marginals, np.ndarray) and not objects)
    ):
        raise TypeError(
            "marginals must be a list or a dict, with one entry a variable, got "
            f"{type(marginals).__name__}. Norta.from_data takes a table of observations."
        )
    values = list(marginals)
    if hasattr(marginals, "column_names"):  # Arrow's columns do not know their own names.
        return values, bare_names(marginals.column_names)
    return values, _names_in_list(values, corr_labels)


def _names_in_list(values: list[Any], corr_labels: Labels) -> Labels:
    """Entries without a name take the labels that the others leave, in order."""
    names = [_series_name(value) for value in values]
    if len(set(names)) < len(names):  # Slices of one xarray array differ in a coordinate.
        coordinates = [_scalar_coordinate(value) for value in values]
        names = coordinates if len(set(coordinates) - {None}) == len(names) else names
    unnamed = sum(name is None for name in names)
    if not unnamed:
        return bare_names(names)
    if unnamed == len(names) or corr_labels is None or len(names) != len(corr_labels):
        return None
    taken = {str(name) for name in names if name is not None}
    left = (label for label in corr_labels if str(label) not in taken)
    return bare_names(next(left, None) if name is None else name for name in names)


def _series_name(value: Any) -> Any:
    name = None if is_distribution(value) else getattr(value, "name", None)
    return None if isinstance(name, str) and not name else name  # polars has "" for none.


def _scalar_coordinate(value: Any) -> Any:
    coordinates = value.coords.values() if hasattr(type(value), "coords") else ()
    scalars = [coordinate.item() for coordinate in coordinates if not coordinate.ndim]
    return scalars[0] if len(scalars) == 1 else None
