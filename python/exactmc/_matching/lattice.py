"""The atoms of a discrete law on a lattice."""

import math

import numpy as np

from .._distributions import Distribution
from .._types import Array

_NEGLIGIBLE = 1e-17  # A tail of this probability is not listed.
_LONGEST_SIDE = 1 << 17  # atoms on either side of the median
_FARTHEST = 1e120
_GROWTH = 1 / 1024  # of the bins beyond those


def _side(law: Distribution, way: int) -> tuple[Array, Array]:
    """Distances from the median outward, and the masses there: of atoms, and then of bins."""
    low, high = law.support
    extent, found = abs((high if way > 0 else low) - law.median), np.zeros(0)
    while len(found) < round(min(extent, _LONGEST_SIDE)):  # Each turn doubles them.
        count = round(min(2 * len(found) + 32, extent, _LONGEST_SIDE))
        more = law.lattice_masses(law.median + way * np.arange(len(found) + 1.0, count + 1))
        found = np.append(found, more)
        if (
            more.sum() < _NEGLIGIBLE
            and law.mass_beyond(law.median + way * (count + 0.5), way) < 1e-12
        ):
            extent = count
    distances = np.arange(1.0, len(found) + 1)
    if len(found) > extent - 0.5:
        return distances, np.where(found > 1e-300, found, 0)

    # The masses vary slowly out here, so a bin's is its width times those at its middle.
    end = round(min(extent, _FARTHEST))
    steps = np.arange(math.log(end / _LONGEST_SIDE) / math.log1p(_GROWTH))
    edges = np.unique(np.append(np.round(_LONGEST_SIDE * (1 + _GROWTH) ** steps), float(end)))
    middles = (edges[:-1] + 1 + edges[1:]) / 2
    heights = sum(law.lattice_masses(law.median + way * f(middles)) for f in (np.floor, np.ceil))
    bins = np.diff(edges) * np.where(heights > 1e-300, heights, 0) / 2
    if (beyond := law.mass_beyond(law.median + way * (_LONGEST_SIDE + 0.5), way)) > 1e-8:
        if not bins.any():
            bins[-1] = 1
        bins *= beyond / bins.sum()
    return np.append(distances, middles), np.append(found, bins)
