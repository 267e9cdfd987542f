"""Marginals as people bring them."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from .._input.arrays import real_array
from .._input.distributions import Distribution, is_distribution, sameness
from .smooth import Smooth
from .steps import Steps

Marginal: TypeAlias = Smooth | Steps

_WIDEST_LISTED = 20_000  # the interquartile range of a lattice whose atoms are listed


def marginals_of(named: Iterable[tuple[str, Any]]) -> list[Marginal]:
    """One for each argument. Arguments that are the same share theirs."""
    given, made = list(named), {}
    for name, value in given:
        if (key := sameness(value)) not in made:
            made[key] = _marginal(name, value)
    return [made[sameness(value)] for _, value in given]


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
    observations = real_array(name, value).values
    if observations.ndim != 1 or not observations.size:
        raise ValueError(f"{wanted}, got shape {observations.shape}")
    return Steps.of_observations(name, observations)
