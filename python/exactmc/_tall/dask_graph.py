"""The tasks behind `exactmc.dask`: any passes over the rows, and then one task for each piece."""

import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, NamedTuple

import numpy as np

from .._runtime.blas_limit import one_blas_thread
from .._runtime.extras import imported
from .._runtime.pieces import Fill, Pieces
from .._types import Array
from .passes import Passes

_array = imported("dask.array", "exactmc.dask", "dask")


class _Job(NamedTuple):
    """What every task of an array needs.

    It goes through the graph as an array of one object, and so is held once. A `dask.delayed` value
    would be plainer, but Dask's query planning loses those.
    """

    pieces: Pieces
    plan: Fill | Passes

    def boxed(self) -> Any:
        box = np.empty(1, object)
        box[0] = self
        return box

    @contextmanager
    def running(self) -> Iterator[None]:
        pieces = self.pieces
        with pieces.backend(), one_blas_thread() if pieces.workers == 1 else nullcontext():
            yield


def _bent(box: Any) -> Any:
    pieces, passes = job = box[0]
    pieces.require_memory()
    with job.running():
        return _Job(pieces, passes.bent(pieces.workers)).boxed()


def _moments(box: Any, block_id: tuple[int, ...]) -> Array:
    pieces, passes = job = box[0]
    with job.running():
        moments: Array = passes.moments(pieces.cut(block_id[0]), pieces.workers)
    return moments[None]


def _prepared(box: Any, total: Array) -> Any:
    pieces, passes = job = box[0]
    with job.running():
        passes = passes.after_step(np.ascontiguousarray(total))
        while not passes.ready:  # Only a nearly square sample, which is small, needs more.
            passes = passes.after_pass(pieces.workers)
    return _Job(pieces, passes.fill).boxed()


def _piece(box: Any, block_id: tuple[int, ...]) -> Array:
    pieces, fill = job = box[0]
    with job.running():
        piece: Array = pieces.make(fill, pieces.cut(block_id[0]))
    return piece


def _blocks(task: Callable[..., Array], job: Any, lengths: tuple[int, ...], *rest: int) -> Any:
    """An array with one task for each block of its first axis."""
    chunks = (lengths, *((length,) for length in rest))
    return _array.map_blocks(task, job, chunks=chunks, meta=np.empty((0,) * len(chunks)))


def lazy_array(pieces: Pieces, plan: Fill | Passes) -> Any:
    lengths, no_job = pieces.lengths() or (0,), np.empty(0, object)
    name = f"exactmc-{uuid.uuid4().hex}"
    job = _array.from_array(_Job(pieces, plan).boxed(), chunks=1, name=name)
    if isinstance(plan, Passes):
        job = _array.map_blocks(_bent, job, meta=no_job)
        parts = _blocks(_moments, job, (1,) * len(lengths), plan.width + 1, plan.width)
        total = parts.sum(axis=0, split_every=8)
        job = _array.map_blocks(_prepared, job, total, chunks=((1,),), drop_axis=0, meta=no_job)
    return _blocks(_piece, job, lengths, *pieces.shape[1:])
