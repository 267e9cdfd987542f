"""The steps of the search for an order of each column."""

from typing import Protocol

from .._types import Array, Indices


class ReorderingKernels(Protocol):
    # The arrays have a column of the sample in each row. cpp/src/reordering/arrangement.hpp and
    # swaps.hpp describe these. `shift_scores` writes ``scores + weights.T @ x``.
    def arrange(
        self, values: Array, scores: Array, workers: int, order: Indices, x: Array, /
    ) -> None: ...
    def column_products(self, x: Array, workers: int, out: Array, /) -> None: ...
    def shift_scores(
        self, scores: Array, weights: Array, x: Array, workers: int, out: Array, /
    ) -> None: ...
    def swap_rows(
        self,
        key: int,
        sweep: int,
        pool_size: int,
        drift_penalty: float,
        values: Array,
        workers: int,
        order: Indices,
        x: Array,
        misses: Array,
        /,
    ) -> int: ...
