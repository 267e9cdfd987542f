"""Cutting work into runs that stay in cache."""

import math
from collections.abc import Iterator

import numpy as np

from ..._types import Array, Words

RUN_ENTRIES = 1 << 15


def runs(count: int, entries: int, least: int = 1) -> Iterator[slice]:
    """Slices that cover `count` things of this many entries each, `least` or more at a time."""
    step = max(least, RUN_ENTRIES // max(entries, 1))
    for start in range(0, count, step):
        yield slice(start, min(start + step, count))


def stacked(array: Array, axes: int) -> Array:
    """A plain view with one leading axis before the last `axes`."""
    leading_axes = array.ndim - axes
    count = math.prod(array.shape[:leading_axes])
    return np.asarray(array).reshape(count, *array.shape[leading_axes:])


def batches(first: int, out: Array) -> Iterator[tuple[Words, Array]]:
    """Runs of the matrices of `out`, each with its items' numbers."""
    stack = stacked(out, 2)
    if not stack.size:
        return
    for run in runs(len(stack), math.prod(stack.shape[1:])):
        items = np.arange(first + run.start, first + run.stop, dtype=np.uint64)
        yield items, stack[run]
