"""Exact samples on a Hadamard frame, which needs no matrix product."""

from functools import partial
from typing import NamedTuple

from .._contract.runtime import Blocks
from .._contract.samplers import HADAMARD_ORDER, hadamard_blocks
from .._covariance.covariance import SplitRoot
from .._runtime.backend import kernels
from .._runtime.pieces import Fill, filled
from .._tall.sample import DirectSample
from .._tall.target import Target
from .._types import Array
from .wedderburn import wedderburn_sample


def hadamard_sample(target: Target, m: int, ddof: int) -> DirectSample:
    if m <= HADAMARD_ORDER:
        return wedderburn_sample(target, m, ddof)
    return HadamardFrame.of(target, m).sample(ddof)


class HadamardFrame(NamedTuple):
    """For more than HADAMARD_ORDER rows."""

    target: Target
    root: SplitRoot
    blocks: Blocks

    @classmethod
    def of(cls, target: Target, m: int) -> "HadamardFrame":
        root = target.covariance.split_root()
        if m <= root.rows:  # The frame needs a column for each.
            root = SplitRoot(target.covariance.cholesky(), None)
        return cls(target, root, hadamard_blocks(m, root.rows))

    def sample(self, ddof: int, probabilities: Fill | None = None) -> DirectSample:
        """Each block's `probabilities` must add up to its share of the rows."""
        m, mean = self.blocks.m, self.target.mean
        draw = partial(_hadamard, m, mean, self.root, ddof, probabilities)
        return DirectSample(draw, self.blocks, (m, len(mean)), self.target.labels)


def _hadamard(
    m: int,
    mean: Array,
    root: SplitRoot,
    ddof: int,
    probabilities: Fill | None,
    key: int,
    first_row: int,
    workers: int,
    out: Array,
) -> None:
    rows = range(first_row, first_row + out.shape[-2])
    p = None if probabilities is None else filled(probabilities, rows, workers)
    kernels().hadamard(key, m, first_row, mean, *root, ddof, p, workers, out)
