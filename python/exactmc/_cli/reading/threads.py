"""Work that Arrow and NumPy do without the GIL, shared between Arrow's number of threads."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import pyarrow as pa

from ..._runtime.pieces import cuts

_In = TypeVar("_In")
_Out = TypeVar("_Out")

_LEAST_SHARED_ENTRIES = 1 << 23  # With fewer, threads were measured to cost more than they save.


def shares(count: int, entries: int) -> list[range]:
    """A run of so many items for each thread. The items have these entries between them."""
    threads = pa.cpu_count() if entries >= _LEAST_SHARED_ENTRIES else 1
    return list(cuts(count, math.ceil(count / threads)))


def in_threads(function: Callable[[_In], _Out], items: Iterable[_In]) -> list[_Out]:
    items = list(items)
    if len(items) == 1:
        return [function(items[0])]
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        return list(pool.map(function, items))
