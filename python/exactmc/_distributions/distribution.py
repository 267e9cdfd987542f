"""One law, as NORTA and HPSW use it."""

import copy
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import special

from .._contract.norta import SCORE_LIMIT
from .._errors import InfeasibleError
from .._types import Array
from . import kinds
from .inverse import Inverse, density_inverse_of, inverse_of
from .sides import LOWER, UPPER

# Far in a tail SciPy may raise, or warn; and the caller's filters may make a warning an error.
_FAILURES = (ArithmeticError, RuntimeError, ValueError, Warning)

# Moments that a law cannot readily give are integrated over this grid of normal scores.
_MOMENT_GRID_REACH = 16
_MOMENT_GRID_POINTS = 4097
_LEAST_FALL_OFF = 10  # of a finite variance's integrand, from its peak to the ends of the grid

# The quantiles at these probabilities show whether a copy is the same law.
_WITNESSES = np.array([0.1, 0.5, 0.9])
_WITNESS_RTOL = 1e-12
_WITNESS_SPREAD_TOLERANCE = 1e-7  # relative to their range


def _are_same_quantiles(found: Array, expected: Array) -> bool:
    atol = _WITNESS_SPREAD_TOLERANCE * np.ptp(expected)
    return np.allclose(found, expected, rtol=_WITNESS_RTOL, atol=atol)


class Distribution:
    """One law on the real line. `name` is the argument that it came in, for messages."""

    def __init__(self, name: str, law: Any) -> None:
        self.name = name
        self._law = law
        self._is_classic = hasattr(law, "ppf")
        self.is_discrete = kinds.is_discrete(law)
        self._inverse: Inverse | None = None
        with np.errstate(all="ignore"):
            self.support = self._checked_support()
            if kinds.searches_for_quantiles(law):
                self._inverse = inverse_of(name, law, self.support)
            self.median = self._checked_scalar("median", self.quantile(np.float64(0.5)))
        if not math.isfinite(self.median):
            raise ValueError(f"{name} must have valid parameters, but its median is {self.median}")

    def _checked_support(self) -> tuple[float, float]:
        if not hasattr(self._law, "support"):
            return -math.inf, math.inf
        try:
            low, high = self._law.support()
        except TypeError as error:
            raise TypeError(
                f"{self.name} must be given its parameters, as in stats.t(5): {error}"
            ) from None
        return self._checked_scalar("support", low), self._checked_scalar("support", high)

    def _checked_scalar(self, what: str, value: Any) -> float:
        if np.ndim(value):
            raise ValueError(
                f"{self.name} must be one distribution, got an array of shape {np.shape(value)}"
            )
        if math.isnan(value):
            raise ValueError(f"{self.name} must have valid parameters, but its {what} is nan")
        return float(value)

    def __getstate__(self) -> tuple[Any, ...]:
        classes = [(part, type(part)) for part in kinds.parts_of(self._law)]
        return vars(self), classes, self.quantile(_WITNESSES)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        attributes, classes, expected = state
        vars(self).update(attributes)
        kinds.restore_classes(classes)
        found = self.quantile(_WITNESSES)
        if not _are_same_quantiles(found, expected):
            raise RuntimeError(
                f"{self.name} must survive pickling, but its quantiles {expected} came back as "
                f"{found}. Build the model in the process that uses it."
            )

    def inverted_from_density(self) -> "Distribution | None":
        """The same law, with quantiles from its density.

        They reach far beyond those that go by 1 - p, as for a family with no isf of its own. This
        is None if the law is inverted here already, or if its density gives other quantiles.
        """
        if self._inverse is not None:
            return None
        with np.errstate(all="ignore"):
            inverse = density_inverse_of(self._law, self.support)
        if inverse is None:
            return None
        inverted = copy.copy(self)
        inverted._inverse = inverse
        agrees = _are_same_quantiles(inverted.quantile(_WITNESSES), self.quantile(_WITNESSES))
        return inverted if agrees else None

    def _method(self, classic: str, new: str) -> Callable[..., Any]:
        """The law's method, by the name that its generation has for it."""
        method: Callable[..., Any] = getattr(self._law, classic if self._is_classic else new)
        return method

    def _quantile_method(self, side: int) -> Callable[..., Any]:
        return self._method("ppf", "icdf") if side == LOWER else self._method("isf", "iccdf")

    def quantile(self, probabilities: Any) -> Array:
        p = np.asarray(probabilities, dtype=np.float64)
        if self._inverse is not None:
            return self._two_sided_quantiles(np.minimum(p, 1 - p), is_upper=p > 0.5)
        with np.errstate(all="ignore"):
            return self._tail_quantiles(p, LOWER)

    def _two_sided_quantiles(self, probabilities: Array, is_upper: Any) -> Array:
        """The points with these tails, each on its own side."""
        x = np.empty(probabilities.shape)
        with np.errstate(all="ignore"):
            for side, on_side in ((LOWER, ~is_upper), (UPPER, is_upper)):
                if on_side.any():
                    x[on_side] = self._tail_quantiles(probabilities[on_side], side)
        return x

    def _tail_quantiles(self, probabilities: Array, side: int) -> Array:
        """The points with these tails on this side."""
        if self._inverse is not None:
            return self._inverse.quantiles(probabilities, side)
        try:
            x = self._quantile_method(side)(probabilities)
        except (AttributeError, TypeError):
            # A law may have no isf. SciPy 1.17 raises TypeError for a small tail of a new law that
            # has a formula only from its other end.
            if self._is_classic and side == LOWER:
                raise
            x = self._quantile_method(-side)(1 - probabilities)
        return np.asarray(x, dtype=np.float64)

    def score_quantiles(self, z: Array) -> Array:
        """The quantiles at normal scores, with NaN for any that fails.

        The upper half goes by its own tail, since Phi(9) rounds to 1.
        """
        try:
            return self._two_sided_quantiles(special.ndtr(-np.abs(z)), is_upper=z > 0)
        except _FAILURES:
            if len(z) == 1:
                return np.full(1, np.nan)
            return np.concatenate([self.score_quantiles(half) for half in np.array_split(z, 2)])

    def finite_score_quantiles(
        self, z: Array, if_lower_fails: float, if_upper_fails: float
    ) -> Array:
        """The quantiles at normal scores, all finite and inside the support."""
        x = self.score_quantiles(np.clip(z, -SCORE_LIMIT, SCORE_LIMIT))
        x = np.where(np.isfinite(x), x, np.where(z > 0, if_upper_fails, if_lower_fails))
        low, high = self.support
        return np.clip(x, low, high)

    @property
    def has_ready_moments(self) -> bool:
        """Whether the law gives its mean and sd without a long search."""
        return kinds.has_moments(self._law) and not kinds.searches_for_moments(self._law)

    def _stated_moments(self) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            mean = float(self._law.mean())
            sd = float(self._method("std", "standard_deviation")())
        return mean, sd

    def _integrated_moments(self) -> tuple[float, float]:
        z = np.linspace(-_MOMENT_GRID_REACH, _MOMENT_GRID_REACH, _MOMENT_GRID_POINTS)
        x = self.score_quantiles(z)
        finite = np.isfinite(x)
        x = x[finite]
        weights = np.exp(-z * z / 2)[finite]
        with np.errstate(all="ignore"):
            mean = float(np.average(x, weights=weights))
            variance_terms = weights * (x - mean) ** 2 / weights.sum()
        at_the_ends = max(variance_terms[0], variance_terms[-1])
        dies_away = at_the_ends < variance_terms.max() / _LEAST_FALL_OFF
        sd = math.sqrt(variance_terms.sum()) if dies_away else math.inf
        return mean, sd

    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation, to a few digits. Either may be infinite or NaN."""
        return self._stated_moments() if self.has_ready_moments else self._integrated_moments()

    def finite_sd(self) -> float:
        """The sd that the law states, for when its quantiles do not reach all its variance."""
        sd = None
        with suppress(*_FAILURES):
            if kinds.has_moments(self._law):
                _, sd = self._stated_moments()
        if sd is None:
            raise self.pearson_error("has too much of its variance too far out to be integrated")
        if not sd < math.inf:
            raise self.pearson_error()
        return sd

    def pearson_error(self, cause: str = "has no finite variance") -> InfeasibleError:
        return InfeasibleError(
            f"{self.name} {cause}, and so no Pearson correlation can be matched. A rank target "
            "works for every marginal: use kind='spearman'."
        )

    def listed_atoms(self) -> tuple[Array, Array] | None:
        """The values and probabilities of ``rv_discrete(values=...)``, which need no lattice."""
        family = kinds.family_of(self._law)
        if not hasattr(family, "xk"):
            return None
        values = np.asarray(family.xk, dtype=np.float64)
        shift = self.support[0] - values[0]  # the loc that it was frozen with
        return values + shift, np.asarray(family.pk, dtype=np.float64)

    def lattice_masses(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            if self.median.is_integer():
                return np.asarray(self._law.pmf(points), dtype=np.float64)
            # Rounding may take the points of a shifted lattice off it.
            masses = self._law.cdf(points + 0.5) - self._law.cdf(points - 0.5)
            return np.asarray(masses, dtype=np.float64)

    def lattice_tail(self, x: float, side: int) -> float:
        """A lattice law's probability beyond x, which is half-way between two of its points."""
        point = x - 0.5 if self.median.is_integer() else x  # The new generation interpolates.
        tail_probability = self._law.cdf if side == LOWER else self._method("sf", "ccdf")
        with np.errstate(all="ignore"):
            return max(float(tail_probability(point)), 0)
