"""Whether a matrix's first line of numbers holds names or entries."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from ..formats.rows import Row
from ..layout.first_line import names_or_data_error
from ..values.cells import EMPTY, NUMBER, folded, kinds_of
from .header import numbered_columns
from .remarks import width_before_remarks


class _FirstLine(NamedTuple):
    """What a rule may look at: the first row with numbers in it, and those below."""

    top: Row
    below: list[Row]
    covariance: bool

    def rows_are_labelled_by(self, names: list[str]) -> bool:
        if len(names) < 2:
            return False
        labels = {folded(row.cell(0)) for row in self.below[: len(names)]}
        return len(labels) == len(names) and labels == set(map(folded, names))


def _only_its_corner_is_empty(line: _FirstLine) -> bool:
    """A bare matrix has all of its diagonal, or none."""
    if line.top.kind(0) != EMPTY:
        return False
    other_rows = line.below[: len(line.top.record.cells) - 1]
    diagonal = [
        row.record.cells[i]
        for i, row in enumerate(other_rows, start=1)
        if i < len(row.record.cells)
    ]
    return kinds_of(diagonal).count(NUMBER) > len(diagonal) / 2


def _labels_repeat_it(line: _FirstLine) -> bool:
    """A bare matrix's first column repeats its first row too. Its corner tells them apart."""
    names = _cells_that_label_the_rows(line)
    if names is None:
        return False
    are_whole = all(map(str.isdecimal, names))
    if line.top.kind(0) == NUMBER:
        return are_whole and not line.covariance and max(map(int, names)) > 1
    if line.top.has_value(0) or are_whole:
        return True
    if _rise_to_one_or_more(names):  # The whole diagonal is empty, so the corner tells nothing.
        raise names_or_data_error(line.top.record.line)
    return False


def _cells_that_label_the_rows(line: _FirstLine) -> list[str] | None:
    """The top row's cells after its corner. Words at its end may be names or remarks."""
    cells = line.top.record.cells
    for end in range(width_before_remarks(line.top), len(cells) + 1):
        names = cells[1:end]
        if line.rows_are_labelled_by(names):
            return names
    return None


def _rise_to_one_or_more(names: list[str]) -> bool:
    """Maturities do that, and correlations hardly ever."""
    try:
        values = [float(name.replace(",", ".")) for name in names]
    except ValueError:
        return False
    return values[-1] >= 1 and all(earlier < later for earlier, later in pairwise(values))


def _leaves_a_square(line: _FirstLine) -> bool:
    """It has a name for each row below it, and none above their labels, if they have any."""
    names = line.top.record.cells
    d = len(names)
    rows = [row for row in line.below[: d + 1] if NUMBER in row.kinds]
    if d < 2 or len(rows) != d or len(set(names)) != d:
        return False
    line_numbers = [row.record.line for row in [line.top, *rows]]
    spacings = [lower - upper for upper, lower in pairwise(line_numbers)]
    last_row_is_a_footer = spacings[-1] > max(spacings[:-1])
    if last_row_is_a_footer:
        return False
    return all(len(row.record.cells) <= d for row in rows) or line.rows_are_labelled_by(names)


def _numbers_the_rows(line: _FirstLine) -> bool:
    """As entries, 1 to d would have only d - 1 rows below them."""
    return bool(numbered_columns(line.top.record.cells, line.below))


# Each shows that the first line with numbers in it holds names.
_SIGNS_OF_NAMES: list[Callable[[_FirstLine], bool]] = [
    _only_its_corner_is_empty,
    _labels_repeat_it,
    _leaves_a_square,
    _numbers_the_rows,
]


def holds_names(top: Row, below: list[Row], covariance: bool) -> bool:
    """Judge the first row with numbers in it. If it may be either, ask the user."""
    if not below:
        return False
    line = _FirstLine(top, below, covariance)
    return any(sign(line) for sign in _SIGNS_OF_NAMES)
