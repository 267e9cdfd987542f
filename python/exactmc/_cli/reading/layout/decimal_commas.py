"""Commas that may be decimal marks, in a file that was split at them."""

import re

from ...messages import quoted
from ..values.cells import NUMBER
from .rows import Row


def refuse_decimal_commas(rows: list[Row]) -> None:
    """For a file that was split at its commas without being told to."""
    if odd := _may_have_decimal_commas(rows):
        raise ValueError(
            f"line {odd.record.line} is {quoted(','.join(odd.record.cells))}, which may be one "
            "number or two. Give --delimiter ';' for decimal commas, or --delimiter , for two "
            "columns."
        )


def _may_have_decimal_commas(rows: list[Row]) -> Row | None:
    """A row such as -0,05 in a file that, split at its commas, has only whole numbers."""
    if any(row.kinds.count(NUMBER) > 2 for row in rows):
        return None
    numbers = [
        (row, cell)
        for row in rows
        for cell, kind in zip(row.record.cells, row.kinds, strict=True)
        if kind == NUMBER
    ]
    if not all(re.fullmatch(r"[-+]?\d+", cell) for _, cell in numbers):
        return None
    return next(
        (row for row, cell in numbers if re.fullmatch(r"-0|0\d+", cell) and len(row.kinds) == 2),
        None,
    )
