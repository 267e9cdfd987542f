"""The sizes of Wallace's blocks and of their parents. docs/wallace.md has the reasons for them.

cpp/src/samplers/wallace_layout.cpp has the same rules. Seeds keep their results only while they
stay as they are.
"""

import math
from typing import NamedTuple

from .runtime import Blocks

WALLACE_ORDER = 256  # rows that are mixed at once
LEAST_HADAMARD_COLUMNS = 80  # From here on a parent is a Hadamard frame, and not the Gram route's.

# Where another method is as fast, and which one (measured).
LEAST_WALLACE_ROWS = 1024
_LOW_RANK = 8  # The Gram route takes up to this rank, with many variables for each unit of it.
_MANY_VARIABLES_PER_RANK = 16
_LEAST_HADAMARD_RANK = 32
_SPARE_GRAM_ROWS = 16

_LEAST_BLOCK_ROWS = 1 << 16
_ENOUGH_BLOCK_ROWS = 1 << 22
_BLOCK_ROWS_PER_ROOT = 4  # times (frame_columns + 1) sqrt(m)

_LEAST_PARENT_ROWS = 128
_LEAST_COPIES = 2
_MOST_COPIES = 512
# A parent is to have this many rows for each column, unless that leaves it very few copies.
_WANTED_ROWS_PER_COLUMN = 4
_FEW_COPIES = 16

# With 2 (copies - 1) rows of zeros, a deck has the kurtosis of one exact sample of its length.
_ZEROS_PER_COPY = 2
_MOST_EXTRA_ZEROS = 15


class Deck(NamedTuple):
    """A block is dealt from this many copies of its parent, and rows of zeros make up the rest.

    A pool has the parent, a row of zeros, the rows of a group that is mixed early, and a spare row.
    """

    copies: int
    parent_rows: int

    @property
    def zero_row(self) -> int:
        return self.parent_rows

    @property
    def first_mixed_row(self) -> int:
        return self.parent_rows + 1

    @property
    def pool_rows(self) -> int:
        return self.first_mixed_row + WALLACE_ORDER + 1


def _copies_that_fit(block_rows: int, frame_columns: int) -> int:
    """How many copies of the shortest parent fit in a block, with their zeros."""
    parent_rows = max(_LEAST_PARENT_ROWS, frame_columns + 1)
    return block_rows // (parent_rows + _ZEROS_PER_COPY)


def wallace_blocks(m: int, frame_columns: int) -> Blocks:
    wanted_rows = _BLOCK_ROWS_PER_ROOT * (frame_columns + 1) * math.isqrt(m)
    least_rows = min(max(wanted_rows, _LEAST_BLOCK_ROWS), _ENOUGH_BLOCK_ROWS)
    return Blocks(m, max(m // least_rows, 1))


def gains_from_wallace(m: int, n: int, frame_columns: int) -> bool:
    """Whether dealing from copies of a parent is the fastest way to a sample of this shape."""
    is_low_rank = frame_columns <= _LOW_RANK and n >= _MANY_VARIABLES_PER_RANK * frame_columns
    if m < LEAST_WALLACE_ROWS or is_low_rank:
        return False
    shortest_block = m // wallace_blocks(m, frame_columns).parts
    return _copies_that_fit(shortest_block, frame_columns) >= _LEAST_COPIES


def fastest_other_method(m: int, rank: int) -> str:
    """What ``method="wallace"`` stands for in a sample that does not gain from it."""
    if rank >= _LEAST_HADAMARD_RANK:
        return "hadamard"
    return "gram" if m >= 2 * rank + _SPARE_GRAM_ROWS else "wedderburn"


def deck_for(block_rows: int, frame_columns: int) -> Deck:
    wanted_parent_rows = _WANTED_ROWS_PER_COLUMN * (frame_columns + 1)
    wanted_copies = min(max(block_rows // wanted_parent_rows, _FEW_COPIES), _MOST_COPIES)
    copies = min(wanted_copies, _copies_that_fit(block_rows, frame_columns))

    # One copy goes without zeros. Rows that the copies leave over are zeros as well.
    rows_with_all_zeros = block_rows + _ZEROS_PER_COPY
    while rows_with_all_zeros % copies > _MOST_EXTRA_ZEROS:
        copies -= 1
    return Deck(copies, rows_with_all_zeros // copies - _ZEROS_PER_COPY)
