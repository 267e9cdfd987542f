"""SciPy distributions of either generation, behind one interface. It never imports scipy.stats."""

import math
import numbers
import warnings
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from scipy import special

from .._errors import InfeasibleError
from .._kernels import SCORE_LIMIT
from .._types import Array


def is_distribution(value: Any) -> bool:
    return any(callable(getattr(type(value), name, None)) for name in ("ppf", "icdf"))


def _is_a(value: Any, *class_names: str) -> bool:
    return any(base.__name__ in class_names for base in type(value).__mro__)


def sameness(value: Any) -> Hashable:
    """Equal for one object, and for SciPy's own classic laws frozen with equal parameters."""
    if _is_a(value, "rv_frozen"):
        family, parameters = type(value.dist), (*value.args, *value.kwds.values())
        from_scipy = family.__module__.startswith("scipy.") and family.__name__.endswith("_gen")
        if from_scipy and all(isinstance(parameter, numbers.Real) for parameter in parameters):
            return family, value.dist.a, value.dist.b, tuple(value.kwds), parameters
    return id(value)


class Distribution:
    """One law on the real line. `name` is the argument that it came in, for messages."""

    def __init__(self, name: str, law: Any) -> None:
        self.name, self.law = name, law
        self._classic = hasattr(law, "ppf")
        try:
            with np.errstate(all="ignore"):
                median = self.quantile(np.float64(0.5))
        except TypeError as error:
            raise TypeError(
                f"{name} must be given its parameters, as in stats.t(5): {error}"
            ) from None
        if median.ndim:
            raise ValueError(
                f"{name} must be one distribution, got an array of shape {median.shape}"
            )
        if not math.isfinite(median):
            raise ValueError(f"{name} must have valid parameters, but its median is {median}")
        self.median = float(median)
        self.discrete = _is_a(getattr(law, "dist", law), "rv_discrete", "DiscreteDistribution")
        low, high = law.support() if hasattr(law, "support") else (-math.inf, math.inf)
        self.support = float(low), float(high)

    def _method(self, classic: str, new: str) -> Callable[..., Any]:
        method: Callable[..., Any] = getattr(self.law, classic if self._classic else new)
        return method

    def quantile(self, probabilities: Any) -> Array:
        return np.asarray(self._method("ppf", "icdf")(probabilities), dtype=np.float64)

    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation. Either may be infinite or NaN."""
        with np.errstate(all="ignore"):
            return float(self.law.mean()), float(self._method("std", "standard_deviation")())

    def finite_sd(self) -> float:
        with warnings.catch_warnings(action="ignore"):
            sd = self.moments()[1]
        if not sd < math.inf:
            raise self.no_variance()
        return sd

    def no_variance(self) -> InfeasibleError:
        return InfeasibleError(
            f"{self.name} has no finite variance, and so no Pearson correlation. A rank target "
            "works for every marginal: use kind='spearman' or 'kendall'."
        )

    def score_quantiles(self, z: Array) -> Array:
        """The quantiles at normal scores. The upper half goes by its tail: Phi(9) rounds to 1."""
        x, tails, upper = np.empty(z.shape), special.ndtr(-np.abs(z)), z > 0
        with np.errstate(all="ignore"):
            if upper.any():
                x[upper] = self._method("isf", "iccdf")(tails[upper])
            if not upper.all():
                x[~upper] = self.quantile(tails[~upper])
        return x

    def probed_quantiles(self, z: Array) -> Array:
        """Likewise, where they may fail: far in a tail, SciPy warns or raises. A failure is NaN."""
        try:
            with warnings.catch_warnings(action="ignore"):
                return self.score_quantiles(z)
        except (ArithmeticError, RuntimeError, ValueError):
            if len(z) == 1:
                return np.full(1, np.nan)
            return np.concatenate([self.probed_quantiles(half) for half in np.array_split(z, 2)])

    def safe_quantiles(self, z: Array, low: float, high: float) -> Array:
        """Likewise, finite and inside the support. Failures get `low` or `high`."""
        z = np.clip(z, -SCORE_LIMIT, SCORE_LIMIT)
        try:
            x = self.score_quantiles(z)
        except (ArithmeticError, RuntimeError, RuntimeWarning, ValueError):
            x = self.probed_quantiles(z)
        return np.clip(np.where(np.isfinite(x), x, np.where(z > 0, high, low)), *self.support)

    def listed_atoms(self) -> tuple[Array, Array] | None:
        """The values and probabilities of ``rv_discrete(values=...)``, which need no lattice."""
        family = getattr(self.law, "dist", self.law)
        if not hasattr(family, "xk"):
            return None
        values = np.asarray(family.xk, dtype=np.float64)
        return values + (self.support[0] - values[0]), np.asarray(family.pk, dtype=np.float64)

    def lattice_masses(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            if self.median.is_integer():
                return np.asarray(self.law.pmf(points), dtype=np.float64)
            # Rounding may take the points of a shifted lattice off it.
            return np.asarray(self.law.cdf(points + 0.5) - self.law.cdf(points - 0.5), np.float64)

    def mass_beyond(self, x: float, way: int) -> float:
        """Of a lattice law, below or above a point half-way between two of its own."""
        point = x - 0.5 if self.median.is_integer() else x  # The new generation interpolates.
        with np.errstate(all="ignore"):
            return max(float((self.law.cdf if way < 0 else self._method("sf", "ccdf"))(point)), 0)
