"""Which column dates a table's rows, and the order that it gives them."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc

from ...messages import quoted, say
from ..formats.body import Body
from ..values.cells import numbers_of
from ..values.dates import COUNTED, Reading, date_order, readings
from .roles import Column, Role
from .table import Layout


class Dating(NamedTuple):
    """The column that orders the rows or labels them, or -1; and the ways to read it as dates."""

    column: int
    ways: list[Reading]

    def has_dates(self) -> bool:
        return bool(self.ways) and self.ways[0].order != COUNTED


def find_dating(body: Body, columns: list[Column], chosen: list[int], order: str | None) -> Dating:
    dated = [k for k, column in enumerate(columns) if column.role is Role.DATE]
    times = [k for k in dated if re.match(r"\d+:", columns[k].example)]
    if dated := [k for k in dated if k not in times]:
        k, *others = sorted({max((k for k in dated if k < c), default=dated[0]) for c in chosen})
        for other in others:  # Each variable goes with the nearest dates on its left.
            if not body.column(k).equals(body.column(other)):
                raise ValueError(
                    f"columns {k + 1} and {other + 1} hold different dates, so a row is not one "
                    "day. Align them, or give --columns with variables that share their dates."
                )
        column = body.column(k)
        if times:
            column = pc.binary_join_element_wise(column, body.column(times[0]), " ")
        if ways := readings(column, order):
            return Dating(k, ways)
        if order:
            raise ValueError(
                f"--dates {order} does not fit dates such as {quoted(columns[k].example)}"
            )

    counts = {
        column.name.lower(): k for k, column in enumerate(columns) if column.role is Role.COUNT
    }
    if {"year", "month"} <= set(counts):
        parts = [
            pc.utf8_trim_whitespace(body.column(counts[name]))
            for name in ("year", "month", "day")
            if name in counts
        ]
        return Dating(counts["year"], readings(pc.binary_join_element_wise(*parts, "-"), "ymd"))
    for name, k in counts.items():
        way = _counted(body.column(k))._replace(guessed=True)
        has_key = np.isfinite(way.keys)
        goes_round = name in ("hour", "minute") and not date_order([way], np.flatnonzero(has_key))
        if has_key[0] and not goes_round:
            return Dating(k, [way])
    labels = (Role.KEY, Role.TEXT, Role.DATE, Role.COUNT)
    return Dating(next((k for k, c in enumerate(columns) if c.role in labels), -1), [])


def _counted(cells: Any) -> Reading:
    keys = numbers_of(cells.combine_chunks(), ".", frozenset())
    return Reading(COUNTED, np.where(np.isfinite(keys), keys, np.nan))


def coarser_datings(
    body: Body, layout: Layout, found: Dating, order: str | None
) -> Iterator[Dating]:
    """Other things that a long table's assets may share: the day as it is written, or a period."""
    if found.has_dates():
        if ":" in layout.columns[found.column].example:  # Markets close at different times.
            cells = body.column(found.column)
            days = pc.replace_substring_regex(cells, "[Tt, ]+[0-9]{1,2}:[0-9]{2}.*", "")
            yield Dating(found.column, readings(days, order))
        return
    variables = layout.having(Role.VARIABLE)
    numbers = layout.having(Role.COUNT) + (variables if len(variables) <= 4 else [])
    for k in numbers:
        if layout.columns[k].example.isdecimal():
            yield Dating(k, [_counted(body.column(k))])


def row_order(
    body: Body, ways: list[Reading], rows: Any, dated: int, prices: bool
) -> tuple[Any, Reading]:
    """An index that puts these rows in date order, and the keys of all the body's rows."""
    found = date_order(ways, rows) if ways else None
    if found is None:
        if prices and ways:
            raise ValueError(
                f"the dates, such as {quoted(body.cell(rows[0], dated))} on line "
                f"{body.first_line + rows[0]}, are out of order and can be read in more than one "
                "way. Sort the file, or give --dates dmy or --dates mdy and years of four digits."
            )
        if prices:
            say("Warning: there are no dates, so the prices are taken to run from the oldest.")
        return slice(None), Reading(COUNTED, np.arange(float(body.rows)))
    order, way = found
    keys = way.of(rows)[order]
    if (same := np.flatnonzero(keys[1:] == keys[:-1])).size:
        a, b = sorted(rows[order][same[0] : same[0] + 2])
        fault = (
            f"lines {body.first_line + a} and {body.first_line + b} both have the date "
            f"{body.cell(a, dated)}"
        )
        if prices:
            raise ValueError(f"{fault}. Prices need one row a date, and one column an asset.")
        say(f"Warning: {fault}. Both are used.")
    if not isinstance(order, slice) or order.step:
        say("The rows were put in date order.")
    return order, way
