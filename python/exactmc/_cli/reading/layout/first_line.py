"""Whether a table's first line of numbers holds names or data."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...._types import Array
from ..values.cells import DATE, EMPTY, NUMBER, TEXT
from ..values.date_spellings import is_date_name
from ..values.prices import look_like_prices
from .roles import Role, is_saved_index
from .rows import Row, numbers_in


def names_or_data(line: int) -> ValueError:
    return ValueError(
        f"line {line} holds numbers, which may be names or data. Give --header {line} for names, "
        "or --header 0 for data."
    )


class _FirstLine(NamedTuple):
    """The variables' cells in the first line of numbers, and in those below it."""

    cells: list[str]
    values: Array
    cells_below: list[str]
    values_below: Array


def _whole_above_fractions(line: _FirstLine) -> bool:
    """Maturities in years, or the numbers of shares in Tokyo."""
    whole_below = sum(map(str.isdecimal, line.cells_below))
    return all(map(str.isdecimal, line.cells)) and 9 * whole_below <= len(line.cells_below)


def _far_from_their_columns(line: _FirstLine) -> bool:
    """In a third of the columns or more, no step below comes near the step from this line."""
    if len(line.values_below) < 5 or not (_rise(line.values) or np.all(line.values >= 0)):
        return False
    steps = np.abs(np.diff(line.values_below, axis=0))
    longest = np.fmax.reduce(steps, axis=0)
    far = (longest > 0) & (np.abs(line.values - line.values_below[0]) > 5 * longest)
    return bool(far.mean() >= 1 / 3)


def _round_and_rising(line: _FirstLine) -> bool:
    """Rounder than the rows below are by chance. Prices, though, may start from round numbers."""
    below = line.values_below[np.isfinite(line.values_below).all(axis=1)]
    if len(below) < 2 or not _rise(line.values) or look_like_prices(below):
        return False
    for are_round in (_in_hundredths, _in_quarters, _usual_maturities):
        share_below = (np.count_nonzero(are_round(below)) + 1) / (below.size + 1)
        if are_round(line.values).all() and share_below ** len(line.values) < 0.003:
            return True
    return False


def _in_hundredths(values: Array) -> Any:
    return values.round(2) == values


def _in_quarters(values: Array) -> Any:
    return (values > 0) & (values % 0.25 == 0)


def _usual_maturities(values: Array) -> Any:
    return np.isin(values, [*range(1, 11), 12, 15, 18, 20, 24, 25, 30, 36, 40, 50, 60, 120])


def _rise(values: Array) -> bool:
    return len(values) > 1 and bool(np.all(np.diff(values) > 0))


# Each is a reason to think that a line of distinct numbers is no observation.
_SIGNS_OF_NAMES: list[Callable[[_FirstLine], bool]] = [
    _whole_above_fractions,
    _far_from_their_columns,
    _round_and_rising,
]


def numbers_are_names(top: Row, below: list[Row], roles: list[Role]) -> bool:
    """For a table with no other header. Where the line may be either, it asks."""
    labels = [k for k, role in enumerate(roles) if role is not Role.VARIABLE]
    if not labels and top.kind(0) != NUMBER and is_saved_index(below):
        labels = [0]
    variables = [k for k in range(len(roles)) if k not in labels]
    cells = [top.cell(k) for k in variables]
    if not cells or len(set(cells)) < len(cells) or any(top.kind(k) != NUMBER for k in variables):
        return False
    if any(top.kind(k) in (DATE, NUMBER) for k in labels):
        return False

    with np.errstate(all="ignore"):
        values = numbers_in([top, *below], variables)
        cells_below = [row.cell(k) for row in below for k in variables]
        line = _FirstLine(cells, values[0], cells_below, values[1:])
        unlike_data = any(sign(line) for sign in _SIGNS_OF_NAMES)
    numbered_by_pandas = len(cells) > 1 and cells == [str(k) for k in range(len(cells))]
    if _whole_above_fractions(line) and (0 in labels or numbered_by_pandas):
        return True
    lacks_label = any(_lacks_label(top, k, roles[k]) for k in labels)
    if lacks_label and (unlike_data or _rise(line.values)):
        return True
    if lacks_label or unlike_data:
        raise names_or_data(top.record.line)
    return False


def _lacks_label(top: Row, k: int, role: Role) -> bool:
    """Whether column k labels the rows below, and not this one. Remarks may be absent anywhere."""
    if role is Role.TEXT:
        return k == 0 and (top.kind(0) == EMPTY or is_date_name(top.cell(0)))
    return role is not Role.BLANK and top.kind(k) in (EMPTY, TEXT)
