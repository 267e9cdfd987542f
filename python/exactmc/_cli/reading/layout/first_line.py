"""Whether a table's first line of numbers holds names or data."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...._types import Array
from ..formats.rows import Row, numbers_in
from ..indexing import Mask
from ..values.cells import DATE, EMPTY, NUMBER, TEXT
from ..values.date_spellings import is_date_name
from ..values.prices import look_like_prices
from .roles import Role, is_saved_index

_LEAST_FRACTIONS_A_WHOLE_NUMBER = 8  # in the cells below a line of whole numbers
_LEAST_ROWS_TO_JUDGE_STEPS = 5
_FAR_STEP_RATIO = 5  # to the longest step below
_LEAST_SHARE_OF_FAR_COLUMNS = 1 / 3
_CHANCE_OF_ROUND_DATA = 0.003  # A line is too round for data if its chance is below this.
_USUAL_MATURITIES = [*range(1, 11), 12, 15, 18, 20, 24, 25, 30, 36, 40, 50, 60, 120]


def names_or_data_error(line: int) -> ValueError:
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
    if not all(map(str.isdecimal, line.cells)):
        return False
    whole_count = len([cell for cell in line.cells_below if cell.isdecimal()])
    other_count = len(line.cells_below) - whole_count
    return other_count >= _LEAST_FRACTIONS_A_WHOLE_NUMBER * whole_count


def _far_from_their_columns(line: _FirstLine) -> bool:
    """In many of the columns, no step below comes near the step from this line."""
    if len(line.values_below) < _LEAST_ROWS_TO_JUDGE_STEPS:
        return False
    if not (_rise(line.values) or np.all(line.values >= 0)):
        return False
    steps_below = np.abs(np.diff(line.values_below, axis=0))
    longest_step = np.fmax.reduce(steps_below, axis=0)
    first_step = np.abs(line.values - line.values_below[0])
    is_far = (longest_step > 0) & (first_step > _FAR_STEP_RATIO * longest_step)
    return bool(is_far.mean() >= _LEAST_SHARE_OF_FAR_COLUMNS)


def _round_and_rising(line: _FirstLine) -> bool:
    """Rounder than the rows below are by chance. Prices, though, may start from round numbers."""
    is_complete = np.isfinite(line.values_below).all(axis=1)
    below = line.values_below[is_complete]
    if len(below) < 2 or not _rise(line.values) or look_like_prices(below):
        return False
    for are_round in (_are_hundredths, _are_quarters, _are_usual_maturities):
        share_below = (np.count_nonzero(are_round(below)) + 1) / (below.size + 1)
        chance_of_line = share_below ** len(line.values)
        if are_round(line.values).all() and chance_of_line < _CHANCE_OF_ROUND_DATA:
            return True
    return False


def _are_hundredths(values: Array) -> Mask:
    is_round: Mask = values.round(2) == values
    return is_round


def _are_quarters(values: Array) -> Mask:
    is_round: Mask = (values > 0) & (values % 0.25 == 0)
    return is_round


def _are_usual_maturities(values: Array) -> Mask:
    return np.isin(values, _USUAL_MATURITIES)


def _rise(values: Array) -> bool:
    return len(values) > 1 and bool(np.all(np.diff(values) > 0))


# Each is a reason to think that a line of distinct numbers is no observation.
_SIGNS_OF_NAMES: list[Callable[[_FirstLine], bool]] = [
    _whole_above_fractions,
    _far_from_their_columns,
    _round_and_rising,
]


def numbers_are_names(top: Row, below: list[Row], roles: list[Role]) -> bool:
    """Judge the top row of a table with no other header. If it may be either, ask the user."""
    label_columns = [k for k, role in enumerate(roles) if role is not Role.VARIABLE]
    if not label_columns and top.kind(0) != NUMBER and is_saved_index(below):
        label_columns = [0]
    variables = [k for k in range(len(roles)) if k not in label_columns]
    cells = [top.cell(k) for k in variables]
    if not cells or len(set(cells)) < len(cells):
        return False
    if any(top.kind(k) != NUMBER for k in variables):
        return False
    if any(top.kind(k) in (DATE, NUMBER) for k in label_columns):
        return False

    with np.errstate(all="ignore"):
        values = numbers_in([top, *below], variables)
        cells_below = [row.cell(k) for row in below for k in variables]
        line = _FirstLine(cells, values[0], cells_below, values[1:])
        unlike_data = any(sign(line) for sign in _SIGNS_OF_NAMES)
    numbered_by_pandas = len(cells) > 1 and cells == [str(k) for k in range(len(cells))]
    if _whole_above_fractions(line) and (0 in label_columns or numbered_by_pandas):
        return True
    lacks_label = any(_lacks_label(top, k, roles[k]) for k in label_columns)
    if lacks_label and (unlike_data or _rise(line.values)):
        return True
    if lacks_label or unlike_data:
        raise names_or_data_error(top.record.line)
    return False


def _lacks_label(top: Row, k: int, role: Role) -> bool:
    """Whether column k labels the rows below, and not this one. Remarks may be absent anywhere."""
    if role is Role.TEXT:
        return k == 0 and (top.kind(0) == EMPTY or is_date_name(top.cell(0)))
    return role is not Role.BLANK and top.kind(k) in (EMPTY, TEXT)
