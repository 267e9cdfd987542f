"""NORTA's rows: coloured normals, through tables of quantiles."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import polynomial

from ..._contract.norta import (
    CELL_SPLIT,
    CELLS,
    SCORE_LIMIT,
    KneePolynomial,
    NormalScore,
    QuantileTable,
)
from ..._contract.sources import Source
from ..._types import Array, Indices
from ..runtime.runs import stacked
from ..tall.exactness import blocks


def _value(f: KneePolynomial, x: Array) -> Array:
    place = x * (2 * (f.limit + f.knee) / f.limit) / (x + f.knee) - 1
    return np.asarray(polynomial.polyval(place, f.coefficients))


def _normal_scores(score: NormalScore, t: Array) -> Array:
    df, body, tail = score
    in_tail = t * t > body.limit
    z = t * _value(body, np.minimum(t * t, body.limit))
    y = np.minimum(df * np.log1p(t[in_tail] ** 2 / df), tail.limit)
    z[in_tail] = np.copysign(np.sqrt(y), t[in_tail]) * _value(tail, y)
    return z


def _smooth(table: QuantileTable, z: Array) -> Array:
    rows = table.data.reshape(-1, 8)
    position = np.clip((z + SCORE_LIMIT) * (CELLS / (2 * SCORE_LIMIT)), 0, CELLS - 1e-13)
    cell = position.astype(np.intp)
    within = position - cell
    while (split := np.flatnonzero(np.isnan(rows[cell, 0]) & (rows[cell, 1] > 0))).size:
        part, within[split] = np.divmod(within[split] * CELL_SPLIT, 1)
        cell[split] = rows[cell[split], 1] + part
    powers, value = rows[cell].T, np.zeros(len(z))
    for coefficient in powers[::-1]:
        value = value * (within - 0.5) + coefficient
    return np.clip(value, table.low, table.high)


def _steps(table: QuantileTable, z: Array) -> Array:
    thresholds, values = table.data[: 2 * table.rows].reshape(-1, 2).T
    found: Array = values[np.searchsorted(thresholds, z)]
    return found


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
        for rows, z in blocks(source, first_row, len(sample), len(root), first_item + item):
            entries = _look_up(_scores(z, root, to_normal), tables, sample[rows])
            untabled.append(item * sample.size + rows.start * len(tables) + entries)
    return np.concatenate(untabled)


def _scores(z: Array, root: Array, to_normal: NormalScore | None) -> Array:
    """The normal scores of some rows, with a row for each variable."""
    with np.errstate(over="ignore", invalid="ignore"):
        scores: Array = np.nan_to_num(root.T @ z.T)
    return np.clip(scores, -40, 40) if to_normal is None else _normal_scores(to_normal, scores)


def _look_up(scores: Array, tables: Sequence[QuantileTable], out: Array) -> Indices:
    """Returns the flat indices of the entries that are left as scores."""
    untabled = [np.zeros(0, np.int64)]
    for j, (table, score) in enumerate(zip(tables, scores, strict=True)):
        x = (_steps if table.guides else _smooth)(table, score)
        left = np.flatnonzero(np.isnan(x))
        x[left] = score[left]
        out[:, j] = x
        untabled.append(left * len(tables) + j)
    return np.concatenate(untabled)
