"""A tall sample is three independent choices: a source, an exactness and a delivery.

A sampler checks its arguments and makes the first two, as a `TallSample`. Its method `in_memory`,
`exactmc.stream` and `exactmc.dask` then deliver any one. They also deliver a `DirectSample`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, SupportsIndex

from .._contract.runtime import Blocks
from .._contract.sources import Source
from .._errors import TailReport
from .._input.categories import with_categories
from .._input.labels import variable_name
from .._input.results import allocate_result, batch_shape
from .._input.seeds import draw_key
from .._runtime.block_pieces import InBlocks
from .._runtime.workers import worker_count
from .._types import Array, Labelled, Labels, Seed, Size
from .exactness import Exactness, Plan


class Sample(ABC):
    """A sample that is yet to be drawn. Its key is drawn only after every check."""

    shape: tuple[int, int]
    labels: Labels
    text_dtypes: Mapping[int, Any] | None = None  # of the columns that are drawn as codes
    tail_report: TailReport | None = None

    @abstractmethod
    def fill(self, key: int, workers: int, out: Array) -> None:
        """Write whole samples."""

    @abstractmethod
    def plan(self, key: int) -> Plan:
        """Say how to make the sample in pieces. Dask sends the plan away, so it must pickle."""

    def warn_and_draw_key(self, rng: Seed) -> int:
        """Give any warning, and draw the key. Every delivery does so last before the work."""
        if self.tail_report is not None:
            self.tail_report.warn()
        return draw_key(rng)

    def in_memory(
        self, size: Size, rng: Seed, workers: SupportsIndex | None, out: Array | None
    ) -> Labelled:
        if out is not None:
            self.require_numbers("out")
        if size is not None:
            self.require_numbers("a batch of samples, which size asks for,")
        x = allocate_result(out, batch_shape(size) + self.shape)
        threads = worker_count(workers, x.size)
        key = self.warn_and_draw_key(rng)
        self.fill(key, threads, x)
        if size is not None or out is not None:
            return x
        if self.labels is None and not self.text_dtypes:
            return x
        return self.labelled(x)

    def labelled(self, x: Array, index: Labels = None) -> Labelled:
        """Some of the sample's rows, with the labels and categories that the caller gets."""
        return with_categories(x, self.labels, self.text_dtypes, index)

    def require_numbers(self, holder: str) -> None:
        """Refuse to put text in an array of floats, which the message calls `holder`."""
        if self.text_dtypes:
            column = variable_name(self.labels, min(self.text_dtypes))
            raise TypeError(
                f"{holder} can hold only numbers, but the categories of column {column} are not. "
                "Build the model from their codes."
            )


@dataclass(eq=False)
class TallSample(Sample):
    """Any source's rows, with any exactness."""

    source: Callable[[int], Source]  # from the key
    exactness: Exactness
    shape: tuple[int, int]
    labels: Labels
    text_dtypes: Mapping[int, Any] | None = None
    tail_report: TailReport | None = None

    def fill(self, key: int, workers: int, out: Array) -> None:
        self.exactness.fill(self.source(key), workers, out)

    def plan(self, key: int) -> Plan:
        m = self.shape[0]
        return self.exactness.plan(self.source(key), m)


@dataclass(eq=False)
class DirectSample(Sample):
    """Rows that a kernel of their own makes, in any run or, with `blocks`, only in whole ones."""

    draw: Callable[[int, int, int, Array], None]  # draw(key, first_row, workers, out)
    blocks: Blocks | None
    shape: tuple[int, int]
    labels: Labels
    tail_report: TailReport | None = None

    def fill(self, key: int, workers: int, out: Array) -> None:
        self.draw(key, 0, workers, out)

    def plan(self, key: int) -> Plan:
        fill = partial(self.draw, key)
        return fill if self.blocks is None else InBlocks(self.blocks, fill)
