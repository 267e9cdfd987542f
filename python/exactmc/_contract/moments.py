"""The kernels that meet higher moments and take no source."""

from collections.abc import Callable
from typing import Protocol, TypeAlias

from .._types import Array, Indices

FillLaw: TypeAlias = Array | Callable[[Array], Array] | None
"""HPSW's arbitrary values: a table of shape (1 or n, rows), a quantile function, or normals."""
Failure: TypeAlias = tuple[int, int, int] | None
"""Where HPSW stopped: the block's rows, the column from 0, and the condition of Theorem 1."""


class MomentsKernels(Protocol):
    # Skewness, in the coordinates S. cpp/src/moments/hpsw.hpp and rom.hpp describe them.
    def hpsw(
        self,
        key: int,
        first: int,
        mean: Array,
        root: Array,
        p: Array,
        edges: Indices,
        scale: float,
        law: FillLaw,
        permute: bool,
        ddof: int,
        workers: int,
        out: Array,
        /,
    ) -> Failure: ...
    def hpsw_complete(self, p: Array, s: Array, /) -> Failure: ...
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
