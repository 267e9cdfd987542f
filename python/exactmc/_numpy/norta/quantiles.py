"""NORTA's rows: coloured normals, through tables of quantiles."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import polynomial

from ..._contract.norta import (
    CELL_SPLIT,
    CELL_TERMS,
    SCORE_LIMIT,
    TABLE_CELLS,
    KneePolynomial,
    NormalScore,
    QuantileTable,
)
from ..._contract.sources import Source
from ..._types import Array, Indices
from ..runtime.runs import stacked
from ..tall.exactness import source_runs

_FARTHEST_SCORE = 40  # No tail has any probability left here.
_LAST_POSITION = TABLE_CELLS - 1e-13  # just inside the last cell


def _knee_polynomial(f: KneePolynomial, x: Array) -> Array:
    place = x * (2 * (f.limit + f.knee) / f.limit) / (x + f.knee) - 1
    return np.asarray(polynomial.polyval(place, f.coefficients))


def _normal_scores(score: NormalScore, t: Array) -> Array:
    df, body, tail = score
    in_tail = t * t > body.limit
    z = t * _knee_polynomial(body, np.minimum(t * t, body.limit))
    y = np.minimum(df * np.log1p(t[in_tail] ** 2 / df), tail.limit)
    z[in_tail] = np.copysign(np.sqrt(y), t[in_tail]) * _knee_polynomial(tail, y)
    return z


def _smooth_quantiles(table: QuantileTable, z: Array) -> Array:
    """The quantiles from a table of polynomials, or NaN where they are untabled."""
    rows = table.data.reshape(-1, CELL_TERMS)
    position = np.clip((z + SCORE_LIMIT) * (TABLE_CELLS / (2 * SCORE_LIMIT)), 0, _LAST_POSITION)
    cell = position.astype(np.intp)
    fraction = position - cell
    while True:
        first_part = rows[cell, 1]
        split = np.flatnonzero(np.isnan(rows[cell, 0]) & (first_part > 0))
        if not split.size:
            break
        part, fraction_of_part = np.divmod(fraction[split] * CELL_SPLIT, 1)
        cell[split] = first_part[split] + part
        fraction[split] = fraction_of_part
    from_middle = fraction - 0.5
    value = np.zeros(len(z))
    for coefficient in reversed(rows[cell].T):
        value = value * from_middle + coefficient
    return np.clip(value, table.low, table.high)


def _step_quantiles(table: QuantileTable, z: Array) -> Array:
    """The quantiles from a table of steps, or NaN where they are untabled."""
    thresholds, values = table.data[: 2 * table.rows].reshape(-1, 2).T
    quantiles: Array = values[np.searchsorted(thresholds, z)]
    return quantiles


def norta_rows(
    source: Source,
    first_item: int,
    first_row: int,
    root: Array,
    to_normal: NormalScore | None,
    tables: Sequence[QuantileTable],
    workers: int,
    out: Array,
) -> Indices:
    untabled = [np.zeros(0, np.int64)]
    for item, sample in enumerate(stacked(out, 2)):
        for rows, z in source_runs(source, first_row, len(sample), len(root), first_item + item):
            entries = _look_up(_scores(z, root, to_normal), tables, sample[rows])
            first_entry = item * sample.size + rows.start * len(tables)
            untabled.append(first_entry + entries)
    return np.concatenate(untabled)


def _scores(z: Array, root: Array, to_normal: NormalScore | None) -> Array:
    """The normal scores of some rows, with a row for each variable."""
    with np.errstate(over="ignore", invalid="ignore"):
        scores: Array = np.nan_to_num(root.T @ z.T)
    if to_normal is not None:
        return _normal_scores(to_normal, scores)
    return np.clip(scores, -_FARTHEST_SCORE, _FARTHEST_SCORE)


def _look_up(scores: Array, tables: Sequence[QuantileTable], out: Array) -> Indices:
    """Fill `out` with quantiles. Returns the flat indices of the entries that stay scores."""
    untabled = [np.zeros(0, np.int64)]
    for j, (table, z) in enumerate(zip(tables, scores, strict=True)):
        x = _step_quantiles(table, z) if table.guides > 0 else _smooth_quantiles(table, z)
        untabled_rows = np.flatnonzero(np.isnan(x))
        x[untabled_rows] = z[untabled_rows]
        out[:, j] = x
        untabled.append(untabled_rows * len(tables) + j)
    return np.concatenate(untabled)
