"""What can be made exact in the rows of any source: nothing, two moments, or three."""

from collections.abc import Iterator

import numpy as np

from ..._contract.sources import MOST_EXPLAINED_SHARE, ArrayRows, Bend, Bent, Source
from ..._types import Array
from ..runtime.runs import batches, runs, stacked
from .bend import bent_root, search_bend
from .sources import rows_of
from .whiten import LEAST_RUN_ROWS, fill_stack, moments, plan_steps, row_runs, whiten


def source_runs(
    source: Source, first_row: int, count: int, columns: int, item: int = 0
) -> Iterator[tuple[slice, Array]]:
    """Runs of one item's leading columns, each with its place among the `count` rows."""
    items = np.array([item], np.uint64)
    for rows in runs(count, columns, least=LEAST_RUN_ROWS):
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
    m = out.shape[-2]
    scaled_root = np.sqrt(m - ddof) * root
    multiplicities = None if probabilities is None else len(probabilities) * probabilities
    for items, x in batches(0, out):
        z = x[:, :, : source.columns]
        fill_stack(source, items, z)
        whiten(z, mean, scaled_root, subtract_means=True, out=x, multiplicities=multiplicities)


def exact_skewness(
    source: Source, mean: Array, root: Array, p: Array, ddof: int, workers: int, out: Array
) -> bool:
    """After the bend, this is the Gram route with a root of its own."""
    samples = stacked(out, 2)
    m, n = out.shape[-2:]
    bends = []
    for item in range(len(samples)):
        bend = _search_item(source, item, m, p, MOST_EXPLAINED_SHARE)
        if bend is None:
            return False
        bends.append(bend)

    for item, (bend, x) in enumerate(zip(bends, samples, strict=True)):
        fill_stack(source, np.array([item], np.uint64), x[None])
        bent = Bent(ArrayRows(x), bend)
        item_root = np.empty((bent.columns, n))
        bent_root(bend, p, np.sqrt(m - ddof) * root, item_root)
        _whiten_bent(bent, mean, item_root, workers, x)
    return True


def _whiten_bent(bent: Bent, mean: Array, root: Array, workers: int, out: Array) -> None:
    """The Gram route for bent rows whose raw ones are held in `out`.

    Bent rows are wider than `out`, so they are stored only if one step is not enough.
    """
    m = len(out)
    width = bent.columns
    sums = np.empty(width)
    cross = np.empty((width, width))
    sum_rows(bent, 0, m, None, workers, sums, cross)
    weights, shift, is_final = plan_step(sums, cross, m, mean, root, steps_taken=0)
    if is_final:
        map_rows(bent, 0, weights, shift, workers, out)
        return
    roughly_white = np.empty((m, width))
    map_rows(bent, 0, weights, shift, workers, roughly_white)
    whiten(roughly_white[None], mean, root, subtract_means=True, out=out[None])


def sum_rows(
    source: Source,
    first_row: int,
    count: int,
    probabilities: Array | None,
    workers: int,
    sums: Array,
    cross: Array,
) -> None:
    sums[...] = 0
    cross[...] = 0
    for rows, z in source_runs(source, first_row, count, source.columns):
        multiplicities = None if probabilities is None else count * probabilities[rows]
        block_sums, block_cross = moments(z[None], multiplicities)
        sums += block_sums[0, 0]
        cross += block_cross[0]


def plan_step(
    sums: Array, cross: Array, m: int, mean: Array, root: Array, steps_taken: int
) -> tuple[Array, Array, bool]:
    weights, shift_as_row, is_final = plan_steps(
        sums[None], cross, m, root, subtract_means=True, steps_taken=steps_taken
    )
    shift = shift_as_row[0]
    if is_final:
        shift = shift + mean
    return np.ascontiguousarray(weights), shift, is_final


def find_bend(source: Source, m: int, p: Array, most_explained: float, workers: int) -> Bend | None:
    return _search_item(source, 0, m, p, most_explained)


def _search_item(source: Source, item: int, m: int, p: Array, most_explained: float) -> Bend | None:
    def read_first_column() -> Iterator[Array]:
        for _rows, z in source_runs(source, first_row=0, count=m, columns=1, item=item):
            yield z[:, 0]

    return search_bend(read_first_column, m, p, most_explained)
