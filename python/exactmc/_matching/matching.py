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
from .expansion import STAIR_WIDTH, Expansion, Staircase, coefficients_by_parts, normal_density
from .marginals import Marginal, marginals_of
from .pairs import GaussianPairs, Pairs
from .series import solve_series, values_and_slopes
from .steps import Steps
from .student import StudentPairs

KINDS = ("pearson", "spearman", "kendall")

_PAIRS_A_RUN = 4096
_UNIFORM_REACH = 9  # in scores
_UNIFORM_QUADRATURE_SPACING = 1 / 32


@cache
def _uniform_expansion() -> Expansion:
    """The expansion of Phi, which gives the ranks of every continuous marginal."""
    inverse_sd = math.sqrt(12)
    z = np.arange(-_UNIFORM_REACH, _UNIFORM_REACH, STAIR_WIDTH)
    nodes = z[:: round(_UNIFORM_QUADRATURE_SPACING / STAIR_WIDTH)]
    weighted_rises = inverse_sd * _UNIFORM_QUADRATURE_SPACING * normal_density(nodes) ** 2
    at_middles = inverse_sd * (special.ndtr(z + STAIR_WIDTH / 2) - 0.5)
    stairs = Staircase(z[1:], at_middles, is_exact=False)
    return Expansion(coefficients_by_parts(nodes, weighted_rises), lambda: stairs)


class Matching:
    """The functions c_ij of some marginals, under a Gaussian copula or a t copula of this `df`."""

    def __init__(
        self,
        marginals: Sequence[Marginal],
        names: Sequence[str],
        kind: str,
        df: float | None = None,
    ) -> None:
        self._kind = kind
        if kind == "kendall":
            _require_continuous(marginals, names)
        of_ranks = kind != "pearson"
        has_uniform_ranks = np.array([_counts_as_uniform(each, kind) for each in marginals])
        # Kendall's closed form holds for both copulas, and Spearman's only for the Gaussian one.
        self._has_closed_form = has_uniform_ranks & (kind == "kendall" or df is None)
        if self._has_closed_form.all():
            return
        expansions, self._function_of = _distinct_expansions(marginals, has_uniform_ranks, of_ranks)
        self._pairs = (
            GaussianPairs(expansions) if df is None else self._student_pairs(expansions, names, df)
        )

    def _student_pairs(self, expansions: list[Expansion], names: Sequence[str], df: float) -> Pairs:
        pairs = StudentPairs(expansions, df)
        unreached = pairs.unreached_variances[self._function_of]
        if len(unreached) > 1 and unreached.any():
            worst = int(np.argmax(unreached))
            warn_caller(
                f"{names[worst]} has a share {unreached[worst]:.2g} of its variance "
                "beyond the quantiles that can be computed. A t copula ties extremes together, so "
                "its Pearson correlations may miss by about as much. kind='spearman' is exact.",
                RepairWarning,
            )
        return pairs

    def achieved(self, i: Indices, j: Indices, rho: Array) -> Array:
        """The correlations of the pairs (i, j), if their scores have the correlations rho."""
        correlations = _closed_form_correlations(self._kind, rho)
        for run, a, b in self._runs(i, j):
            constant, series = self._pairs.series(a, b)
            later_terms, _ = values_and_slopes(series, rho[run])
            correlations[run] = constant + later_terms
            doubtful_correlation = cache(self._pairs.doubtful_correlation)
            for k in self._pairs.doubtful(a, b, rho[run]):
                pair = run[k]
                sign = math.copysign(1, rho[pair])
                noise_sd = math.sqrt(1 - abs(rho[pair]))
                correlations[pair] = doubtful_correlation(a[k], b[k], sign, noise_sd)
        return np.clip(correlations, -1, 1)

    def rho_for(self, i: Indices, j: Indices, target: Array) -> Array:
        """The scores' correlations for these targets. One that is out of range gets 1 or -1."""
        rho = _closed_form_rho(self._kind, target)
        for run, a, b in self._runs(i, j):
            constant, series = self._pairs.series(a, b)
            rho[run] = solve_series(series, target[run] - constant)
            doubtful_rho = cache(self._pairs.doubtful_rho)
            for k in self._pairs.doubtful(a, b, rho[run]):
                pair = run[k]
                sign = math.copysign(1, rho[pair])
                rho[pair] = doubtful_rho(a[k], b[k], sign, target[pair])
        return rho

    def bounds(self, i: int, j: int) -> tuple[float, float]:
        """The least and the greatest correlation of one pair."""
        low, high = self.achieved(np.array([i, i]), np.array([j, j]), np.array([-1.0, 1.0]))
        return float(low), float(high)

    def _runs(self, i: Indices, j: Indices) -> Iterator[tuple[Indices, Indices, Indices]]:
        """Runs of the pairs without a closed form: their places, and their two functions."""
        places = np.flatnonzero(~(self._has_closed_form[i] & self._has_closed_form[j]))
        for start in range(0, len(places), _PAIRS_A_RUN):
            run = places[start : start + _PAIRS_A_RUN]
            yield run, self._function_of[i[run]], self._function_of[j[run]]


def _counts_as_uniform(marginal: Marginal, kind: str) -> bool:
    """Whether its ranks are matched as a uniform's. Kendall's kind has refused all others."""
    if kind == "spearman":
        return marginal.is_constant or not marginal.has_ties
    return kind == "kendall"


def _require_continuous(marginals: Sequence[Marginal], names: Sequence[str]) -> None:
    for marginal, name in zip(marginals, names, strict=True):
        if isinstance(marginal, Steps):
            is_continuous = marginal.is_nearly_continuous
        else:
            is_continuous = not (marginal.has_ties or marginal.law.is_discrete)
        if not (is_continuous or marginal.is_constant):
            raise ValueError(
                f"kind='kendall' needs continuous marginals, but {name} has atoms or ties, "
                "and too many to be ignored. kind='spearman' allows them."
            )


def _distinct_expansions(
    marginals: Sequence[Marginal], has_uniform_ranks: Any, of_ranks: bool
) -> tuple[list[Expansion], Indices]:
    """The expansion of each distinct function, and the number of each marginal's function."""
    expansions: list[Expansion] = []
    numbers: dict[int | str, int] = {}
    function_of = np.zeros(len(marginals), np.int64)
    for i, marginal in enumerate(marginals):
        # A constant may have any score, so it gets the uniform's expansion too.
        is_uniform = has_uniform_ranks[i] or marginal.is_constant
        key = "uniform" if is_uniform else id(marginal)
        if key not in numbers:
            numbers[key] = len(expansions)
            expansions.append(_uniform_expansion() if is_uniform else marginal.expansion(of_ranks))
        function_of[i] = numbers[key]
    return expansions, function_of


def _closed_form_correlations(kind: str, rho: Array) -> Array:
    """Kendall's correlations of continuous marginals, or for any other kind Spearman's."""
    if kind == "kendall":
        correlations = 2 / np.pi * np.arcsin(rho)
    else:
        correlations = 6 / np.pi * np.arcsin(rho / 2)
    return np.where(np.abs(rho) == 1, rho, correlations)


def _closed_form_rho(kind: str, target: Array) -> Array:
    """The inverse of `_closed_form_correlations`."""
    rho = np.sin(np.pi / 2 * target) if kind == "kendall" else 2 * np.sin(np.pi / 6 * target)
    return np.where(np.abs(target) == 1, target, rho)


def rank_matching(columns: Array, names: Sequence[str]) -> Matching:
    """The matching for the Spearman correlations of these columns."""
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
    names = ["a", "b"]
    marginals = marginals_of(names, [a, b])
    for name, marginal in zip(names, marginals, strict=True):
        if marginal.is_constant:
            raise ValueError(f"{name} must vary to have a correlation, but has only one value")
    return Matching(marginals, names, kind).bounds(0, 1)
