"""Intervals of scores, each with g at 15 Chebyshev points.

Every other point makes a cell's polynomial, the rest check it, and all of them integrate.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from .._contract.norta import CELL_SPLIT, CELLS, SCORE_LIMIT
from .._distributions import Distribution
from .._runtime.linear_algebra import product
from .._types import Array
from .expansion import density

WIDTH: float = 2 * SCORE_LIMIT / CELLS  # of a cell that has not been split
NODES = -np.cos(np.pi * np.arange(15) / 14) / 2  # across a cell, from -1/2 to 1/2
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(2 * NODES, 14)).T.astype(np.float64)
_TO_POWERS = np.linalg.inv(polynomial.polyvander(NODES[::2], 7)).T.astype(np.float64)
_AT_NODES = polynomial.polyvander(NODES, 7).T.astype(np.float64)
_WEIGHTS = _TO_SERIES[:, ::2] @ (1 / (1 - np.arange(0, 15, 2.0) ** 2))  # Clenshaw and Curtis's


class Cells(NamedTuple):
    """Cells of one width, and g at their nodes."""

    centres: Array
    width: float
    values: Array

    @classmethod
    def sampled(cls, law: Distribution, centres: Array, width: float) -> "Cells":
        scores, places = np.unique(centres[:, None] + width * NODES, return_inverse=True)
        return cls(centres, width, law.probed_quantiles(scores)[places].reshape(-1, len(NODES)))

    def scores(self) -> Array:
        return self.centres[:, None] + self.width * NODES

    def weights(self) -> Array:
        return self.width * _WEIGHTS * density(self.scores())

    def where(self, index: Any) -> "Cells":
        return Cells(self.centres[index], self.width, self.values[index])

    def without(self, index: Any) -> "Cells":
        return self.where(np.delete(np.arange(len(self.centres)), index))

    def finite(self) -> "Cells":
        return self.where(np.isfinite(self.values).all(axis=1))

    def joined(self, other: "Cells") -> "Cells":
        centres = np.concatenate([self.centres, other.centres])
        return Cells(centres, self.width, np.concatenate([self.values, other.values]))

    def parts(self, law: Distribution) -> "Cells":
        """Each cell, split."""
        offsets = self.width * ((np.arange(CELL_SPLIT) + 0.5) / CELL_SPLIT - 0.5)
        centres = (self.centres[:, None] + offsets).ravel()
        return Cells.sampled(law, centres, self.width / CELL_SPLIT)

    def polynomials(self) -> tuple[Array, Array]:
        """Each cell's powers, and their errors at the nodes."""
        middle = self.values[:, 7:8]
        powers = product(self.values[:, ::2] - middle, _TO_POWERS)
        errors = np.abs(product(powers, _AT_NODES) - (self.values - middle))
        powers[:, :1] += middle
        return powers, errors


def interpolation(places: Array) -> Array:
    """The matrix that takes a cell's values to those at these places, from -1/2 to 1/2."""
    return product(_TO_SERIES, np.asarray(chebyshev.chebvander(2 * places, 14).T, np.float64))
