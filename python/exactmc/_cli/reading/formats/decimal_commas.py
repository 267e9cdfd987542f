"""Commas that may be decimal marks, in a file that was split at them."""

import re

from ...messages import quoted
from ..values.cells import NUMBER
from .rows import Row

_WHOLE_NUMBER = re.compile(r"[-+]?\d+")
_HALF_OF_A_DECIMAL = re.compile(r"-0|0\d+")  # the two halves of -0,05


def refuse_decimal_commas(rows: list[Row]) -> None:
    """Check a file that was split at its commas without the user's word for it."""
    row = _row_with_a_decimal_comma(rows)
    if row is not None:
        raise ValueError(
            f"line {row.record.line} is {quoted(','.join(row.record.cells))}, which may be one "
            "number or two. Give --delimiter ';' for decimal commas, or --delimiter , for two "
            "columns."
        )


def _row_with_a_decimal_comma(rows: list[Row]) -> Row | None:
    """A row such as -0,05 in a file that, split at its commas, has only whole numbers."""
    for row in rows:
        numbers = _number_cells(row)
        if len(numbers) > 2 or not all(map(_WHOLE_NUMBER.fullmatch, numbers)):
            return None
    for row in rows:
        if len(row.kinds) == 2 and any(map(_HALF_OF_A_DECIMAL.fullmatch, _number_cells(row))):
            return row
    return None


def _number_cells(row: Row) -> list[str]:
    return [row.cell(k) for k, kind in enumerate(row.kinds) if kind == NUMBER]
