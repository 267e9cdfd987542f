"""The caller's own sample, beside the mean and covariance that its rows are to get."""

from typing import Any, NamedTuple

import numpy as np

from .._covariance.covariance import Covariance
from .._covariance.dense import DenseCovariance, reordered
from .._covariance.factor import checked_covariance
from .._errors import InfeasibleError
from .._input.arrays import CheckedArray, vector
from .._input.labels import common_order
from .._runtime.linear_algebra import polar_factor, product
from .._types import Array
from .standardise import MeasuredSample
from .target import NEGLIGIBLE_SD, Target


class Retargeting(NamedTuple):
    """A checked sample and target, in one order. The sample's covariance has the divisor m."""

    name: str
    sample: MeasuredSample
    target: Target

    @classmethod
    def of(
        cls,
        name: str,
        table: CheckedArray,
        mean: Any,
        cov: Any,
        strict: bool,
        workers: int | None,
        probabilities: Array | None = None,
    ) -> "Retargeting":
        """A `mean` or `cov` of None is the sample's own."""
        x, labels, _ = table
        wanted = None if cov is None else checked_covariance(cov, strict)
        if wanted is not None:
            order, cov_order, labels = common_order(
                name, labels, "cov", wanted.labels, strict=strict
            )
            x = x if isinstance(order, slice) else x.take(order, axis=1)
            wanted = reordered(wanted, cov_order)
        n = x.shape[1]
        if wanted is not None and wanted.variables != n:
            shape = wanted.variables, wanted.variables
            raise ValueError(f"cov must have shape {(n, n)} to match {name}, got {shape}")
        if mean is not None:
            mean, labels = vector("mean", mean, n, name, labels, strict=strict)
        sample = MeasuredSample.of(name, x, workers, probabilities)
        centre = sample.centre + sample.offset if mean is None else mean
        if wanted is None:
            wanted = sample.covariance
        elif wanted.rank > sample.covariance.rank:
            wanted = _with_constants_kept(wanted, sample, centre)
        return cls(name, sample, Target(centre, wanted, labels, strict))

    def rotation(self, root: str) -> Array:
        """From the sample's white coordinates to the target's. It is the identity if they agree."""
        given, wanted = self.sample.covariance, self.target.covariance
        if wanted is given or not wanted.rank:
            return np.eye(given.rank, wanted.rank)
        if wanted.rank == wanted.variables == given.rank:
            return product(given.rotation(root).T, wanted.rotation(root))
        if given.rank < wanted.rank:
            rows = "rows" if self.sample.probabilities is None else "rows with any probability"
            raise InfeasibleError(
                f"{self.name} must have a covariance of rank at least {wanted.rank}, as cov has, "
                f"but its rank is {given.rank}: it has too few distinct {rows}, or a column "
                "depends on others"
            )
        return least_rotation(given, wanted)  # No root has an inverse here.


def least_rotation(given: Covariance, wanted: Covariance) -> Array:
    """Between their white coordinates: the one that moves the standardised columns least."""
    return polar_factor(product(given.correlation_root(), wanted.correlation_root().T))


def _with_constants_kept(wanted: Covariance, given: MeasuredSample, mean: Array) -> Covariance:
    """Zero the variances that are only a constant column's rounding, as `numpy.cov` leaves it."""
    size = np.maximum(np.abs(mean), np.abs(given.centre))
    negligible = np.sqrt(wanted.variances()) <= NEGLIGIBLE_SD * size
    constant = negligible & (given.covariance.variances() == 0)
    if not constant.any():
        return wanted
    return DenseCovariance(np.where(constant | constant[:, None], 0, wanted.matrix()))
