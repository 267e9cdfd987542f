"""The mean and covariance that a sampler aims at."""

from typing import Any, NamedTuple, SupportsIndex

from .._covariance.covariance import Covariance
from .._covariance.factor import checked_covariance
from .._errors import InfeasibleError
from .._input import scalars
from .._input.arrays import vector
from .._types import Array, Labels


class Target(NamedTuple):
    """A checked mean and covariance, in one order."""

    mean: Array
    covariance: Covariance
    labels: Labels

    @classmethod
    def of(cls, mean: Any, cov: Any) -> "Target":
        covariance = checked_covariance(cov)
        values, labels = vector("mean", mean, covariance.variables, "cov", covariance.labels)
        return cls(values, covariance, labels)


def exact_rows(m: SupportsIndex, rank: int) -> int:
    """The argument `m`, for a sample whose covariance must have this rank."""
    rows = scalars.integer("m", m, 0)
    if rows <= rank:
        raise InfeasibleError(
            f"m must be at least {rank + 1}, one more than the rank of cov, got {rows}: fewer "
            "rows cannot have that covariance"
        )
    return rows
