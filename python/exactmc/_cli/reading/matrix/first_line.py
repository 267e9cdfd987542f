"""Whether a matrix's first line of numbers holds names or entries."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from ..layout.first_line import names_or_data
from ..layout.rows import Row
from ..values.cells import EMPTY, MISSING, NUMBER, folded, kinds_of
from .remarks import _up_to_remarks


class _FirstLine(NamedTuple):
    """What a rule may look at: the first row with numbers in it, and those below."""

    top: Row
    below: list[Row]
    covariance: bool

    def label_the_rows(self, names: list[str]) -> bool:
        labels = {folded(row.cell(0)) for row in self.below[: len(names)]}
        return len(labels) == len(names) > 1 and labels == set(map(folded, names))


def _only_its_corner_is_empty(line: _FirstLine) -> bool:
    """A bare matrix has all of its diagonal, or none."""
    rows = enumerate(line.below[: len(line.top.record.cells) - 1], 1)
    diagonal = [cell for k, row in rows for cell in row.record.cells[k : k + 1]]
    return line.top.kind(0) == EMPTY and 2 * kinds_of(diagonal, frozenset()).count(NUMBER) > len(
        diagonal
    )


def _labels_repeat_it(line: _FirstLine) -> bool:
    """A bare matrix's first column repeats its first row too. Its corner tells them apart."""
    top = line.top
    lengths = range(len(_up_to_remarks(top)), len(top.record.cells) + 1)  # Words may be names.
    names = next(filter(line.label_the_rows, (top.record.cells[1:end] for end in lengths)), None)
    if names is None:
        return False
    are_whole = all(map(str.isdecimal, names))
    if top.kind(0) == NUMBER:
        return are_whole and not line.covariance and max(map(int, names)) > 1
    if top.kind(0) > MISSING or are_whole:
        return True
    if _rise_to_one_or_more(names):  # The whole diagonal is empty, so the corner tells nothing.
        raise names_or_data(top.record.line)
    return False


def _rise_to_one_or_more(names: list[str]) -> bool:
    """As maturities do, and correlations hardly ever."""
    try:
        values = [float(name.replace(",", ".")) for name in names]
    except ValueError:
        return False
    return values[-1] >= 1 and all(a < b for a, b in pairwise(values))


def _leaves_a_square(line: _FirstLine) -> bool:
    """It has a name for each row below it, and none above their labels, if they have any."""
    names = line.top.record.cells
    rows = [row for row in line.below[: len(names) + 1] if NUMBER in row.kinds]
    if not len(rows) == len(names) == len(set(names)) > 1:
        return False
    *steps, last_step = (b.record.line - a.record.line for a, b in pairwise([line.top, *rows]))
    if last_step > max(steps):  # The last row is a footer.
        return False
    return all(len(row.record.cells) <= len(names) for row in rows) or line.label_the_rows(names)


# Each shows that the first line with numbers in it holds names.
_SIGNS: list[Callable[[_FirstLine], bool]] = [
    _only_its_corner_is_empty,
    _labels_repeat_it,
    _leaves_a_square,
]
