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

# Of a portfolio, over the sum of its parts' own. Its square is the covariance's rounding.
_NEGLIGIBLE_RISK = 1e-7


def aimed_root(design: str, covariance: Covariance, holdings: Array) -> Array:
    """It has a row for each unit of rank, so that its coordinates can be whitened."""
    return _led_by_profit(root_for(design, covariance), _rescaled(holdings))


def aimed_plain_root(design: str, covariance: Covariance, holdings: Array) -> PlainRoot:
    """The portfolio's specific risk, if it has any, becomes one more factor."""
    holdings = _rescaled(holdings)
    common, specific_sd = covariance.split_root()
    if specific_sd is None or not np.any(specific_sd * holdings):
        common = PlainRoot.structured(design, covariance).common
        return PlainRoot(_led_by_profit(common, holdings), specific_sd)
    left_out = _unit(specific_sd * holdings)
    common = np.vstack([common, specific_sd * left_out])
    # The rotations are small, so they are combined before they meet the wide root.
    axes = principal_rotation(common) if design == "sobol" else np.eye(len(common))
    rotation = _led_by_profit(axes, _white_profit(common, holdings))
    return PlainRoot(product(rotation, common), specific_sd, left_out)


def require_variance(holdings: Array, target: Target) -> None:
    risky = np.where(target.constant(), 0, _rescaled(holdings))
    common, specific_sd = target.covariance.split_root()
    parts = _white_profit(common, risky)
    if specific_sd is not None:
        parts = np.append(parts, specific_sd * risky)
    undiversified_sd = np.sum(np.abs(risky) * np.sqrt(target.covariance.variances()))
    if not _length(parts) > _NEGLIGIBLE_RISK * undiversified_sd:
        raise ValueError(
            "portfolio must have some variance under cov, but x @ portfolio is the same in every "
            "scenario, so it has no tail to crowd into. For a hedged book, give portfolio=None "
            'with a df or, for the normal law, use exact_normal with design="sobol".'
        )


def _rescaled(holdings: Array) -> Array:
    """To at most 1, so that no profit overflows."""
    rescaled: Array = holdings / (np.abs(holdings).max() or 1)
    return rescaled


def _white_profit(root: Array, holdings: Array) -> Array:
    """What each white coordinate adds to the profit."""
    return product(root, holdings[:, None])[:, 0]


def _led_by_profit(root: Array, holdings: Array) -> Array:
    return led_by(_unit(_white_profit(root, holdings)), root)


def _length(vector: Array) -> float:
    return float(linalg.norm(vector, check_finite=False))


def _unit(vector: Array) -> Array:
    return vector / _length(vector)
