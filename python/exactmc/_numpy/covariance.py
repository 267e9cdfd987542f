"""The Cholesky factor of a covariance that is clearly positive definite."""

import numpy as np
from scipy.linalg import lapack

from .._types import Array


def clear_root(cov: Array, least: float, root: Array) -> bool:
    if cov.diagonal().min() <= 0 or (cov != cov.T).any():
        return False
    sd = np.sqrt(cov.diagonal())
    with np.errstate(over="ignore"):
        lower, failed = lapack.dpotrf((cov / sd / sd[:, None]).T, lower=1)
    if failed or not lower.diagonal().min() ** 2 > least:
        return False
    np.multiply(lower.T, sd, out=root)
    # Rounding can leave a singular matrix with large pivots, so the condition is estimated too.
    least_eigenvalue, _ = lapack.dpocon(lower, 1.0, uplo="L")
    return bool(least_eigenvalue > least)
