"""Exact normal samples from a Haar frame (Wedderburn 1975, Li 1992)."""

from functools import partial

from .._contract.runtime import Blocks
from .._runtime.backend import kernels
from .._tall.sample import DirectSample
from .._tall.target import Target
from .._types import Array


def wedderburn_sample(target: Target, m: int, ddof: int) -> DirectSample:
    draw = partial(_draw_rows, target.mean, target.covariance.cholesky(), ddof)
    one_block = Blocks(m, 1)
    return DirectSample(draw, one_block, (m, len(target.mean)), target.labels)


def _draw_rows(
    mean: Array, root: Array, ddof: int, key: int, first_row: int, workers: int, out: Array
) -> None:
    """The sample is one block, so `first_row` is always 0."""
    first_item = 0
    kernels().wedderburn(key, first_item, mean, root, ddof, workers, out)
