"""The sizes of Wallace's blocks, sections and parents. docs/wallace.md has the reasons for them.

cpp/src/samplers/wallace_layout.cpp has the same rules. Seeds keep their results only while they
stay as they are.
"""

import math
from typing import NamedTuple

from .runtime import Blocks

# Below this a parent is the Gram route's, whose law is proved. It is a small part of the work.
LEAST_COLUMNS_FOR_HADAMARD_PARENT = 80

# Where another method is as fast, and which one (measured).
LEAST_WALLACE_ROWS = 1024
_LOW_RANK = 8  # The Gram route takes up to this rank, with many variables for each unit of it.
_MANY_VARIABLES_PER_RANK = 16
_LEAST_RANK_FOR_SHORT_HADAMARD = 32
_SPARE_GRAM_ROWS = 16
_LEAST_GRAM_ROWS = 24

_LEAST_BLOCK_ROWS = 1 << 15
_ENOUGH_BLOCK_ROWS = 1 << 22
_BLOCK_ROWS_PER_ROOT = 4  # times (frame_columns + 1) sqrt(m)

# A block is cut into sections only so that a stream need not make all of it again and again.
_LEAST_SECTION_ENTRIES = 1 << 26
_LEAST_SECTION_ROWS = 8192
_SECTION_ROWS_PER_COLUMN = 16

_LEAST_PARENT_ROWS = 128
_COLUMNS_PER_SPARE_ROW = 16  # A square parent's rows would all have one length.
_LEAST_COPIES = 2
_MOST_COPIES = 128
# A parent is to have this many rows for each column, unless that leaves it very few copies.
_WANTED_ROWS_PER_COLUMN = 4
_FEW_COPIES = 16

# With 2 (copies - 1) rows of zeros, a deck has the kurtosis of one exact sample of its length.
_ZEROS_PER_COPY = 2
_MOST_EXTRA_ZEROS = 15


class Layout(NamedTuple):
    """Each block is made of equally many sections."""

    sections: Blocks
    sections_per_block: int

    @classmethod
    def of(cls, m: int, n: int, frame_columns: int) -> "Layout":
        wanted_rows = _BLOCK_ROWS_PER_ROOT * (frame_columns + 1) * math.isqrt(m)
        block_rows = min(max(wanted_rows, _LEAST_BLOCK_ROWS), _ENOUGH_BLOCK_ROWS)
        blocks = max(m // block_rows, 1)
        section_rows = max(
            _LEAST_SECTION_ENTRIES // n,
            _LEAST_SECTION_ROWS,
            _SECTION_ROWS_PER_COLUMN * frame_columns,
        )
        per_block = max(m // blocks // section_rows, 1)
        return cls(Blocks(m, blocks * per_block), per_block)

    @property
    def block_count(self) -> int:
        return self.sections.parts // self.sections_per_block

    def block(self, number: int) -> range:
        first_section = number * self.sections_per_block
        end_section = first_section + self.sections_per_block
        return range(self.sections.start(first_section), self.sections.start(end_section))

    def block_holding(self, row: int) -> int:
        return self.sections.holding(row) // self.sections_per_block


class Deck(NamedTuple):
    """A block is dealt from this many copies of its parent, and rows of zeros make up the rest."""

    copies: int
    parent_rows: int

    @classmethod
    def of(cls, block_rows: int, frame_columns: int) -> "Deck":
        """The sample must gain from Wallace's blocks."""
        wanted_parent_rows = _WANTED_ROWS_PER_COLUMN * (frame_columns + 1)
        wanted_copies = min(max(block_rows // wanted_parent_rows, _FEW_COPIES), _MOST_COPIES)
        copies = min(wanted_copies, _copies_that_fit(block_rows, frame_columns))

        # One copy goes without zeros. Rows that the copies leave over are zeros as well.
        rows_with_all_zeros = block_rows + _ZEROS_PER_COPY
        while rows_with_all_zeros % copies > _MOST_EXTRA_ZEROS:
            copies -= 1
        return cls(copies, rows_with_all_zeros // copies - _ZEROS_PER_COPY)

    @property
    def zero_row(self) -> int:
        return self.parent_rows

    @property
    def pool_rows(self) -> int:
        """A pool has the parent, a row of zeros, and a spare row."""
        return self.parent_rows + 2


def _copies_that_fit(block_rows: int, frame_columns: int) -> int:
    """How many copies of the shortest parent fit in a block, with their zeros."""
    spare_rows = frame_columns // _COLUMNS_PER_SPARE_ROW
    parent_rows = max(_LEAST_PARENT_ROWS, frame_columns + 1 + spare_rows)
    return block_rows // (parent_rows + _ZEROS_PER_COPY)


def gains_from_wallace(m: int, n: int, frame_columns: int) -> bool:
    """Whether dealing from copies of a parent is the fastest way to a sample of this shape."""
    is_low_rank = frame_columns <= _LOW_RANK and n >= _MANY_VARIABLES_PER_RANK * frame_columns
    is_one_normal_a_row = frame_columns <= 1  # That costs about as much as a shuffle.
    if m < LEAST_WALLACE_ROWS or is_low_rank or is_one_normal_a_row:
        return False
    layout = Layout.of(m, n, frame_columns)
    shortest_block = len(layout.block(layout.block_count - 1))
    return _copies_that_fit(shortest_block, frame_columns) >= _LEAST_COPIES


def fastest_other_method(m: int, rank: int) -> str:
    """What ``method="wallace"`` stands for in a sample that does not gain from it."""
    if rank >= _LEAST_RANK_FOR_SHORT_HADAMARD:
        return "hadamard"
    suits_gram = m >= 2 * rank + _SPARE_GRAM_ROWS and m >= _LEAST_GRAM_ROWS
    return "gram" if suits_gram else "wedderburn"
