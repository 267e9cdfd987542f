"""A tall sample is three independent choices: a source, an exactness and a delivery.

A sampler checks its arguments and makes the first two, as a `TallSample`. Its method `in_memory`,
`exactmc.stream` and `exactmc.dask` then deliver any one.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, SupportsIndex

from .._input.categories import with_categories
from .._input.labels import variable_name
from .._input.results import allocate_result, batch_shape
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
    text_dtypes: Mapping[int, Any] | None = None  # of the columns that are drawn as codes

    def in_memory(
        self, size: Size, rng: Seed, workers: SupportsIndex | None, out: Array | None
    ) -> Labelled:
        if out is not None:
            self.require_numbers("out")
        x = allocate_result(out, batch_shape(size) + self.shape)
        threads = worker_count(workers, x.size)
        self.exactness.fill(self.source(draw_key(rng)), threads, x)
        is_plain = self.labels is None and not self.text_dtypes
        return x if is_plain or size is not None or out is not None else self.labelled(x)

    def labelled(self, x: Array, index: Labels = None) -> Labelled:
        """Some of its rows, as the caller gets them."""
        return with_categories(x, self.labels, self.text_dtypes, index)

    def require_numbers(self, holder: str) -> None:
        """Refuse to put text in an array of floats."""
        if self.text_dtypes:
            column = variable_name(self.labels, min(self.text_dtypes))
            raise TypeError(
                f"{holder} can hold only numbers, but the categories of column {column} are not. "
                "Build the model from their codes."
            )

    def plan(self, key: int) -> Plan:
        """How to make it in pieces."""
        return self.exactness.plan(self.source(key), self.shape[0])
