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

_dask_array = imported("dask.array", "exactmc.dask", "dask")

_TERMS_PER_SUM = 8  # the pieces' moments that one task adds up


class _Job(NamedTuple):
    """What every task of an array needs.

    It goes through the graph in a box, which is an array of one object, and so is held once. A
    `dask.delayed` value would be plainer, but Dask's query planning loses those.
    """

    pieces: Pieces
    plan: Fill | Passes

    def boxed(self) -> Any:
        box = np.empty(1, object)
        box[0] = self
        return box


@contextmanager
def _task_settings(pieces: Pieces) -> Iterator[None]:
    """Use the caller's backend and, if the task has one worker, hold BLAS to one thread."""
    with pieces.backend():
        blas_limit = one_blas_thread() if pieces.workers == 1 else nullcontext()
        with blas_limit:
            yield


def _find_bend(box: Any) -> Any:
    pieces, passes = box.item()
    pieces.require_memory()
    with _task_settings(pieces):
        bent_passes = passes.bent(pieces.workers)
    return _Job(pieces, bent_passes).boxed()


def _piece_moments(box: Any, block_id: tuple[int, ...]) -> Array:
    pieces, passes = box.item()
    rows = pieces.cut(block_id[0])
    with _task_settings(pieces):
        moments: Array = passes.moments(rows, pieces.workers)
    return moments[np.newaxis]


def _finish_passes(box: Any, total_moments: Array) -> Any:
    pieces, passes = box.item()
    with _task_settings(pieces):
        passes = passes.after_step(np.ascontiguousarray(total_moments))
        while not passes.ready:  # Only a nearly square sample, which is small, needs more.
            passes = passes.after_pass(pieces.workers)
    return _Job(pieces, passes.fill).boxed()


def _make_piece(box: Any, block_id: tuple[int, ...]) -> Array:
    pieces, fill = box.item()
    rows = pieces.cut(block_id[0])
    with _task_settings(pieces):
        piece: Array = pieces.make(fill, rows)
    return piece


def _array_of_tasks(
    task: Callable[..., Array], box: Any, lengths: tuple[int, ...], other_axes: tuple[int, ...]
) -> Any:
    """An array whose first axis is cut into these `lengths`, with one task for each."""
    uncut_axes = [(length,) for length in other_axes]
    chunks = (lengths, *uncut_axes)
    meta = np.empty((0,) * len(chunks))
    return _dask_array.map_blocks(task, box, chunks=chunks, meta=meta)


def _after_passes(box: Any, piece_count: int, width: int) -> Any:
    """From the box of a job with `Passes` to make, that of a job whose plan is a `Fill`."""
    box_meta = np.empty(0, object)
    bent_box = _dask_array.map_blocks(_find_bend, box, meta=box_meta)
    moments_shape = (width + 1, width)  # the columns' sums, above the sums of their products
    moments = _array_of_tasks(_piece_moments, bent_box, (1,) * piece_count, moments_shape)
    total_moments = moments.sum(axis=0, split_every=_TERMS_PER_SUM)
    return _dask_array.map_blocks(
        _finish_passes, bent_box, total_moments, chunks=((1,),), drop_axis=0, meta=box_meta
    )


def lazy_array(pieces: Pieces, plan: Fill | Passes) -> Any:
    """A Dask array with a block for each piece."""
    lengths = pieces.lengths()
    if not lengths:  # An empty Dask array still has one block.
        lengths = (0,)
    name = f"exactmc-{uuid.uuid4().hex}"
    box = _dask_array.from_array(_Job(pieces, plan).boxed(), chunks=1, name=name)
    if isinstance(plan, Passes):
        box = _after_passes(box, len(lengths), plan.width)
    return _array_of_tasks(_make_piece, box, lengths, pieces.shape[1:])
