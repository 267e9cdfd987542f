"""Exact samples from a frame that is drawn as such: orthonormal, and orthogonal to the ones."""

from functools import partial

from .._covariance.covariance import SplitRoot
from .._runtime.backend import kernels
from .._runtime.blocks import HADAMARD_ORDER, Blocks, hadamard_blocks
from .._types import Array
from .tall import DirectSample
from .target import Target


def wedderburn_sample(target: Target, m: int, ddof: int) -> DirectSample:
    draw = partial(_wedderburn, target.mean, target.covariance.cholesky(), ddof)
    return DirectSample(draw, Blocks(m, 1), (m, len(target.mean)), target.labels)


def hadamard_sample(target: Target, m: int, ddof: int) -> DirectSample:
    if m <= HADAMARD_ORDER:
        return wedderburn_sample(target, m, ddof)
    root = target.covariance.split_root()
    if m <= root.rows:  # The frame needs a column for each.
        root = SplitRoot(target.covariance.cholesky(), None)
    draw = partial(_hadamard, m, target.mean, root, ddof)
    return DirectSample(draw, hadamard_blocks(m, root.rows), (m, len(target.mean)), target.labels)


def _wedderburn(
    mean: Array, root: Array, ddof: int, key: int, first_row: int, workers: int, out: Array
) -> None:
    kernels().wedderburn(key, 0, mean, root, ddof, workers, out)


def _hadamard(
    m: int,
    mean: Array,
    root: SplitRoot,
    ddof: int,
    key: int,
    first_row: int,
    workers: int,
    out: Array,
) -> None:
    kernels().hadamard(key, m, first_row, mean, *root, ddof, workers, out)
