"""Every norm and constraint, by Douglas-Rachford splitting (ADMM in one variable).

One half-step projects Z on the cone, by adding its negative part N. The other is the norm's
proximal step, which gives an X that meets the constraints. N is a dual point: every valid X has <N,
X> >= 0, and that bounds the distance from below, or proves that there is no valid X.

The cone is moved inward by a margin that costs a part of the allowed gap. So X itself becomes valid
after finitely many steps, and needs no rescaling, which would break the constraints.
"""

import math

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

_CHECK_EVERY = 4
_MEMORY = 10
_FREE = 1e-100  # stands for a weight of 0, where the largest is 1


def split(
    a: Array, kind: type[Norm], weights: Array, max_moves: Array | None, tol: float, budget: int
) -> Solution:
    """The nearest semi-definite matrix with `a`'s constant diagonal, within `max_moves` of it."""
    problem = PackedProblem(a, max_moves)
    pairs, mixer = problem.pairs, Anderson(len(problem.a), _MEMORY)
    movable, packed_weights = problem.max_moves > 0, problem.packed(weights)[:pairs]
    unit = float(packed_weights[movable].max(initial=0)) or 1.0
    norm = kind(np.where(movable, np.maximum(packed_weights / unit, _FREE), 1))
    z, margin = problem.a.copy(), 0.0
    (best, distance), bound = _plainest(problem, norm), 0.0
    step, schedule = 0.0, Schedule(norm, _CHECK_EVERY)
    for iteration in range(1, budget + 1):
        negative = problem.negative_part(z - margin * problem.identity)
        step = step or _first_step(negative[:pairs], norm)
        x = problem.a.copy()
        change = norm.proximal((z + 2 * negative - x)[:pairs], step, problem.max_moves)
        x[:pairs] += change
        residual = x - z - negative

        if iteration % _CHECK_EVERY == 0 or iteration == budget:
            prices, need, caps = problem.demands(negative / step)
            bound = max(bound, norm.bound(prices, need, caps))
            size = norm.size(change)
            if size < distance and is_semidefinite(candidate := mirrored(problem.upper(x))):
                best, distance = candidate, size
            if best is not None and distance - bound <= tol * distance + 1e-13:
                return Solution(best, unit * bound, iteration)
            if best is None and max_moves is not None and iteration % (5 * _CHECK_EVERY) == 0:
                problem.refute(negative)
                problem.refute(problem.negative_part(residual))

            if iteration >= schedule.next_change:
                # The residual stands in for a change that too long a step has shrunk to nothing.
                moved = max(blas.dnrm2(change), blas.dnrm2(residual))
                ratio = schedule.factor(iteration, step, bound, moved, blas.dnrm2(negative))
                # A unit of margin adds this much to the distance.
                price = blas.ddot(negative, problem.identity) / step / (norm.slope(change) or 1)
                wanted = schedule.margin_share * tol * bound / price if price > 0 else margin
                if ratio != 1 or not 0.8 * wanted <= margin <= 1.15 * wanted:
                    z = z + (1 - ratio) * negative
                    step, margin = step * ratio, min(wanted, 1e-2 * problem.diagonal)
                    mixer.forget()
                    continue
        z = mixer.next(z, residual)

    found = "any size, as no valid one was found" if best is None else f"{unit * distance:.6g}"
    raise ConvergenceError(
        f"the repair did not converge in max_iter = {budget} iterations: the best distance lies "
        f"between {unit * bound:.6g} and {found}. Raise max_iter or tol, or loosen the "
        "constraints."
    )


def _plainest(problem: PackedProblem, norm: Norm) -> tuple[Array | None, float]:
    """The matrix within the constraints that is nearest to diagonal, if it is valid."""
    x, pairs = problem.a.copy(), problem.pairs
    change = np.clip(-x[:pairs], -problem.max_moves, problem.max_moves)
    x[:pairs] += change
    matrix = mirrored(problem.upper(x))
    return (matrix, norm.size(change)) if is_semidefinite(matrix) else (None, math.inf)


def _first_step(negative: Array, norm: Norm) -> float:
    """The step at which the first negative part would be the size of the norm's gradient."""
    length = float(blas.dnrm2(negative))
    return length**2 / (norm.size(negative) * norm.slope(negative)) if length else 1.0
