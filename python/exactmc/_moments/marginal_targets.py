"""Targets for each variable's own skewness and kurtosis, and the bounds on them."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._errors import ConvergenceError, InfeasibleError
from .._input import scalars
from .._input.arrays import entry, first_true, require_finite, vector
from .._input.labels import variable_name
from .._tall.target import Target
from .._types import Array, Labels

_ROUNDING = 1 + 1e-12  # how far past a bound a sample that is on it may be measured


class MarginalTarget(NamedTuple):
    """The means of x^3 and x^4, for each standardised variable x. NaN leaves one free."""

    target: Target
    skewness: Array
    kurtosis: Array

    @classmethod
    def of(
        cls, target: Target, given: dict[str, Any], bias: bool, m: int, other: str
    ) -> "MarginalTarget":
        """`given` has one or both of the arguments, by name. `other` has the variables' names."""
        n, constant, labels = len(target.mean), target.constant(), target.labels
        values = {name: np.full(n, np.nan) for name in ("marginal_skewness", "excess_kurtosis")}
        for name, value in given.items():
            read, labels = vector(name, value, n, other, labels, finite=False, strict=True)
            require_finite(name, np.where(constant, 0, read), (labels,))
            values[name] = np.where(constant, np.nan, read)
        measure = _Measure.of(bias, m, "excess_kurtosis" in given)
        skewness, excess = values.values()
        _require_bounds(skewness, excess, measure, m, labels)
        return cls(
            target._replace(labels=labels), measure.plain_skewness(skewness), measure.raw(excess)
        )

    def unmet(self, misses: Array, m: int) -> ConvergenceError:
        """From the relative misses in the skewnesses, and then in the kurtoses."""
        is_kurtosis, j = divmod(int(np.argmax(np.abs(misses))), len(self.skewness))
        cause = f"Each is within its own bounds for {m} rows, but may be too near them"
        if len(self.skewness) > 1:
            cause += ", or clash with the correlations"
        if self.target.covariance.rank < np.count_nonzero(self.target.covariance.variances()):
            cause += " or with the linear relations of a singular cov"
        return ConvergenceError(
            "the marginal targets could not be met: the search ended furthest from the "
            f"{'kurtosis' if is_kurtosis else 'skewness'} of variable "
            f"{variable_name(self.target.labels, j)}. {cause}."
        )


class _Measure(NamedTuple):
    """How the caller measures, from the plain skewness g and raw kurtosis k with divisor m:

    ``skewness = skewness_scale * g`` and ``excess = kurtosis_scale * (k - centre)``.
    """

    skewness_scale: float = 1
    kurtosis_scale: float = 1
    centre: float = 3

    @classmethod
    def of(cls, bias: bool, m: int, has_kurtosis: bool) -> "_Measure":
        """The corrections for bias are G1 and G2 of Joanes and Gill (1998)."""
        biased = scalars.flag("bias", bias)
        least = 4 if has_kurtosis and not biased else 3
        if m < least:
            raise InfeasibleError(
                f"the sample must have at least {least} rows to be given these marginal moments, "
                f"got {m}"
            )
        if biased:
            return cls()
        kurtosis_scale = (m + 1) * (m - 1) / ((m - 2) * (m - 3)) if has_kurtosis else 1
        return cls(math.sqrt(m * (m - 1)) / (m - 2), kurtosis_scale, 3 * (m - 1) / (m + 1))

    def plain_skewness(self, skewness: Array) -> Array:
        return skewness / self.skewness_scale

    def raw(self, excess: Array) -> Array:
        return excess / self.kurtosis_scale + self.centre

    def excess(self, raw: float) -> float:
        return self.kurtosis_scale * (raw - self.centre)


def _require_bounds(
    skewness: Array, excess: Array, measure: _Measure, m: int, labels: Labels
) -> None:
    """The bounds are those of Pearson (1916), Wilkins (1944), and Sharma and Bhandari (2015)."""
    g, k = measure.plain_skewness(skewness), measure.raw(excess)
    longest = (m - 2) / math.sqrt(m - 1)
    if (beyond := np.abs(g) > _ROUNDING * longest).any():
        at = first_true(beyond)
        raise InfeasibleError(
            f"{entry('marginal_skewness', at, (labels,))} must be at most "
            f"{measure.skewness_scale * longest:.6g} in size, the most that {m} rows can have, got "
            f"{skewness[at]:.6g}"
        )
    lowest = 1 + np.where(np.isnan(g), 0, g) ** 2
    highest = m / 2 + np.where(np.isnan(g), longest, g) ** 2 * (m - 3) / (2 * (m - 2))
    too_low, too_high = k <= _ROUNDING * lowest, k > _ROUNDING * highest
    if not (too_low | too_high).any():
        return
    at = first_true(too_low | too_high)
    if too_low[at]:
        bound = f"above {measure.excess(lowest[at]):.6g}, the least that any variable can have"
    else:
        bound = f"at most {measure.excess(highest[at]):.6g}, the most that {m} rows can have"
    beside = "" if np.isnan(g[at]) else f" with a skewness of {skewness[at]:.6g}"
    raise InfeasibleError(
        f"{entry('excess_kurtosis', at, (labels,))} must be {bound}{beside}, got {excess[at]:.6g}"
    )
