"""The quick way to a covariance's root."""

from typing import Protocol

from .._types import Array


class CovarianceKernels(Protocol):
    # The upper Cholesky factor, if `cov` is exactly symmetric and its correlation matrix's least
    # eigenvalue is estimated to exceed `least`. Otherwise False, with `root` unspecified.
    def clear_root(self, cov: Array, least: float, root: Array, /) -> bool: ...
