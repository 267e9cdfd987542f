"""The atoms of a discrete law on a lattice of spacing 1, listed outward from its median.

A tail that is too long to list atom by atom goes on in bins that grow geometrically.
"""

import math

import numpy as np

from .._distributions import Distribution
from .._distributions.sides import LOWER, UPPER
from .._types import Array

_MOST_SINGLE_ATOMS = 1 << 17  # on either side of the median
_FIRST_BATCH = 32
_LEAST_MASS = 1e-300  # A smaller one counts as none.

# A side ends once a whole batch of atoms, and the tail that the law states beyond, are below these.
_NEGLIGIBLE_BATCH = 1e-17
_NEGLIGIBLE_TAIL = 1e-12

_BIN_GROWTH = 1 / 1024
_FARTHEST_BIN = 1e120  # from the median
_LEAST_TRUSTED_TAIL = 1e-8  # The bins are scaled to the tail that the law states, if it is larger.


def lattice_atoms(law: Distribution) -> tuple[Array, Array]:
    """The rising values of the atoms and the bins, and their masses."""
    lower_distances, lower_masses = _one_side(law, LOWER)
    upper_distances, upper_masses = _one_side(law, UPPER)
    from_median = np.concatenate([-lower_distances[::-1], [0], upper_distances])
    lowest, _ = law.support
    origin = law.median if math.isinf(lowest) else lowest
    values = origin + (round(law.median - origin) + from_median)
    median_mass = law.lattice_masses(np.array([law.median]))
    return values, np.concatenate([lower_masses[::-1], median_mass, upper_masses])


def single_atoms_range(law: Distribution) -> tuple[float, float]:
    """The values between these two are single atoms, and any others are bins."""
    return law.median - _MOST_SINGLE_ATOMS - 0.5, law.median + _MOST_SINGLE_ATOMS + 0.5


def _one_side(law: Distribution, side: int) -> tuple[Array, Array]:
    """Distances from the median outward, and the masses there: of atoms, and then of bins."""
    low, high = law.support
    end = high if side == UPPER else low
    extent = abs(end - law.median)
    masses, are_all = _single_atom_masses(law, side, extent)
    distances = np.arange(1.0, len(masses) + 1)
    if are_all:
        return distances, np.where(masses > _LEAST_MASS, masses, 0)
    bin_distances, bin_masses = _bins(law, side, extent)
    return np.append(distances, bin_distances), np.append(masses, bin_masses)


def _single_atom_masses(law: Distribution, side: int, extent: float) -> tuple[Array, bool]:
    """The masses of the atoms nearest the median, and whether those are all that matter."""
    masses = np.zeros(0)
    while len(masses) < round(min(extent, _MOST_SINGLE_ATOMS)):
        count = round(min(2 * len(masses) + _FIRST_BATCH, extent, _MOST_SINGLE_ATOMS))
        distances = np.arange(len(masses) + 1.0, count + 1)
        batch = law.lattice_masses(law.median + side * distances)
        masses = np.append(masses, batch)
        if batch.sum() < _NEGLIGIBLE_BATCH and _tail_beyond(law, side, count) < _NEGLIGIBLE_TAIL:
            return masses, True
    return masses, len(masses) > extent - 0.5


def _bins(law: Distribution, side: int, extent: float) -> tuple[Array, Array]:
    """The distances of the bins' middles from the median, and their masses."""
    last_edge = round(min(extent, _FARTHEST_BIN))
    exponents = np.arange(math.log(last_edge / _MOST_SINGLE_ATOMS) / math.log1p(_BIN_GROWTH))
    edges = np.round(_MOST_SINGLE_ATOMS * (1 + _BIN_GROWTH) ** exponents)
    edges = np.unique(np.append(edges, float(last_edge)))
    middles = (edges[:-1] + 1 + edges[1:]) / 2

    # The masses vary slowly out here, so a bin's is its width times the mean of its middle two.
    inner_masses = law.lattice_masses(law.median + side * np.floor(middles))
    outer_masses = law.lattice_masses(law.median + side * np.ceil(middles))
    middle_two = inner_masses + outer_masses
    masses = np.diff(edges) * np.where(middle_two > _LEAST_MASS, middle_two, 0) / 2

    stated_tail = _tail_beyond(law, side, _MOST_SINGLE_ATOMS)
    if stated_tail > _LEAST_TRUSTED_TAIL:
        if not masses.any():
            masses[-1] = 1
        masses *= stated_tail / masses.sum()
    return middles, masses


def _tail_beyond(law: Distribution, side: int, distance: int) -> float:
    """The probability of the atoms that are farther than this from the median."""
    return law.lattice_tail(law.median + side * (distance + 0.5), side)
