"""The kernels that meet higher moments and take no source."""

from collections.abc import Callable
from enum import IntEnum
from typing import Protocol, TypeAlias

from .._types import Array, Indices

ArbitraryLaw: TypeAlias = Array | Callable[[Array], Array] | None
"""The law of HPSW's arbitrary values.

It is a table of shape (1 or n, rows) to resample, a quantile function, or None for normals.
"""


class Verdict(IntEnum):
    """On the arbitrary values of one column. A refusal's number is its condition in Theorem 1."""

    ADMISSIBLE = 0
    COMPLEX_ROOTS = 1
    CONTRADICTORY_EQUATIONS = 2
    TOO_LITTLE_VARIANCE = 3


Failure: TypeAlias = tuple[int, int, int]
"""Where HPSW stopped: the block's rows, the column from 0, and the number of its `Verdict`."""


class MomentsKernels(Protocol):
    # cpp/src/moments/hpsw.hpp describes these two.
    def hpsw(
        self,
        key: int,
        first: int,
        mean: Array,
        root: Array,
        p: Array,
        edges: Indices,
        scale: float,
        law: ArbitraryLaw,
        permute: bool,
        ddof: int,
        workers: int,
        out: Array,
        /,
    ) -> Failure | None: ...
    def hpsw_complete(self, p: Array, s: Array, /) -> Failure | None: ...

    # cpp/src/moments/rom.hpp describes it.
    def rom(
        self,
        key: int,
        first: int,
        mean: Array,
        root: Array,
        l_matrix: Array,
        rotation: str | None,
        permute: bool,
        ddof: int,
        workers: int,
        out: Array,
        /,
    ) -> None: ...

    # Standardises each column of x, and bends it roughly to its skewness and raw kurtosis. A column
    # whose kurtosis is NaN stays as it is.
    def bend_marginals(
        self, skewness: Array, kurtosis: Array, workers: int, x: Array, /
    ) -> None: ...
