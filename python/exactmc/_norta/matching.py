"""From a target correlation to the scores' and back: c_ij of Ghosh and Henderson (2003), section 2.

By Mehler's formula c_ij(rho) is the power series whose terms are the products of the two Hermite
expansions. Where too much is left out of both, near |rho| = 1, their staircases take over.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from .._input import scalars
from .._types import Array, Indices
from .expansion import TERMS, Expansion, Staircase, density, hermite_sums, staircase_correlation
from .marginals import Marginal, marginals_of
from .steps import Steps

KINDS = ("pearson", "spearman", "kendall")
_SERIES_ERROR = 1e-8
_ON_BOUND = 1e-12  # A target this near to a bound gets rho = 1 or -1.


@cache
def _uniform() -> Expansion:
    """Of Phi, which is the ranks of every continuous marginal."""
    z = np.arange(-9, 9, 1 / 2048)
    sums = hermite_sums(z[::64], math.sqrt(12) / 32 * density(z[::64]) ** 2, TERMS)
    stairs = Staircase(z[1:], math.sqrt(12) * (special.ndtr(z + 1 / 4096) - 0.5), False)
    return Expansion(sums / np.sqrt(np.arange(1, TERMS + 1)), lambda: stairs)


class Matching:
    """The functions c_ij of some marginals."""

    def __init__(self, given: Sequence[Marginal], names: Sequence[str], kind: str) -> None:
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
        self._closed = np.array([kind != "pearson" and not ties for ties in tied])
        self._expansions: list[Expansion] = []
        self._which = np.zeros(len(marginals), np.int64)
        if self._closed.all():
            return
        places: dict[int, int] = {}
        for i, marginal in enumerate(marginals):
            expanded = None if self._closed[i] else marginal
            if id(expanded) not in places:
                places[id(expanded)] = len(places)
                self._expansions.append(
                    _uniform() if expanded is None else expanded.expansion(kind != "pearson")
                )
            self._which[i] = places[id(expanded)]
        coefficients = np.array([expansion.coefficients for expansion in self._expansions]).T
        later = np.cumsum(coefficients[::-1] ** 2, axis=0)[::-1].max(axis=1)
        self._coefficients = coefficients[: np.count_nonzero(later > 1e-19)].copy()
        self._left = np.sqrt([expansion.left for expansion in self._expansions])

    def achieved(self, i: Indices, j: Indices, rho: Array) -> Array:
        """The correlations of the pairs (i, j) whose scores have these."""
        c = (
            2 / np.pi * np.arcsin(rho)
            if self._kind == "kendall"
            else 6 / np.pi * np.arcsin(rho / 2)
        )
        c = np.where(np.abs(rho) == 1, rho, c)
        for at, a, b, series in self._runs(i, j):
            c[at] = _evaluated(series, rho[at])[0]
            exact = cache(self._exact)
            for k in self._doubtful(a, b, rho[at]):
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
        for at, a, b, series in self._runs(i, j):
            rho[at] = _roots(series, target[at])
            exact_root = cache(self._exact_root)
            for k in self._doubtful(a, b, rho[at]):
                rho[at[k]] = exact_root(a[k], b[k], target[at[k]])
        return rho

    def _runs(self, i: Indices, j: Indices) -> Iterator[tuple[Indices, Indices, Indices, Array]]:
        """Runs of the pairs without a closed form: their places, expansions, and series."""
        places = np.flatnonzero(~(self._closed[i] & self._closed[j]))
        for start in range(0, len(places), 4096):
            at = places[start : start + 4096]
            a, b = self._which[i[at]], self._which[j[at]]
            yield at, a, b, self._coefficients.take(a, axis=1) * self._coefficients.take(b, axis=1)

    def _doubtful(self, a: Indices, b: Indices, rho: Array) -> Indices:
        """The pairs for which the terms left out may matter, by Cauchy and Schwarz."""
        return np.flatnonzero(np.abs(rho) ** TERMS * self._left[a] * self._left[b] > _SERIES_ERROR)

    def _exact(self, a: int, b: int, way: float, blur: float) -> float:
        series, other = (self._expansions[k].coefficients for k in (a, b))
        if blur == 0 and np.abs(series - other * way ** np.arange(TERMS)).max() < 1e-9:
            return way  # One shape, though some of its variance may lie beyond any staircase.
        first, second = self._expansions[a].staircase(), self._expansions[b].staircase()
        return staircase_correlation(first, second if way > 0 else second.reflected(), blur)

    def _exact_root(self, a: int, b: int, target: float) -> float:
        from scipy import optimize  # slow to import, and seldom needed

        way = math.copysign(1, target)
        if way * (self._exact(a, b, way, 0) - target) <= _ON_BOUND:
            return way
        # A doubtful pair has |rho| > 0.86, well inside this bracket.
        blur = optimize.brentq(lambda x: self._exact(a, b, way, x) - target, 0, 0.6, xtol=1e-10)
        return way * (1 - float(blur) ** 2)


def _evaluated(series: Array, rho: Array) -> tuple[Array, Array]:
    """The series, which has no constant term, and its slope."""
    largest = float(np.abs(rho).max())
    needed = len(series) if largest > 0.99 else int(-40 / math.log(max(largest, 1e-3))) + 1
    value, slope = np.zeros(len(rho)), np.zeros(len(rho))
    for coefficient in series[:needed][::-1]:
        value += coefficient
        slope *= rho
        slope += value
        value *= rho
    return value, slope


def _roots(series: Array, target: Array) -> Array:
    """Newton's method on all pairs at once, with bisection whenever it leaves its bracket."""
    way = np.where(target < 0, -1.0, 1.0)
    bound = series[1::2].sum(axis=0) + way * series[::2].sum(axis=0)
    roots, live = way.copy(), np.flatnonzero(way * (bound - target) > _ON_BOUND)
    series, target = series.take(live, axis=1), target[live]
    low, high = np.minimum(way[live], 0), np.maximum(way[live], 0)
    rho = np.clip(target / series[0], -0.9, 0.9)
    for _ in range(100):
        if not live.size:
            break
        value, slope = _evaluated(series, rho)
        low, high = np.where(value < target, rho, low), np.where(value > target, rho, high)
        with np.errstate(divide="ignore", invalid="ignore"):
            following = rho - (value - target) / slope
        following = np.where((low <= following) & (following <= high), following, (low + high) / 2)
        roots[live], moving, rho = following, np.abs(following - rho) > 1e-12, following
        if 2 * np.count_nonzero(moving) <= len(live):
            live, target, low, high, rho = (x[moving] for x in (live, target, low, high, rho))
            series = series.compress(moving, axis=1)
    return roots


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
