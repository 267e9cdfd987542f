"""Roots whose first white coordinate is a portfolio's profit."""

import numpy as np
from scipy import linalg

from ..._covariance.axes import led_by, principal_rotation
from ..._covariance.covariance import Covariance
from ..._runtime.linear_algebra import product
from ..._tall.designs import root_for
from ..._tall.target import Target
from ..._types import Array
from ..plain import PlainRoot

# A portfolio's sd, over the sum of its holdings' own. Its square is the covariance's rounding.
_NEGLIGIBLE_SD_RATIO = 1e-7


def aimed_root(design: str, covariance: Covariance, holdings: Array) -> Array:
    """A root with as many rows as the rank, so that its coordinates can be whitened."""
    return _led_by_profit(root_for(design, covariance), _rescaled(holdings))


def aimed_plain_root(design: str, covariance: Covariance, holdings: Array) -> PlainRoot:
    """A root that keeps a factor model. The portfolio's specific risk becomes one more factor."""
    holdings = _rescaled(holdings)
    common, specific_sd = covariance.split_root()
    if specific_sd is None or not np.any(specific_sd * holdings):
        common = PlainRoot.structured(design, covariance).common
        return PlainRoot(_led_by_profit(common, holdings), specific_sd)
    excluded_direction = _unit(specific_sd * holdings)
    common = np.vstack([common, specific_sd * excluded_direction])
    # The rotations are small, so they are combined before they meet the wide root.
    axes = principal_rotation(common) if design == "sobol" else np.eye(len(common))
    rotation = _led_by_profit(axes, _profit_loadings(common, holdings))
    return PlainRoot(product(rotation, common), specific_sd, excluded_direction)


def require_variance(holdings: Array, target: Target) -> None:
    risky_holdings = np.where(target.is_constant(), 0, _rescaled(holdings))
    common, specific_sd = target.covariance.split_root()
    loadings = _profit_loadings(common, risky_holdings)
    if specific_sd is not None:
        loadings = np.append(loadings, specific_sd * risky_holdings)
    undiversified_sd = np.sum(np.abs(risky_holdings) * np.sqrt(target.covariance.variances()))
    if not _length(loadings) > _NEGLIGIBLE_SD_RATIO * undiversified_sd:
        raise ValueError(
            "portfolio must have some variance under cov, but x @ portfolio is the same in every "
            "scenario, so it has no tail to crowd into. For a hedged book, give portfolio=None "
            'with a df or, for the normal law, use exact_normal with design="sobol".'
        )


def _rescaled(holdings: Array) -> Array:
    """The holdings with a largest size of 1, so that no profit overflows."""
    largest = np.abs(holdings).max()
    divisor = 1 if largest == 0 else largest
    rescaled: Array = holdings / divisor
    return rescaled


def _profit_loadings(root: Array, holdings: Array) -> Array:
    """What each white coordinate adds to the profit."""
    return product(root, holdings[:, None])[:, 0]


def _led_by_profit(root: Array, holdings: Array) -> Array:
    profit_direction = _unit(_profit_loadings(root, holdings))
    return led_by(profit_direction, root)


def _length(vector: Array) -> float:
    return float(linalg.norm(vector, check_finite=False))


def _unit(vector: Array) -> Array:
    return vector / _length(vector)
