"""The mean and covariance that a sampler aims at."""

from typing import Any, NamedTuple, SupportsIndex

from .._covariance.covariance import Covariance
from .._covariance.factor import Factor, checked_covariance
from .._errors import InfeasibleError
from .._input import scalars
from .._input.arrays import vector
from .._input.results import allocate_result, batch_shape
from .._types import Array, Labels, Size

_WIDE = 100  # variables. Fewer are factorised in a moment.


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


def require_room(cov: Any, m: Any, size: Size, out: Array | None) -> None:
    """Refuse too large a result, or an unfit `out`, before a wide `cov` is factorised.

    This `cov` is not yet checked. If it is no matrix, its own checks will say so.
    """
    if isinstance(cov, Factor):
        n = checked_covariance(cov).variables
    elif hasattr(cov, "shape"):
        n = cov.shape[-1] if len(cov.shape) == 2 else 0
    else:
        n = len(cov) if isinstance(cov, list | tuple) else 0
    if n >= _WIDE:
        allocate_result(out, (*batch_shape(size), scalars.integer("m", m, 0), n))


def exact_rows(m: SupportsIndex, rank: int) -> int:
    """The argument `m`, for a sample whose covariance must have this rank."""
    rows = scalars.integer("m", m, 0)
    if rows <= rank:
        raise InfeasibleError(
            f"m must be at least {rank + 1}, one more than the rank of cov, got {rows}: fewer "
            "rows cannot have that covariance"
        )
    return rows
