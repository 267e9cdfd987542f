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
    """The root and the blocks of a sample on a frame. It needs more than HADAMARD_ORDER rows."""

    target: Target
    root: SplitRoot
    blocks: Blocks

    @classmethod
    def of(cls, target: Target, m: int) -> "HadamardFrame":
        root = target.covariance.split_root()
        if m <= root.rows:  # The frame would need a column for each of the root's rows.
            root = SplitRoot(target.covariance.cholesky(), specific_sd=None)
        return cls(target, root, hadamard_blocks(m, root.rows))

    def sample(self, ddof: int, probabilities: Fill | None = None) -> DirectSample:
        """Each block's `probabilities` must add up to its share of the rows."""
        m = self.blocks.m
        mean = self.target.mean
        draw = partial(_draw_rows, m, mean, self.root, ddof, probabilities)
        return DirectSample(draw, self.blocks, (m, len(mean)), self.target.labels)


def _draw_rows(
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
    row_probabilities = None if probabilities is None else filled(probabilities, rows, workers)
    common, specific_sd = root
    kernels().hadamard(
        key, m, first_row, mean, common, specific_sd, ddof, row_probabilities, workers, out
    )
