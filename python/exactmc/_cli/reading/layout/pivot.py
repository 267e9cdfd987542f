"""Long tables, which have a row for each date and asset, turned into one column an asset."""

from typing import Any

import numpy as np
import pandas as pd

from ...._types import Array
from ...messages import listed, quoted, say
from ..formats.text import MOST_BYTES, MOST_COLUMNS
from ..values.observations import Observations
from .choice import Choice, matched, require_distinct, unknown_name
from .grid import Grid
from .quote_fields import unwanted
from .roles import variable_name
from .table import Layout


def widened(
    table: Observations, grid: Grid, layout: Layout, choice: Choice, prices: bool
) -> Observations:
    key = quoted(layout.columns[grid.key].name)
    holders = grid.holders(choice)
    if len(holders) != 1:
        raise ValueError(
            f"the table has a row for each date and {key}. Give --columns with the one that holds "
            f"the values, of {listed([table.names[j] for j in holders] or table.names)}."
        )
    _check(grid, key, table.first_line + table.rows)
    (holder,) = holders
    say(f"A long table: each {key} is a variable, with values from {quoted(table.names[holder])}")

    values, cell_rows = np.full(grid.shape(), np.nan), np.zeros(grid.shape(), np.int32)
    values[grid.dates, grid.assets] = table.values[:, holder]
    cell_rows[grid.dates, grid.assets] = table.rows
    first_rows = table.rows[~pd.Index(grid.dates).duplicated()]
    names = list(map(variable_name, grid.names))
    chosen = _chosen_assets(names, values, choice.assets, prices)
    names = [names[k] for k in chosen]
    return Observations(
        values[:, chosen], names, table.first_line, first_rows, cell_rows[:, chosen]
    )


def _check(grid: Grid, key: str, lines: Any) -> None:
    dates, assets = grid.shape()
    if "" in grid.names:
        raise ValueError(f"line {lines[grid.assets == grid.names.index('')][0]} has no {key}")
    if assets > MOST_COLUMNS or 8 * dates * assets > MOST_BYTES:
        raise ValueError(
            f"{dates:,} dates of {assets:,} assets are beyond the limit of {MOST_COLUMNS:,} "
            "columns and 1 GiB"
        )
    if grid.share_distinct() < 1:
        cells = grid.cells()
        again = int(pd.Index(cells).duplicated().argmax())
        name = quoted(grid.names[grid.assets[again]])
        raise ValueError(
            f"lines {lines[cells == cells[again]][0]} and {lines[again]} have the same date, and "
            f"both have {name} as their {key}. The table must have one row for each such pair."
        )


def _chosen_assets(names: list[str], values: Array, asked: list[str], prices: bool) -> list[int]:
    chosen, unknown = matched(asked, names)
    if unknown:
        raise unknown_name(unknown[0], names)
    if not asked:
        signed = set(np.flatnonzero((values < 0).any(axis=0)).tolist())
        if fields := sorted(unwanted(dict(enumerate(names)), signed, prices).fields):
            say(f"Not used as variables: {listed([names[k] for k in fields])}")
        chosen = [k for k in range(len(names)) if k not in fields]
    if not chosen:
        raise ValueError("no asset is left to be a variable. --columns names those to use.")
    require_distinct(chosen, names)
    return chosen
