"""A tall sample is three independent choices: a source, an exactness and a delivery.

A sampler checks its arguments and makes the first two, as a `TallSample`. Its method `in_memory`,
`exactmc.stream` and `exactmc.dask` then deliver any one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import SupportsIndex

from .._input.results import allocate_result, batch_shape, labelled_result
from .._input.seeds import draw_key
from .._kernels import Source
from .._runtime.workers import worker_count
from .._types import Array, Labelled, Labels, Seed, Size
from .exactness import Exactness, Plan


@dataclass(eq=False, slots=True)
class TallSample:
    """A sample that is yet to be drawn. Dask sends its plan elsewhere, so that must pickle."""

    source: Callable[[int], Source]  # from the key, which is drawn only after every check
    exactness: Exactness
    shape: tuple[int, int]
    labels: Labels

    def in_memory(
        self, size: Size, rng: Seed, workers: SupportsIndex | None, out: Array | None
    ) -> Labelled:
        x = allocate_result(out, batch_shape(size) + self.shape)
        threads = worker_count(workers, x.size)
        self.exactness.fill(self.source(draw_key(rng)), threads, x)
        return labelled_result(x, self.labels, size, out)

    def plan(self, key: int) -> Plan:
        """How to make it in pieces."""
        return self.exactness.plan(self.source(key), self.shape[0])
