"""The instruction set, the random stream, and the blocks of rows that a sample is drawn in."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from .._types import Array, Words


class Blocks(NamedTuple):
    """The parts that `numpy.array_split` makes of m rows: the longer ones come first."""

    m: int
    parts: int

    def start(self, block: int) -> int:
        short_length, long_blocks = divmod(self.m, self.parts)
        return block * short_length + min(block, long_blocks)

    def holding(self, row: int) -> int:
        """The number of the block that this row is in."""
        short_length, long_blocks = divmod(self.m, self.parts)
        long_length = short_length + 1
        rows_in_long_blocks = long_blocks * long_length
        if row < rows_in_long_blocks:
            return row // long_length
        return long_blocks + (row - rows_in_long_blocks) // short_length

    def longest(self) -> int:
        """The rows of the first block, which no other exceeds."""
        return self.start(1)

    def covering(self, rows: range) -> Iterator[range]:
        """The blocks that hold any of these rows."""
        if not rows:
            return
        for block in range(self.holding(rows[0]), self.holding(rows[-1]) + 1):
            yield range(self.start(block), self.start(block + 1))


class RuntimeKernels(Protocol):
    def simd(self) -> str | None: ...

    # Values from position `first` on, of the sequence that starts at the counter (low, high).
    def random_bits(self, key: int, low: int, high: int, first: int, out: Words, /) -> None: ...
    def random_normals(self, key: int, low: int, high: int, first: int, out: Array, /) -> None: ...
