"""From a target correlation to the scores' and back, for all the pairs of some marginals."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from .._errors import RepairWarning, warn_caller
from .._input import scalars
from .._types import Array, Indices
from .expansion import Expansion, Staircase, coefficients_by_parts, density
from .marginals import Marginal, marginals_of
from .pairs import GaussianPairs, Pairs
from .series import evaluated, roots_of
from .steps import Steps
from .student import StudentPairs

KINDS = ("pearson", "spearman", "kendall")


@cache
def _uniform() -> Expansion:
    """Of Phi, which is the ranks of every continuous marginal."""
    z = np.arange(-9, 9, 1 / 2048)
    coefficients = coefficients_by_parts(z[::64], math.sqrt(12) / 32 * density(z[::64]) ** 2)
    stairs = Staircase(z[1:], math.sqrt(12) * (special.ndtr(z + 1 / 4096) - 0.5), False)
    return Expansion(coefficients, lambda: stairs)


class Matching:
    """The functions c_ij of some marginals, under a Gaussian copula or a t copula of this `df`."""

    def __init__(
        self, given: Sequence[Marginal], names: Sequence[str], kind: str, df: float | None = None
    ) -> None:
        self._kind = kind
        # A constant may have any score, so it gets the uniform's expansion, which None stands for.
        marginals = [None if marginal.is_constant else marginal for marginal in given]
        tied = [marginal is not None and marginal.has_ties for marginal in marginals]
        for marginal, name, ties in zip(marginals, names, tied, strict=True):
            if kind == "kendall" and (
                ties or (marginal and marginal.law and marginal.law.discrete)
            ):
                raise ValueError(
                    f"kind='kendall' needs continuous marginals, but {name} has atoms or ties. "
                    "kind='spearman' allows them."
                )
        uniform = np.array([kind != "pearson" and not ties for ties in tied])
        # Kendall's closed form holds for both copulas, and Spearman's only for the Gaussian one.
        self._closed = uniform & (kind == "kendall" or df is None)
        expansions: list[Expansion] = []
        self._which = np.zeros(len(marginals), np.int64)
        if self._closed.all():
            return
        places: dict[int, int] = {}
        for i, marginal in enumerate(marginals):
            expanded = None if uniform[i] else marginal
            if id(expanded) not in places:
                places[id(expanded)] = len(places)
                expansions.append(
                    _uniform() if expanded is None else expanded.expansion(kind != "pearson")
                )
            self._which[i] = places[id(expanded)]
        self._pairs = (
            GaussianPairs(expansions) if df is None else self._student_pairs(expansions, names, df)
        )

    def _student_pairs(self, expansions: list[Expansion], names: Sequence[str], df: float) -> Pairs:
        pairs = StudentPairs(expansions, df)
        unseen = pairs.unseen[self._which]
        if len(unseen) > 1 and unseen.any():
            warn_caller(
                f"{names[int(np.argmax(unseen))]} has a share {unseen.max():.2g} of its variance "
                "beyond the quantiles that can be computed. A t copula ties extremes together, so "
                "its Pearson correlations may miss by about as much. kind='spearman' is exact.",
                RepairWarning,
            )
        return pairs

    def achieved(self, i: Indices, j: Indices, rho: Array) -> Array:
        """The correlations of the pairs (i, j) whose scores have these."""
        c = (
            2 / np.pi * np.arcsin(rho)
            if self._kind == "kendall"
            else 6 / np.pi * np.arcsin(rho / 2)
        )
        c = np.where(np.abs(rho) == 1, rho, c)
        for at, a, b in self._runs(i, j):
            constant, series = self._pairs.series(a, b)
            c[at] = constant + evaluated(series, rho[at])[0]
            exact = cache(self._pairs.exact)
            for k in self._pairs.doubtful(a, b, rho[at]):
                way, blur = math.copysign(1, rho[at[k]]), math.sqrt(1 - abs(rho[at[k]]))
                c[at[k]] = exact(a[k], b[k], way, blur)
        return np.clip(c, -1, 1)

    def matched(self, i: Indices, j: Indices, target: Array) -> Array:
        """The scores' correlations for these targets. One that is out of range gets 1 or -1."""
        rho = (
            np.sin(np.pi / 2 * target)
            if self._kind == "kendall"
            else 2 * np.sin(np.pi / 6 * target)
        )
        rho = np.where(np.abs(target) == 1, target, rho)
        for at, a, b in self._runs(i, j):
            constant, series = self._pairs.series(a, b)
            rho[at] = roots_of(series, target[at] - constant)
            exact_root = cache(self._pairs.exact_root)
            for k in self._pairs.doubtful(a, b, rho[at]):
                rho[at[k]] = exact_root(a[k], b[k], math.copysign(1, rho[at[k]]), target[at[k]])
        return rho

    def _runs(self, i: Indices, j: Indices) -> Iterator[tuple[Indices, Indices, Indices]]:
        """Runs of the pairs without a closed form: their places, and their two functions."""
        places = np.flatnonzero(~(self._closed[i] & self._closed[j]))
        for start in range(0, len(places), 4096):
            at = places[start : start + 4096]
            yield at, self._which[i[at]], self._which[j[at]]


def rank_matching(columns: Array, names: Sequence[str]) -> Matching:
    """For the Spearman correlations of these columns."""
    return Matching([Steps.of_observations(column) for column in columns], names, "spearman")


def correlation_bounds(a: Any, b: Any, *, kind: str = "pearson") -> tuple[float, float]:
    """Find the least and the greatest correlation that two marginals can have.

    They are those of the countermonotone and the comonotone pair, and `Norta` reaches both.

    Parameters
    ----------
    a, b : SciPy distribution or array_like of observations
    kind : {"pearson", "spearman", "kendall"}
        As for `Norta`.

    Returns
    -------
    low, high : float

    Examples
    --------
    >>> from scipy import stats
    >>> np.round(exactmc.correlation_bounds(stats.expon(), stats.expon()), 6)
    array([-0.644934,  1.      ])
    """
    scalars.choice("kind", kind, KINDS)
    marginals = marginals_of([("a", a), ("b", b)])
    for name, marginal in zip("ab", marginals, strict=True):
        if marginal.is_constant:
            raise ValueError(f"{name} must vary to have a correlation, but has only one value")
    matching = Matching(marginals, ["a", "b"], kind)
    low, high = matching.achieved(np.array([0, 0]), np.array([1, 1]), np.array([-1.0, 1.0]))
    return float(low), float(high)
