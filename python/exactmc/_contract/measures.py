"""The kernels that measure higher moments and risk."""

from typing import Protocol

from .._types import Array


class MeasuresKernels(Protocol):
    # cpp/src/measures/higher_moments.hpp describes these two.
    def row_moments(self, y: Array, workers: int, kollo: Array, /) -> float: ...
    def third_moments(self, y: Array, first: int, workers: int, out: Array, /) -> None: ...

    # cpp/src/measures/risk.hpp describes it.
    def lower_tails(
        self,
        profits: Array,
        probabilities: Array | None,
        tail_mass: float,
        mass_tolerance: float,
        workers: int,
        quantiles: Array,
        means: Array | None,
        /,
    ) -> None: ...
