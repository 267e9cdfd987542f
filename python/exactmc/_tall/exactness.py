"""What is made exact in a tall sample. Each choice takes the rows of any source.

A `root` has a row for each column of the source.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from .._contract.sources import Source
from .._runtime.backend import kernels
from .._runtime.block_pieces import InBlocks
from .._runtime.pieces import Fill, filled
from .._types import Array
from .passes import Passes
from .skewness import unreached_skewness

Plan: TypeAlias = Fill | InBlocks | Passes
"""What writes a piece of a sample, or the passes over all its rows that must come first."""


class Exactness(ABC):
    @abstractmethod
    def fill(self, source: Source, workers: int, out: Array) -> None:
        """Write whole samples, in one fused call."""

    @abstractmethod
    def plan(self, source: Source, m: int) -> Plan:
        """Say how to make one sample of m rows in pieces. This does none of the work."""


class RowByRow(Exactness):
    """Nothing is exact, so a row of the result needs only the source's row."""

    @abstractmethod
    def fill_from(self, source: Source, first_row: int, workers: int, out: Array) -> None:
        """Write the rows from `first_row` on."""

    def fill(self, source: Source, workers: int, out: Array) -> None:
        self.fill_from(source, 0, workers, out)

    def plan(self, source: Source, m: int) -> Plan:
        return partial(self.fill_from, source)


@dataclass(eq=False)
class Coloured(RowByRow):
    """``mean + z @ root``, for the source's rows z."""

    mean: Array
    root: Array

    def fill_from(self, source: Source, first_row: int, workers: int, out: Array) -> None:
        kernels().map_rows(source, first_row, self.root, self.mean, workers, out)


@dataclass(eq=False)
class ExactCovariance(Exactness):
    """The mean, and the covariance ``root.T @ root``, by the Gram route."""

    mean: Array
    root: Array
    ddof: int
    probabilities: Fill | None = None  # of the rows, if it is the weighted moments that are met

    def fill(self, source: Source, workers: int, out: Array) -> None:
        probabilities = None
        if self.probabilities is not None:
            m = out.shape[-2]
            probabilities = filled(self.probabilities, range(m), workers)
        kernels().exact_covariance(
            source, self.mean, self.root, self.ddof, probabilities, workers, out
        )

    def plan(self, source: Source, m: int) -> Plan:
        if source.columns == 0:  # Every row is the mean.
            return Coloured(self.mean, self.root).plan(source, m)
        scaled_root = math.sqrt(m - self.ddof) * self.root
        return Passes(source, m, self.mean, scaled_root, probabilities=self.probabilities)


@dataclass(eq=False)
class ExactSkewness(Exactness):
    """The mean, the covariance and the Kollo skewness.

    The source's rows serve as the coordinates S of skewness.py, in which that skewness is `p`.
    """

    mean: Array
    root: Array
    p: Array
    ddof: int

    def fill(self, source: Source, workers: int, out: Array) -> None:
        is_reached = kernels().exact_skewness(
            source, self.mean, self.root, self.p, self.ddof, workers, out
        )
        if not is_reached:
            m = out.shape[-2]
            raise unreached_skewness(m, self.p, source)

    def plan(self, source: Source, m: int) -> Plan:
        scaled_root = math.sqrt(m - self.ddof) * self.root
        return Passes(source, m, self.mean, scaled_root, p=self.p)
