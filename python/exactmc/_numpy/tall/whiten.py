"""The Gram route, on stacks of tall samples that are held in place."""

import numpy as np

from ..._contract.sources import Source
from ..._input.arrays import EPS
from ..._types import Array, Words
from ..runtime.runs import runs
from .sources import rows_of

_CONDITION_LIMIT = 100  # The largest cond(Z)^2, with unit columns, that one step may have.
_STEP_BUDGET = 5  # Three serve any Z of full numerical rank.
_ROUNDING_PER_COLUMN = 64 * EPS  # in an eigenvalue of Z'Z, with unit columns
LEAST_RUN_ROWS = 256  # for BLAS to be quick


def row_runs(x: Array) -> list[slice]:
    """Runs of the rows of a stack of samples."""
    items, m, columns = x.shape
    return list(runs(m, items * columns, least=LEAST_RUN_ROWS))


def fill_stack(source: Source, items: Words, z: Array) -> None:
    for rows in row_runs(z):
        z[:, rows] = rows_of(source, items, rows, z.shape[2])


def transform(z: Array, weights: Array, shift: Array, out: Array) -> None:
    """``out = z @ weights + shift``. `z` may be a view of `out`."""
    for rows in row_runs(out):
        out[:, rows] = z[:, rows] @ weights + shift


def moments(z: Array, multiplicities: Array | None = None) -> tuple[Array, Array]:
    """Each sample's column sums, as a row, and the sums of the columns' products.

    Row i counts ``multiplicities[i]`` times, or by default once.
    """
    items, _m, k = z.shape
    sums = np.zeros((items, 1, k))
    cross = np.zeros((items, k, k))
    for rows in row_runs(z):
        columns = np.ascontiguousarray(z[:, rows].swapaxes(1, 2))
        counted = columns if multiplicities is None else columns * multiplicities[rows]
        sums[:, 0] += counted.sum(axis=2)
        cross += counted @ columns.swapaxes(1, 2)
    return sums, cross


def plan_steps(
    sums: Array, cross: Array, m: int, root: Array, subtract_means: bool, steps_taken: int
) -> tuple[Array, Array, bool]:
    """The weights and shift for rows with these moments, and whether the step is final.

    Rounding in Z'Z grows by cond(Z)^2. Where that would show, the step only whitens Z roughly, and
    the rows that it gives need a step of their own.
    """
    k = cross.shape[-1]
    means = sums / m if subtract_means else np.zeros_like(sums)
    scales = 1 / np.sqrt(np.diagonal(cross, axis1=-2, axis2=-1))[..., None]
    gram = (cross - means.swapaxes(-1, -2) * sums) * scales * scales.swapaxes(-1, -2)

    least_eigenvalue = np.linalg.eigvalsh(gram)[..., :1, None]
    is_final = bool(np.all(least_eigenvalue * _CONDITION_LIMIT >= 1))
    if not is_final and steps_taken + 1 >= _STEP_BUDGET:
        raise ValueError("the columns are linearly dependent")

    # A shifted factor still improves a Z that is singular to rounding (Fukaya et al. 2020).
    rounding = k * _ROUNDING_PER_COLUMN
    diagonal_shift = np.where(least_eigenvalue < rounding, 2 * rounding, 0)
    lower = np.linalg.cholesky(gram + diagonal_shift * np.eye(k))

    step_root = root if is_final else np.eye(k)
    step_roots = np.broadcast_to(step_root, (*lower.shape[:-1], step_root.shape[-1]))
    weights = scales * np.linalg.solve(lower.swapaxes(-1, -2), step_roots)
    shift = -(means @ weights)
    return weights, shift, is_final


def whiten(
    z: Array,
    mean: Array,
    root: Array,
    subtract_means: bool,
    out: Array,
    multiplicities: Array | None = None,
) -> None:
    """With z = Q R, write ``mean + Q @ root`` to `out`. `z` is overwritten, and may view `out`."""
    m = z.shape[1]
    for steps_taken in range(_STEP_BUDGET):
        sums, cross = moments(z, multiplicities)
        weights, shift, is_final = plan_steps(sums, cross, m, root, subtract_means, steps_taken)
        if is_final:
            transform(z, weights, shift + mean, out)
            return
        transform(z, weights, shift, out=z)
