"""Passes over a whole table, which are limited by memory and so are shared between threads."""

import numpy as np

from ...._types import Array
from ..indexing import Mask
from ..threads import in_threads, shares


def _parts(values: Array) -> list[Array]:
    return [values[rows.start : rows.stop] for rows in shares(len(values), values.size)]


def finite_rows(values: Array) -> Mask:
    """Which rows have neither NaN nor infinity."""
    if len(values) == 0:
        return np.zeros(0, bool)
    return np.concatenate(in_threads(lambda part: np.isfinite(part).all(axis=1), _parts(values)))


def column_extremes(values: Array) -> Array:
    """A row of the columns' least values, and a row of their greatest."""
    found = np.array(in_threads(lambda part: (part.min(axis=0), part.max(axis=0)), _parts(values)))
    return np.stack([found[:, 0].min(axis=0), found[:, 1].max(axis=0)])
