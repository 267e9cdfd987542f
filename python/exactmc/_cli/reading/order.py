"""Which column dates a table's rows, and the order that it gives them."""

import re
from typing import Any

import numpy as np
import pyarrow.compute as pc

from ..messages import quoted, say
from .body import Body
from .cells import numbers_of
from .dates import COUNTED, Reading, date_order, readings
from .roles import Column, Role


def dating(
    texts: dict[int, Any], columns: list[Column], chosen: list[int], order: str | None
) -> tuple[int, list[Reading]]:
    """The column that orders the rows, and the ways to read it."""
    dated = [k for k, column in enumerate(columns) if column.role is Role.DATE]
    times = [k for k in dated if re.match(r"\d+:", columns[k].example)]
    if dated := [k for k in dated if k not in times]:
        k, *others = sorted({max((k for k in dated if k < c), default=dated[0]) for c in chosen})
        for other in others:  # Each variable goes with the nearest dates on its left.
            if not texts[k].equals(texts[other]):
                raise ValueError(
                    f"columns {k + 1} and {other + 1} hold different dates, so a row is not one "
                    "day. Align them, or choose with --columns."
                )
        column = pc.binary_join_element_wise(texts[k], texts[times[0]], " ") if times else texts[k]
        if ways := readings(column, order):
            return k, ways
        if order:
            raise ValueError(
                f"--dates {order} does not fit dates such as {quoted(columns[k].example)}"
            )

    counts = {
        column.name.lower(): k for k, column in enumerate(columns) if column.role is Role.COUNT
    }
    if {"year", "month"} <= set(counts):
        parts = [
            pc.utf8_trim_whitespace(texts[counts[name]])
            for name in ("year", "month", "day")
            if name in counts
        ]
        return counts["year"], readings(pc.binary_join_element_wise(*parts, "-"), "ymd")
    for k in counts.values():
        if np.isfinite((keys := numbers_of(texts[k].combine_chunks(), ".", frozenset()))[0]):
            return k, [Reading(COUNTED, np.where(np.isfinite(keys), keys, np.nan), guessed=True)]
    return next(
        (k for k, c in enumerate(columns) if c.role in (Role.TEXT, Role.DATE, Role.COUNT)), -1
    ), []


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
    keys = way.keys[rows[order]]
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
