"""A checked covariance, as the rest of the package sees it. Users hold one inside a `Factor`."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .._types import Array, Labels
from .axes import principal_rotation
from .roots import product, root_rotation

T = TypeVar("T")


class Covariance(ABC):
    """It is immutable, and nothing may write to the arrays that it gives.

    The attributes and `variances` are cheap for every kind. A kind that keeps a structure may have
    to form the matrix for the other methods.
    """

    def __init__(self, variables: int, rank: int, labels: Labels) -> None:
        self.variables, self.rank, self.labels = variables, rank, labels
        self._derived: dict[Any, Any] = {}

    @abstractmethod
    def variances(self) -> Array:
        """The diagonal of `matrix`."""

    @abstractmethod
    def matrix(self) -> Array:
        """The (n, n) covariance that samples meet."""

    @abstractmethod
    def cholesky(self) -> Array:
        """The (rank, n) upper factor R, with R'R the matrix. It is pivoted if that is singular."""

    def correlation_root(self) -> Array:
        """`cholesky`, with columns of unit length. A constant's is zero."""
        variances = self.variances()
        return self.cholesky() / np.sqrt(np.where(variances > 0, variances, 1))

    def rotation(self, root: str) -> Array:
        """The O for which ``O @ cholesky()`` is the root of this name."""
        return self.derived(root_rotation, root)

    def principal_root(self) -> Array:
        """The root whose rows are the principal axes, in order of variance."""
        return self.derived(_principal_root)

    def derived(self, make: Callable[..., T], *options: str) -> T:
        """``make(self.cholesky(), *options)``, kept for later calls."""
        if (make, options) not in self._derived:
            self._derived[make, options] = make(self.cholesky(), *options)
        result: T = self._derived[make, options]
        return result


def _principal_root(cholesky: Array) -> Array:
    return product(principal_rotation(cholesky), cholesky)
