"""Intervals of scores, each with g at 15 Chebyshev nodes.

Every other node makes a cell's polynomial, the rest check it, and all of them integrate.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from .._contract.norta import CELL_SPLIT, CELL_TERMS, SCORE_LIMIT, TABLE_CELLS
from .._distributions import Distribution
from .._runtime.linear_algebra import product
from .._types import Array
from .expansion import normal_density

UNSPLIT_WIDTH: float = 2 * SCORE_LIMIT / TABLE_CELLS

_TABLE_DEGREE = CELL_TERMS - 1  # of the polynomial through every other node
_FULL_DEGREE = 2 * _TABLE_DEGREE  # of that through them all
# Positions across a cell run from -1/2 to 1/2.
NODES = -np.cos(np.pi * np.arange(_FULL_DEGREE + 1) / _FULL_DEGREE) / 2
MIDDLE_NODE = _FULL_DEGREE // 2

# Each of these matrices multiplies a row from the right.
_VALUES_TO_SERIES = np.linalg.inv(chebyshev.chebvander(2 * NODES, _FULL_DEGREE)).T.astype(
    np.float64
)
_VALUES_TO_POWERS = np.linalg.inv(polynomial.polyvander(NODES[::2], _TABLE_DEGREE)).T.astype(
    np.float64
)
_POWERS_TO_VALUES = polynomial.polyvander(NODES, _TABLE_DEGREE).T.astype(np.float64)

# Clenshaw and Curtis's rule: a Chebyshev polynomial of even order k has the mean 1 / (1 - k^2).
_EVEN_ORDERS = np.arange(0, _FULL_DEGREE + 1, 2.0)
_WEIGHTS = _VALUES_TO_SERIES[:, ::2] @ (1 / (1 - _EVEN_ORDERS**2))


class Cells(NamedTuple):
    """Cells of one width, and g at their nodes."""

    centres: Array
    width: float
    values: Array  # a row for each cell

    @classmethod
    def sampled(cls, law: Distribution, centres: Array, width: float) -> "Cells":
        # Neighbours share a node, and a quantile may be costly.
        scores, places = np.unique(centres[:, None] + width * NODES, return_inverse=True)
        values = law.score_quantiles(scores)[places]
        return cls(centres, width, values.reshape(-1, len(NODES)))

    def scores(self) -> Array:
        return self.centres[:, None] + self.width * NODES

    def weights(self) -> Array:
        """The nodes' weights in a mean over a normal score."""
        return self.width * _WEIGHTS * normal_density(self.scores())

    def where(self, index: Any) -> "Cells":
        return Cells(self.centres[index], self.width, self.values[index])

    def without(self, index: Any) -> "Cells":
        return self.where(np.delete(np.arange(len(self.centres)), index))

    def finite(self) -> "Cells":
        return self.where(np.isfinite(self.values).all(axis=1))

    def joined(self, other: "Cells") -> "Cells":
        centres = np.concatenate([self.centres, other.centres])
        values = np.concatenate([self.values, other.values])
        return Cells(centres, self.width, values)

    def parts(self, law: Distribution) -> "Cells":
        """The narrower cells into which these split."""
        offsets = self.width * ((np.arange(CELL_SPLIT) + 0.5) / CELL_SPLIT - 0.5)
        centres = (self.centres[:, None] + offsets).ravel()
        return Cells.sampled(law, centres, self.width / CELL_SPLIT)

    def polynomials(self) -> tuple[Array, Array]:
        """Each cell's coefficients, from the constant term up, and their errors at the nodes."""
        middle_values = self.values[:, MIDDLE_NODE, None]
        centred = self.values - middle_values
        coefficients = product(self.values[:, ::2] - middle_values, _VALUES_TO_POWERS)
        errors = np.abs(product(coefficients, _POWERS_TO_VALUES) - centred)
        coefficients[:, :1] += middle_values
        return coefficients, errors


def interpolation_matrix(positions: Array) -> Array:
    """The matrix that takes a cell's values at its nodes to those at these positions."""
    series_to_values = chebyshev.chebvander(2 * positions, _FULL_DEGREE).T
    return product(_VALUES_TO_SERIES, np.asarray(series_to_values, np.float64))
