"""Every norm and constraint, by Douglas-Rachford splitting (ADMM in one variable).

One half-step projects Z on the cone, by adding its negative part N. The other is the norm's
proximal step, which gives an X that meets the constraints. N is a dual point: every valid X has
<N, X> >= 0, and that bounds the distance from below, or proves that there is no valid X.

The cone is moved inward by a margin that costs a part of the allowed gap. So X itself becomes valid
after finitely many steps, and needs no rescaling, which would break the constraints.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from .._errors import ConvergenceError
from .._runtime.linear_algebra import mirrored
from .._types import Array
from .anderson import Anderson
from .cone import Solution, is_semidefinite
from .norms import Norm
from .packed import PackedProblem
from .schedule import Schedule

_CHECK_GAP_EVERY = 4  # iterations
_CHECK_FEASIBILITY_EVERY = 5 * _CHECK_GAP_EVERY
_ABSOLUTE_GAP_TOLERANCE = 1e-13
_ANDERSON_MEMORY = 10
_FREE_WEIGHT = 1e-100  # stands for a weight of 0, where the largest is 1

_LARGEST_MARGIN = 1e-2  # as a share of the diagonal
# The margin is left as it is while it lies between these multiples of the one that is wanted.
_LEAST_MARGIN_KEPT = 0.8
_GREATEST_MARGIN_KEPT = 1.15


def split(
    a: Array,
    norm_type: type[Norm],
    weights: Array,
    max_moves: Array | None,
    tol: float,
    max_iter: int,
) -> Solution:
    """The nearest semi-definite matrix with `a`'s constant diagonal, within `max_moves` of it."""
    problem = PackedProblem(a, max_moves)
    scaled_weights, weight_unit = _scaled_weights(problem, weights)
    norm = norm_type(scaled_weights)
    bracket = _Bracket(problem, norm)
    splitting = _Splitting(problem, norm, tol)

    for iteration in range(1, max_iter + 1):
        half_steps = splitting.half_steps()
        if iteration % _CHECK_GAP_EVERY == 0 or iteration == max_iter:
            bracket.improve_lower_bound(dual=half_steps.negative / splitting.step)
            bracket.keep_if_best(half_steps.x, half_steps.change)
            if bracket.best is not None and bracket.gap_is_within(tol):
                return Solution(bracket.best, weight_unit * bracket.lower_bound, iteration)

            may_be_infeasible = bracket.best is None and max_moves is not None
            if may_be_infeasible and iteration % _CHECK_FEASIBILITY_EVERY == 0:
                problem.raise_if_infeasible(half_steps.negative)
                problem.raise_if_infeasible(problem.negative_part(half_steps.residual))

            was_retuned = splitting.retune(iteration, half_steps, bracket.lower_bound)
            if was_retuned:
                continue  # The residual is that of the old step and margin.
        splitting.advance(half_steps.residual)

    if bracket.best is None:
        upper_bound = "any size, as no valid one was found"
    else:
        upper_bound = f"{weight_unit * bracket.distance:.6g}"
    raise ConvergenceError(
        f"the repair did not converge in max_iter = {max_iter} iterations: the best distance lies "
        f"between {weight_unit * bracket.lower_bound:.6g} and {upper_bound}. Raise max_iter or "
        "tol, or loosen the constraints."
    )


def _scaled_weights(problem: PackedProblem, weights: Array) -> tuple[Array, float]:
    """The pairs' weights as a `Norm` needs them, and the unit that they were divided by."""
    movable = problem.max_moves > 0
    pair_weights = problem.packed(weights)[: problem.pairs]
    heaviest = float(pair_weights[movable].max(initial=0))
    unit = heaviest if heaviest > 0 else 1.0
    positive_weights = np.maximum(pair_weights / unit, _FREE_WEIGHT)
    return np.where(movable, positive_weights, 1), unit


class _Bracket:
    """The nearest valid matrix so far, and the bounds between which the least distance lies."""

    def __init__(self, problem: PackedProblem, norm: Norm) -> None:
        self._problem = problem
        self._norm = norm
        self.best: Array | None = None
        self.distance = math.inf
        self.lower_bound = 0.0
        self._start_nearest_to_diagonal()

    def _start_nearest_to_diagonal(self) -> None:
        """Move each entry as near to zero as the constraints allow, and keep that if valid."""
        problem = self._problem
        x = problem.a.copy()
        change = np.clip(-x[: problem.pairs], -problem.max_moves, problem.max_moves)
        x[: problem.pairs] += change
        matrix = mirrored(problem.upper_triangle(x))
        if is_semidefinite(matrix):
            self.best = matrix
            self.distance = self._norm.size(change)

    def improve_lower_bound(self, dual: Array) -> None:
        cut = self._problem.cut(dual)
        self.lower_bound = max(self.lower_bound, self._norm.lower_bound(cut))

    def keep_if_best(self, x: Array, change: Array) -> None:
        distance = self._norm.size(change)
        if distance < self.distance:
            matrix = mirrored(self._problem.upper_triangle(x))
            if is_semidefinite(matrix):
                self.best = matrix
                self.distance = distance

    def gap_is_within(self, tol: float) -> bool:
        return self.distance - self.lower_bound <= tol * self.distance + _ABSOLUTE_GAP_TOLERANCE


class _HalfSteps(NamedTuple):
    negative: Array  # Z plus this is on the cone.
    x: Array  # meets the constraints
    change: Array  # X less A, above the diagonal
    residual: Array  # X less the point on the cone


class _Splitting:
    """The iterate Z, and the step and the margin with which it moves."""

    def __init__(self, problem: PackedProblem, norm: Norm, tol: float) -> None:
        self._problem = problem
        self._norm = norm
        self._tol = tol
        self._anderson = Anderson(len(problem.a), _ANDERSON_MEMORY)
        self._schedule = Schedule(norm, first_change=_CHECK_GAP_EVERY)
        self._z = problem.a.copy()
        self._margin = 0.0
        self.step = 0.0  # until there is a negative part to choose it by

    def half_steps(self) -> _HalfSteps:
        problem = self._problem
        pairs = problem.pairs
        z = self._z
        negative = problem.negative_part(z - self._margin * problem.face_identity)
        if self.step == 0:
            self.step = _first_step(negative[:pairs], self._norm)

        # Z's reflection in the cone is Z + 2 N.
        reflected_change = (z + 2 * negative - problem.a)[:pairs]
        change = self._norm.proximal(reflected_change, self.step, problem.max_moves)
        x = problem.a.copy()
        x[:pairs] += change
        residual = x - z - negative
        return _HalfSteps(negative, x, change, residual)

    def advance(self, residual: Array) -> None:
        self._z = self._anderson.next_iterate(self._z, residual)

    def retune(self, iteration: int, half_steps: _HalfSteps, lower_bound: float) -> bool:
        """Change the step and the margin if that is due and needed, and say whether it was."""
        if iteration < self._schedule.next_change:
            return False
        # The residual stands in for a change that too long a step has shrunk to nothing.
        change_norm = max(blas.dnrm2(half_steps.change), blas.dnrm2(half_steps.residual))
        negative_norm = blas.dnrm2(half_steps.negative)
        step_ratio = self._schedule.step_ratio(
            iteration, self.step, lower_bound, change_norm, negative_norm
        )
        wanted_margin = self._wanted_margin(half_steps, lower_bound)
        least_kept = _LEAST_MARGIN_KEPT * wanted_margin
        greatest_kept = _GREATEST_MARGIN_KEPT * wanted_margin
        if step_ratio == 1 and least_kept <= self._margin <= greatest_kept:
            return False

        # This scales N with the step, and so keeps both the dual point and the point on the cone.
        self._z = self._z + (1 - step_ratio) * half_steps.negative
        self.step = self.step * step_ratio
        self._margin = min(wanted_margin, _LARGEST_MARGIN * self._problem.diagonal)
        self._anderson.forget()
        return True

    def _wanted_margin(self, half_steps: _HalfSteps, lower_bound: float) -> float:
        """The margin that would cost the schedule's share of the allowed gap."""
        negative_trace = blas.ddot(half_steps.negative, self._problem.face_identity)
        objective_per_margin = negative_trace / self.step
        objective_per_distance = self._norm.slope(half_steps.change)
        if objective_per_distance == 0:
            objective_per_distance = 1
        distance_per_margin: float = objective_per_margin / objective_per_distance
        if distance_per_margin > 0:
            return self._schedule.margin_share * self._tol * lower_bound / distance_per_margin
        return self._margin


def _first_step(negative: Array, norm: Norm) -> float:
    """The step at which the first negative part would be the size of the norm's gradient."""
    length = float(blas.dnrm2(negative))
    if length == 0:
        return 1.0
    return length**2 / (norm.size(negative) * norm.slope(negative))
