"""The Gram route, on stacks of tall samples that are held in place."""

import numpy as np

from ..._contract.sources import Source
from ..._input.arrays import EPS
from ..._types import Array, Words
from ..runtime.runs import runs
from .sources import rows_of

_CONDITION_LIMIT = 100  # The largest cond(Z)^2, with unit columns, that one step may have.
STEP_BUDGET = 5  # Three serve any Z of full numerical rank.


def row_runs(x: Array) -> list[slice]:
    """Runs of the rows of a stack, long enough for BLAS to be quick."""
    return list(runs(x.shape[1], len(x) * x.shape[2], least=256))


def fill(source: Source, items: Words, z: Array) -> None:
    for rows in row_runs(z):
        z[:, rows] = rows_of(source, items, rows, z.shape[2])


def transform(z: Array, weights: Array, shift: Array, out: Array) -> None:
    """``out = z @ weights + shift``. `z` may be a view of `out`."""
    for rows in row_runs(out):
        out[:, rows] = z[:, rows] @ weights + shift


def moments(z: Array, counts: Array | None = None) -> tuple[Array, Array]:
    """The columns' sums, as a row, and the sums of their products. By default a row counts once."""
    count, _, k = z.shape
    sums, cross = np.zeros((count, 1, k)), np.zeros((count, k, k))
    for rows in row_runs(z):
        piece = np.ascontiguousarray(z[:, rows].swapaxes(1, 2))
        counted = piece if counts is None else piece * counts[rows]
        sums[:, 0] += counted.sum(axis=2)
        cross += counted @ piece.swapaxes(1, 2)
    return sums, cross


def plan_steps(
    sums: Array, cross: Array, m: int, root: Array, centre: bool, steps_taken: int
) -> tuple[Array, Array, bool]:
    """The weights and shift for rows with these moments, and whether the step is final.

    Rounding in Z'Z grows by cond(Z)^2. Where that would show, the step only whitens Z roughly, and
    the rows that it gives need a step of their own.
    """
    k = cross.shape[-1]
    means = sums / m if centre else np.zeros_like(sums)
    scales = 1 / np.sqrt(np.diagonal(cross, axis1=-2, axis2=-1))[..., None]
    gram = (cross - means.swapaxes(-1, -2) * sums) * scales * scales.swapaxes(-1, -2)
    smallest = np.linalg.eigvalsh(gram)[..., :1, None]
    final = bool(np.all(smallest * _CONDITION_LIMIT >= 1))
    if not final and steps_taken + 1 >= STEP_BUDGET:
        raise ValueError("the columns are linearly dependent")
    guard = 64 * k * EPS  # A shifted factor still improves a singular Z (Fukaya et al. 2020).
    lower = np.linalg.cholesky(gram + np.where(smallest < guard, 2 * guard, 0) * np.eye(k))
    goal = root if final else np.eye(k)
    goal = np.broadcast_to(goal, (*lower.shape[:-1], goal.shape[-1]))
    weights = scales * np.linalg.solve(lower.swapaxes(-1, -2), goal)
    return weights, -(means @ weights), final


def whiten(
    z: Array, mean: Array, root: Array, centre: bool, out: Array, counts: Array | None = None
) -> None:
    """With z = Q R, write ``mean + Q @ root`` to `out`. `z` is overwritten, and may view `out`."""
    for steps_taken in range(STEP_BUDGET):
        sums, cross = moments(z, counts)
        weights, shift, final = plan_steps(sums, cross, z.shape[1], root, centre, steps_taken)
        if final:
            return transform(z, weights, shift + mean, out)
        transform(z, weights, shift, z)
