"""Cutting work into pieces that stay in cache."""

import math
from collections.abc import Iterator

import numpy as np

from ..._types import Array, Words

PIECE = 1 << 15  # entries


def runs(count: int, entries: int, least: int = 1) -> Iterator[slice]:
    """Slices that cover `count` things of this many entries each."""
    step = max(least, PIECE // max(entries, 1))
    for start in range(0, count, step):
        yield slice(start, min(start + step, count))


def stacked(array: Array, axes: int) -> Array:
    """A plain view with one leading axis before the last `axes`."""
    cut = array.ndim - axes
    return np.asarray(array).reshape(math.prod(array.shape[:cut]), *array.shape[cut:])


def batches(first: int, out: Array) -> Iterator[tuple[Words, Array]]:
    """Runs of the matrices of `out`, each with its items' numbers."""
    stack = stacked(out, 2)
    for run in runs(len(stack) if stack.size else 0, math.prod(stack.shape[1:])):
        yield np.arange(first + run.start, first + run.stop, dtype=np.uint64), stack[run]
