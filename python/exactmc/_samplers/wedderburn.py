"""Exact normal samples from a Haar frame (Wedderburn 1975, Li 1992)."""

from functools import partial

from .._contract.runtime import Blocks
from .._runtime.backend import kernels
from .._tall.sample import DirectSample
from .._tall.target import Target
from .._types import Array


def wedderburn_sample(target: Target, m: int, ddof: int) -> DirectSample:
    draw = partial(_wedderburn, target.mean, target.covariance.cholesky(), ddof)
    return DirectSample(draw, Blocks(m, 1), (m, len(target.mean)), target.labels)


def _wedderburn(
    mean: Array, root: Array, ddof: int, key: int, first_row: int, workers: int, out: Array
) -> None:
    kernels().wedderburn(key, 0, mean, root, ddof, workers, out)
