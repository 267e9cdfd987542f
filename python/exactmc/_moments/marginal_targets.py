"""Targets for each variable's own skewness and kurtosis, and the bounds on them."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._errors import ConvergenceError, InfeasibleError
from .._input import scalars
from .._input.arrays import entry_name, first_true, require_finite
from .._input.labels import variable_name
from .._input.vectors import vector
from .._tall.skewness import largest_kurtosis
from .._tall.target import Target
from .._types import Array, Labels

_BOUND_SLACK = 1 + 1e-12  # the factor by which rounding may take a sample past a bound


class MarginalTarget(NamedTuple):
    """The means of x^3 and x^4, for each standardised variable x. NaN leaves one free."""

    target: Target
    skewness: Array
    kurtosis: Array

    @classmethod
    def of(
        cls, target: Target, arguments: dict[str, Any], bias: bool, m: int, matched_name: str
    ) -> "MarginalTarget":
        """Check `arguments`, which has marginal_skewness, excess_kurtosis or both, by name.

        `matched_name` is the argument whose variables they must match, for messages.
        """
        n = len(target.mean)
        is_constant = target.is_constant()
        labels = target.labels
        checked = {name: np.full(n, np.nan) for name in ("marginal_skewness", "excess_kurtosis")}
        for name, value in arguments.items():
            values, labels = vector(name, value, n, matched_name, labels, finite=False, strict=True)
            require_finite(name, np.where(is_constant, 0, values), (labels,))
            checked[name] = np.where(is_constant, np.nan, values)
        skewness = checked["marginal_skewness"]
        excess = checked["excess_kurtosis"]

        estimator = _Estimator.of(bias, m, has_kurtosis="excess_kurtosis" in arguments)
        _require_possible_skewness(skewness, estimator, m, labels)
        _require_possible_kurtosis(skewness, excess, estimator, m, labels)
        return cls(
            target._replace(labels=labels),
            estimator.plain_skewness(skewness),
            estimator.raw_kurtosis(excess),
        )

    def convergence_error(self, residuals: Array, m: int) -> ConvergenceError:
        """`residuals` are the relative ones of the skewnesses, and then of the kurtoses."""
        n = len(self.skewness)
        furthest = int(np.argmax(np.abs(residuals)))
        moment = "skewness" if furthest < n else "kurtosis"
        variable = variable_name(self.target.labels, furthest % n)
        cause = f"Each is within its own bounds for {m} rows, but may be too near them"
        if n > 1:
            cause += ", or clash with the correlations"
        if self.target.covariance.rank < np.count_nonzero(self.target.covariance.variances()):
            cause += " or with the linear relations of a singular cov"
        return ConvergenceError(
            "the marginal targets could not be met: the search ended furthest from the "
            f"{moment} of variable {variable}. {cause}."
        )


class _Estimator(NamedTuple):
    """How the caller measures, from the plain skewness g and raw kurtosis k with divisor m:

    ``skewness = skewness_scale * g`` and ``excess = kurtosis_scale * (k - normal_kurtosis)``.
    """

    skewness_scale: float = 1
    kurtosis_scale: float = 1
    normal_kurtosis: float = 3

    @classmethod
    def of(cls, bias: bool, m: int, has_kurtosis: bool) -> "_Estimator":
        """The corrections for bias are G1 and G2 of Joanes and Gill (1998)."""
        is_biased = scalars.flag("bias", bias)
        least_rows = 4 if has_kurtosis and not is_biased else 3
        if m < least_rows:
            raise InfeasibleError(
                f"the sample must have at least {least_rows} rows to be given these marginal "
                f"moments, got {m}"
            )
        if is_biased:
            return cls()
        return cls(
            skewness_scale=math.sqrt(m * (m - 1)) / (m - 2),
            kurtosis_scale=(m + 1) * (m - 1) / ((m - 2) * (m - 3)) if has_kurtosis else 1,
            normal_kurtosis=3 * (m - 1) / (m + 1),
        )

    def plain_skewness(self, skewness: Array) -> Array:
        return skewness / self.skewness_scale

    def raw_kurtosis(self, excess: Array) -> Array:
        return excess / self.kurtosis_scale + self.normal_kurtosis

    def excess_kurtosis(self, raw: float) -> float:
        return self.kurtosis_scale * (raw - self.normal_kurtosis)


def _largest_skewness(m: int) -> float:
    """The bound of Wilkins (1944) on the plain skewness of m values."""
    return (m - 2) / math.sqrt(m - 1)


def _require_possible_skewness(
    skewness: Array, estimator: _Estimator, m: int, labels: Labels
) -> None:
    largest = _largest_skewness(m)
    too_large = np.abs(estimator.plain_skewness(skewness)) > _BOUND_SLACK * largest
    if too_large.any():
        index = first_true(too_large)
        raise InfeasibleError(
            f"{entry_name('marginal_skewness', index, (labels,))} must be at most "
            f"{estimator.skewness_scale * largest:.6g} in size, the most that {m} rows can have, "
            f"got {skewness[index]:.6g}"
        )


def _require_possible_kurtosis(
    skewness: Array, excess: Array, estimator: _Estimator, m: int, labels: Labels
) -> None:
    """The lower bound is Pearson's (1916), and the upper one Sharma and Bhandari's (2015)."""
    g = estimator.plain_skewness(skewness)
    k = estimator.raw_kurtosis(excess)
    # A free skewness may be whichever makes the bound widest.
    is_free = np.isnan(g)
    lowest = 1 + np.where(is_free, 0, g) ** 2
    highest = largest_kurtosis(m, np.where(is_free, _largest_skewness(m), g))
    too_low = k <= _BOUND_SLACK * lowest
    too_high = k > _BOUND_SLACK * highest
    if not (too_low | too_high).any():
        return

    index = first_true(too_low | too_high)
    if too_low[index]:
        limit = estimator.excess_kurtosis(lowest[index])
        bound = f"above {limit:.6g}, the least that any variable can have"
    else:
        limit = estimator.excess_kurtosis(highest[index])
        bound = f"at most {limit:.6g}, the most that {m} rows can have"
    if not is_free[index]:
        bound += f" with a skewness of {skewness[index]:.6g}"
    where = entry_name("excess_kurtosis", index, (labels,))
    raise InfeasibleError(f"{where} must be {bound}, got {excess[index]:.6g}")
