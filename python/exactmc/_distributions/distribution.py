"""One law, as NORTA and HPSW use it."""

import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from .._contract.norta import SCORE_LIMIT
from .._errors import InfeasibleError
from .._types import Array
from . import kinds
from .inverse import Inverse, density_inverse_of, inverse_of

# Far in a tail SciPy may raise, or warn; and the caller's filters may make a warning an error.
_FAILURES = (ArithmeticError, RuntimeError, ValueError, Warning)
_FARTHEST_SCORE = 16  # of the moments that we integrate
_WITNESSES = np.array([0.1, 0.5, 0.9])  # Their quantiles show whether a copy is the same law.


def _are_same(found: Array, expected: Array) -> bool:
    return np.allclose(found, expected, rtol=1e-12, atol=1e-7 * np.ptp(expected))


class Distribution:
    """One law on the real line. `name` is the argument that it came in, for messages."""

    def __init__(self, name: str, law: Any) -> None:
        self.name, self.law = name, law
        self._classic, self.discrete = hasattr(law, "ppf"), kinds.is_discrete(law)
        self._inverse: Inverse | None = None
        with np.errstate(all="ignore"):
            self.support = self._checked_support()
            if kinds.searches_for_quantiles(law):
                self._inverse = inverse_of(name, law, self.support)
            self.median = float(self._single("median", self.quantile(np.float64(0.5))))
        if not math.isfinite(self.median):
            raise ValueError(f"{name} must have valid parameters, but its median is {self.median}")

    def _checked_support(self) -> tuple[float, float]:
        if not hasattr(self.law, "support"):
            return -math.inf, math.inf
        try:
            low, high = self.law.support()
        except TypeError as error:
            raise TypeError(
                f"{self.name} must be given its parameters, as in stats.t(5): {error}"
            ) from None
        return float(self._single("support", low)), float(self._single("support", high))

    def _single(self, what: str, value: Any) -> Any:
        if np.ndim(value):
            raise ValueError(
                f"{self.name} must be one distribution, got an array of shape {np.shape(value)}"
            )
        if math.isnan(value):
            raise ValueError(f"{self.name} must have valid parameters, but its {what} is nan")
        return value

    def __getstate__(self) -> tuple[Any, ...]:
        classes = [(part, type(part)) for part in kinds.parts_of(self.law)]
        return vars(self), classes, self.quantile(_WITNESSES)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        attributes, classes, expected = state
        vars(self).update(attributes)
        kinds.restore_classes(classes)
        found = self.quantile(_WITNESSES)
        if not _are_same(found, expected):
            raise RuntimeError(
                f"{self.name} must survive pickling, but its quantiles {expected} came back as "
                f"{found}. Build the model in the process that uses it."
            )

    def by_density(self) -> "Distribution | None":
        """The same law with quantiles from its density, if that is new and gives the same ones.

        They reach far beyond those that go by 1 - p, as for a family with no isf of its own.
        """
        if self._inverse is not None:
            return None
        with np.errstate(all="ignore"):
            inverse = density_inverse_of(self.law, self.support)
        if inverse is None:
            return None
        other = copy.copy(self)
        other._inverse = inverse
        return other if _are_same(other.quantile(_WITNESSES), self.quantile(_WITNESSES)) else None

    def _method(self, classic: str, new: str) -> Callable[..., Any]:
        method: Callable[..., Any] = getattr(self.law, classic if self._classic else new)
        return method

    def quantile(self, probabilities: Any) -> Array:
        p = np.asarray(probabilities, dtype=np.float64)
        if self._inverse is not None:
            return self._by_tails(np.minimum(p, 1 - p), p > 0.5)
        with np.errstate(all="ignore"):
            return self._tail_quantiles(p, -1)

    def _by_tails(self, tails: Array, upper: Any) -> Array:
        x = np.empty(tails.shape)
        with np.errstate(all="ignore"):
            for way, side in ((-1, ~upper), (1, upper)):
                if side.any():
                    x[side] = self._tail_quantiles(tails[side], way)
        return x

    def _tail_quantiles(self, tails: Array, way: int) -> Array:
        """The points with these probabilities below them, for -1, or above them, for 1."""
        if self._inverse is not None:
            return self._inverse.quantiles(tails, way)
        methods = {-1: ("ppf", "icdf"), 1: ("isf", "iccdf")}
        try:
            x = self._method(*methods[way])(tails)
        except (AttributeError, TypeError):
            # A law may have no isf. SciPy 1.17 raises TypeError for a small tail of a new law that
            # has a formula only from its other end.
            if self._classic and way < 0:
                raise
            x = self._method(*methods[-way])(1 - tails)
        return np.asarray(x, dtype=np.float64)

    def score_quantiles(self, z: Array) -> Array:
        """The quantiles at normal scores. The upper half goes by its tail: Phi(9) rounds to 1."""
        return self._by_tails(special.ndtr(-np.abs(z)), z > 0)

    def probed_quantiles(self, z: Array) -> Array:
        """Likewise, where they may fail. A failure is NaN."""
        try:
            return self.score_quantiles(z)
        except _FAILURES:
            if len(z) == 1:
                return np.full(1, np.nan)
            return np.concatenate([self.probed_quantiles(half) for half in np.array_split(z, 2)])

    def safe_quantiles(self, z: Array, low: float, high: float) -> Array:
        """Likewise, finite and inside the support. Failures get `low` or `high`."""
        x = self.probed_quantiles(np.clip(z, -SCORE_LIMIT, SCORE_LIMIT))
        return np.clip(np.where(np.isfinite(x), x, np.where(z > 0, high, low)), *self.support)

    @property
    def has_ready_moments(self) -> bool:
        """Whether the law gives its mean and sd without a long search."""
        return kinds.has_moments(self.law) and not kinds.searches_for_moments(self.law)

    def _stated_moments(self) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            return float(self.law.mean()), float(self._method("std", "standard_deviation")())

    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation, to a few digits. Either may be infinite or NaN."""
        if self.has_ready_moments:
            return self._stated_moments()
        z = np.linspace(-_FARTHEST_SCORE, _FARTHEST_SCORE, 4097)
        x, weights = self.probed_quantiles(z), np.exp(-z * z / 2)
        x, weights = x[np.isfinite(x)], weights[np.isfinite(x)]
        with np.errstate(all="ignore"):
            mean = float(np.average(x, weights=weights))
            shares = weights * (x - mean) ** 2 / weights.sum()
        dies_away = max(shares[0], shares[-1]) < shares.max() / 10
        return mean, math.sqrt(shares.sum()) if dies_away else math.inf

    def finite_sd(self) -> float:
        """The law's own, for when the quantiles that can be had do not hold all its variance."""
        try:
            sd = self._stated_moments()[1] if kinds.has_moments(self.law) else None
        except _FAILURES:
            sd = None
        if sd is None:
            raise self.no_pearson("has too much of its variance too far out to be integrated")
        if not sd < math.inf:
            raise self.no_pearson()
        return sd

    def no_pearson(self, cause: str = "has no finite variance") -> InfeasibleError:
        return InfeasibleError(
            f"{self.name} {cause}, and so no Pearson correlation can be matched. A rank target "
            "works for every marginal: use kind='spearman'."
        )

    def listed_atoms(self) -> tuple[Array, Array] | None:
        """The values and probabilities of ``rv_discrete(values=...)``, which need no lattice."""
        family = kinds.family_of(self.law)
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
