"""The kernels that take any source of rows."""

from collections.abc import Sequence
from typing import Protocol

from .._types import Array
from .sources import Bend, Source, Strata


class TallKernels(Protocol):
    # Whole samples from any source, and then their steps for a sample in pieces.
    # cpp/src/tall/exactness.hpp describes them.
    def map_rows(
        self,
        source: Source,
        first_row: int,
        weights: Array,
        shift: Array,
        workers: int,
        out: Array,
        /,
    ) -> None: ...
    def exact_covariance(
        self,
        source: Source,
        mean: Array,
        root: Array,
        ddof: int,
        probabilities: Array | None,
        workers: int,
        out: Array,
        /,
    ) -> None: ...
    def exact_skewness(
        self,
        source: Source,
        mean: Array,
        root: Array,
        p: Array,
        ddof: int,
        workers: int,
        out: Array,
        /,
    ) -> bool: ...
    def sum_rows(
        self,
        source: Source,
        first_row: int,
        count: int,
        probabilities: Array | None,
        workers: int,
        sums: Array,
        cross: Array,
        /,
    ) -> None: ...
    def plan_step(
        self, sums: Array, cross: Array, m: int, mean: Array, root: Array, steps_taken: int, /
    ) -> tuple[Array, Array, bool]: ...
    def find_bend(
        self, source: Source, m: int, p: Array, most_explained: float, workers: int, /
    ) -> Sequence[float] | None: ...
    def bent_root(self, bend: Bend, p: Array, root: Array, out: Array, /) -> None: ...

    # cpp/src/tall/strata.hpp describes it.
    def stratum_probabilities(
        self, strata: Strata, first_row: int, workers: int, out: Array, /
    ) -> None: ...
