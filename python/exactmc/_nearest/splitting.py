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

from .._errors import ConvergenceError, InfeasibleError
from .._input.arrays import EPS
from .._runtime.linear_algebra import mirrored, product
from .._types import Array
from .anderson import Anderson
from .cone import Solution, forced_null_space, is_semidefinite, negative_factor, upper_product
from .norms import Norm
from .schedule import Schedule

_CHECK_EVERY = 4
_MEMORY = 10
_FREE = 1e-100  # stands for a weight of 0, where the largest is 1
_ROOT_HALF = math.sqrt(0.5)


class _Problem:
    """A matrix is packed as its entries above the diagonal, then its diagonal over sqrt 2.

    Dot products are then half those of the matrices.
    """

    def __init__(self, a: Array, max_moves: Array | None) -> None:
        self.d, self.diagonal = d, _ = len(a), a[0, 0]
        above = np.flatnonzero(np.tri(d, k=-1, dtype=bool).T)
        self.pairs, self._places = len(above), np.append(above, np.arange(d) * (d + 1))
        self.a = self.packed(a)
        self.max_moves = np.full(self.pairs, np.inf) if max_moves is None else max_moves.take(above)
        self._null = np.zeros((d, 0)) if max_moves is None else forced_null_space(a, max_moves)
        self.identity = self.packed(np.eye(d) - upper_product(self._null))  # that of the face
        self._expected = 0

    def packed(self, upper: Array) -> Array:
        vector = upper.take(self._places)
        vector[self.pairs :] *= _ROOT_HALF
        return vector

    def upper(self, vector: Array) -> Array:
        matrix = np.zeros(self.d**2)
        matrix[self._places] = vector
        matrix[:: self.d + 1] /= _ROOT_HALF
        return matrix.reshape(self.d, self.d)

    def negative_part(self, z: Array) -> Array:
        """What takes z to the cone, or to the face of it that the constraints force."""
        matrix, correction = self.upper(z), np.zeros(1)
        if self._null.size:
            matrix = mirrored(matrix)
            for _ in ("left", "right"):
                matrix = (matrix - product(self._null, product(self._null.T, matrix))).T
            correction = self.packed(matrix) - z
        factor = negative_factor(matrix, self._expected)
        self._expected = factor.shape[1]
        return self.packed(upper_product(factor)) + correction

    def demands(self, dual: Array) -> tuple[Array, float, Array]:
        """(prices, need, caps): valid changes e have prices @ |e| >= need, and |e| <= caps."""
        s, entries = dual[: self.pairs], self.a[: self.pairs]
        rounding = 4 * EPS * float(blas.dnrm2(dual)) * float(blas.dnrm2(self.a))
        caps = np.clip(self.diagonal - np.sign(s) * entries, 0, self.max_moves)
        return np.abs(s), -float(blas.ddot(dual, self.a)) - rounding, caps

    def refute(self, dual: Array) -> None:
        """Raise if this dual point proves that no valid matrix exists."""
        prices, need, caps = self.demands(dual)
        slack = 1e-12 * float(blas.dnrm2(dual)) * self.d
        if need > float(blas.ddot(prices, caps)) * (1 + 1e-9) + slack:
            raise InfeasibleError(
                "no valid matrix meets the constraints. Fix fewer entries, raise max_change or "
                "lower min_eigenvalue. If max_change is the cause, norm='max' without it or "
                "weights gives the least that would do, as its distance."
            )


def split(
    a: Array, kind: type[Norm], weights: Array, max_moves: Array | None, tol: float, budget: int
) -> Solution:
    """The nearest semi-definite matrix with `a`'s constant diagonal, within `max_moves` of it."""
    problem = _Problem(a, max_moves)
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


def _plainest(problem: _Problem, norm: Norm) -> tuple[Array | None, float]:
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
