"""The blocks of rows that a frame is drawn in. cpp/src/scenarios/hadamard.cpp has their twin."""

from collections.abc import Iterator
from typing import NamedTuple

HADAMARD_ORDER = 64  # rows that are mixed at once. A sample needs one more.


class Blocks(NamedTuple):
    """The parts that `numpy.array_split` makes of m rows: the longer ones come first."""

    m: int
    parts: int

    def start(self, block: int) -> int:
        least, longer = divmod(self.m, self.parts)
        return block * least + min(block, longer)

    def holding(self, row: int) -> int:
        least, longer = divmod(self.m, self.parts)
        return max(row // (least + 1), (row - longer) // least)

    def covering(self, rows: range) -> Iterator[range]:
        """The blocks that hold any of these rows."""
        if not rows:
            return
        for block in range(self.holding(rows[0]), self.holding(rows[-1]) + 1):
            yield range(self.start(block), self.start(block + 1))


def hadamard_blocks(m: int, frame_columns: int) -> Blocks:
    """Long samples are cut, so that a panel of columns stays in cache."""
    return Blocks(m, max(m // max(8192, 2 * frame_columns), 1))
