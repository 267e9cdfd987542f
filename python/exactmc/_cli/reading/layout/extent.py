"""Where a table of observations ends, and what is out of place inside it."""

import re
from typing import Any

import numpy as np

from ...._types import Array
from ...messages import quoted, say
from ..formats.body import Body
from ..values.cells import NUMBER, kinds_of
from ..values.dates import Reading
from .table import SUMMARY


def table_rows(
    body: Body,
    values: Array,
    chosen: list[int],
    names: list[str],
    ways: list[Reading],
    dated: int,
    decimal: str,
) -> tuple[Any, int]:
    """The first table's rows, and where it ends. Whatever is out of place inside it raises."""
    doubtful = np.flatnonzero(~np.isfinite(values).all(axis=1))
    texts, numbers = np.zeros(body.rows, bool), np.ones(body.rows, bool)
    texts[doubtful], numbers[doubtful] = (
        test(values[doubtful]).any(axis=1) for test in (np.isinf, np.isfinite)
    )
    blank = body.is_blank(~(texts | numbers))
    undated = np.isnan(ways[0].keys) if ways else np.zeros(body.rows, bool)
    if dated >= 0 and not ways:  # The rows have labels.
        for row in range(max(body.rows - 10, 0), body.rows):
            undated[row] = bool(SUMMARY.fullmatch(body.cell(row, dated))) or not numbers[row]
    strange = (texts | undated) & ~blank
    strange[list(body.too_long)] = True
    if not strange.any():
        return np.flatnonzero(~blank), body.rows

    end = int(strange.argmax())
    line, apart, more = (
        body.first_line + end,
        end > 0 and blank[end - 1],
        (numbers & ~strange)[end:].any(),
    )
    label = body.cell(end, dated) if dated >= 0 else ""
    if ways:  # A mistyped date still starts with a digit.
        is_data = not undated[end] or (numbers[end] and label[:1].isdigit() and not apart)
    else:
        is_data = numbers[end] and not undated[end] and (not apart or end not in body.too_long)
    heads = (np.isinf(values[end : end + 4]).sum(axis=1) >= max(2, len(chosen) / 2)).any()
    if end and not is_data and (apart or heads or not more):
        what = "a second table" if numbers[end + 1 :].sum() > 1 and (apart or heads) else "a footer"
        say(
            f"Read only the first table: {what} starts at line {line}, with "
            f"{quoted(body.line(end))}"
        )
        return np.flatnonzero(~blank[:end]), end

    if end in body.too_long:
        raise ValueError(
            f"line {line} has {body.too_long[end]} cells, more than the table has columns. A "
            "number with a comma in it needs quotation marks."
        )
    or_names = f" If the line holds the names, give --header {line}." if end == 0 else ""
    if undated[end]:
        raise ValueError(
            f"line {line} has {quoted(label)} where a date like the others should be.{or_names}"
        )
    k = int(np.isinf(values[end]).argmax())
    cell = body.cell(end, chosen[k])
    remedy = "Correct it, or give it to --na if it means a missing value."
    if kinds_of([cell], frozenset()) == [NUMBER] and re.search("[.,]", cell):
        remedy = f"The decimal mark was taken to be '{decimal}'; --decimal sets it."
    raise ValueError(
        f"line {line}, column {quoted(names[k])}: {quoted(cell)} is not a number. {remedy}"
        f"{or_names}"
    )
