"""What can be made exact in the rows of any source: nothing, two moments, or three."""

from collections.abc import Iterator

import numpy as np

from ..._contract.sources import MOST_EXPLAINED_SHARE, ArrayRows, Bend, Bent, Source
from ..._types import Array
from ..runtime.runs import batches, runs, stacked
from .bend import bent_root, search
from .sources import rows_of
from .whiten import fill, moments, plan_steps, row_runs, whiten


def blocks(
    source: Source, first_row: int, count: int, columns: int, item: int = 0
) -> Iterator[tuple[slice, Array]]:
    """Runs of one item's leading columns, each with its place among the `count` rows."""
    items = np.array([item], np.uint64)
    for rows in runs(count, columns, least=256):
        yield rows, rows_of(source, items, _shifted(rows, first_row), columns)[0]


def _shifted(rows: slice, offset: int) -> slice:
    return slice(rows.start + offset, rows.stop + offset)


def map_rows(
    source: Source, first_row: int, weights: Array, shift: Array, workers: int, out: Array
) -> None:
    for items, x in batches(0, out):
        for rows in row_runs(x):
            z = rows_of(source, items, _shifted(rows, first_row), source.columns)
            x[:, rows] = z @ weights + shift


def exact_covariance(
    source: Source,
    mean: Array,
    root: Array,
    ddof: int,
    probabilities: Array | None,
    workers: int,
    out: Array,
) -> None:
    if source.columns == 0:
        out[...] = mean
        return
    scaled_root = np.sqrt(out.shape[-2] - ddof) * root
    counts = None if probabilities is None else len(probabilities) * probabilities
    for items, x in batches(0, out):
        z = x[:, :, : source.columns]
        fill(source, items, z)
        whiten(z, mean, scaled_root, True, x, counts)


def exact_skewness(
    source: Source, mean: Array, root: Array, p: Array, ddof: int, workers: int, out: Array
) -> bool:
    """After the bend, this is the Gram route with a root of its own."""
    samples, (m, n) = stacked(out, 2), out.shape[-2:]
    bends = []
    for item in range(len(samples)):
        if (bend := _search_item(source, item, m, p, MOST_EXPLAINED_SHARE)) is None:
            return False
        bends.append(bend)

    for item, (bend, x) in enumerate(zip(bends, samples, strict=True)):
        fill(source, np.array([item], np.uint64), x[None])
        bent = Bent(ArrayRows(x), bend)
        width = bent.columns
        goal, sums, cross = np.empty((width, n)), np.empty(width), np.empty((width, width))
        bent_root(bend, p, np.sqrt(m - ddof) * root, goal)
        sum_rows(bent, 0, m, None, workers, sums, cross)
        weights, shift, final = plan_step(sums, cross, m, mean, goal, 0)
        rows = x if final else np.empty((m, width))
        map_rows(bent, 0, weights, shift, workers, rows)
        if not final:
            whiten(rows[None], mean, goal, True, x[None])
    return True


def sum_rows(
    source: Source,
    first_row: int,
    count: int,
    probabilities: Array | None,
    workers: int,
    sums: Array,
    cross: Array,
) -> None:
    sums[...] = cross[...] = 0
    for rows, z in blocks(source, first_row, count, source.columns):
        counts = None if probabilities is None else count * probabilities[rows]
        block_sums, block_cross = moments(z[None], counts)
        sums += block_sums[0, 0]
        cross += block_cross[0]


def plan_step(
    sums: Array, cross: Array, m: int, mean: Array, root: Array, steps_taken: int
) -> tuple[Array, Array, bool]:
    weights, shift, final = plan_steps(sums[None], cross, m, root, True, steps_taken)
    return np.ascontiguousarray(weights), shift[0] + mean if final else shift[0], final


def find_bend(source: Source, m: int, p: Array, most_explained: float, workers: int) -> Bend | None:
    return _search_item(source, 0, m, p, most_explained)


def _search_item(source: Source, item: int, m: int, p: Array, most_explained: float) -> Bend | None:
    return search(lambda: (z[:, 0] for _, z in blocks(source, 0, m, 1, item)), m, p, most_explained)
