"""Long tables, which have a row for each date and asset, turned into one column an asset."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..._types import Array
from ..messages import listed, quoted, say
from ..output import unescaped
from .body import Body
from .choice import Choice, matched, require_distinct, unknown_name
from .fields import unwanted
from .layout import Layout
from .observations import Observations
from .roles import Role
from .text import MOST_BYTES, MOST_COLUMNS


class Grid(NamedTuple):
    """Where each row of a long table goes. Dates and assets are numbered as they first appear."""

    key: int  # the column that names the assets
    dates: Any
    assets: Any
    names: list[str]

    def cells(self) -> Any:
        return self.dates * len(self.names) + self.assets

    def shape(self) -> tuple[int, int]:
        return int(self.dates.max()) + 1, len(self.names)

    def share_distinct(self) -> float:
        return len(pd.unique(self.cells())) / len(self.dates)

    def names_recur(self) -> bool:
        return 2 <= len(self.names) <= len(self.assets) / 2


def find_grid(
    body: Body, layout: Layout, choice: Choice, rows: Any, dates: Array | None
) -> Grid | None:
    """None if the table is not long. `dates` has a key for each of its `rows`, if they have any."""
    candidates = [k for k in layout.possible_keys() if choice.by_default or k not in choice.columns]
    named = [k for k in candidates if layout.columns[k].role is Role.KEY]
    date_numbers = np.arange(len(rows))
    if candidates and dates is not None and not _rise_or_fall(dates):
        date_numbers, _ = pd.factorize(dates)
    dates_are_shared = len(rows) > 1.25 * (date_numbers.max(initial=-1) + 1)
    several_were_asked_for = not choice.by_default and len(choice.columns) > 1
    may_be_long = dates_are_shared and not several_were_asked_for

    grids = _grids(body, candidates if may_be_long else named, rows, date_numbers)
    grids = [grid for grid in grids if grid.names_recur()]
    if fitting := [grid for grid in grids if may_be_long and _is_key(grid, layout)]:
        return max(fitting, key=lambda grid: (grid.share_distinct(), grid.key in named))
    for grid in grids:
        if grid.key in named:
            say(
                f"Warning: the rows of {listed(grid.names, 4)}, in column "
                f"{quoted(layout.columns[grid.key].name)}, were pooled. To be variables of their "
                "own, they need the same dates, and one column of values."
            )
    return None


def _rise_or_fall(dates: Array) -> bool:
    return bool(np.all(dates[1:] > dates[:-1]) or np.all(dates[1:] < dates[:-1]))


def _grids(body: Body, keys: list[int], rows: Any, dates: Any) -> list[Grid]:
    grids = []
    for k, column in zip(keys, body.columns(keys) if keys else (), strict=True):
        coded = pc.utf8_trim_whitespace(column.take(rows)).combine_chunks().dictionary_encode()
        grids.append(Grid(k, dates, coded.indices.to_numpy(), coded.dictionary.to_pylist()))
    return grids


def _is_key(grid: Grid, layout: Layout) -> bool:
    """By its name; or else if each date has each label once, and numbers fill half the grid."""
    role = layout.columns[grid.key].role
    if role is Role.KEY:
        return True
    dates, assets = grid.shape()
    fills_the_grid = 2 * len(grid.dates) >= dates * assets
    return grid.share_distinct() >= 0.95 and (role is Role.TEXT or fills_the_grid)


def widened(
    table: Observations, grid: Grid, layout: Layout, choice: Choice, prices: bool
) -> Observations:
    key = quoted(layout.columns[grid.key].name)
    holders = [j for j, k in enumerate(choice.columns) if k != grid.key]
    if len(holders) != 1:
        raise ValueError(
            f"the table has a row for each date and {key}. Give --columns with the one that holds "
            f"the values, of {listed([table.names[j] for j in holders] or table.names)}."
        )
    lines = table.lines[:, 0]
    _check(grid, key, lines)
    (holder,) = holders
    say(f"A long table: each {key} is a variable, with values from {quoted(table.names[holder])}")

    wide_values, wide_lines = np.full(grid.shape(), np.nan), np.zeros(grid.shape(), np.int32)
    wide_values[grid.dates, grid.assets] = table.values[:, holder]
    wide_lines[grid.dates, grid.assets] = lines
    _, firsts = np.unique(grid.dates, return_index=True)
    names = [" ".join(unescaped(name).split()) for name in grid.names]
    wide = Observations(wide_values, names, table.rows[firsts], wide_lines)
    return wide.with_columns(_chosen_assets(names, choice.assets, prices))


def _check(grid: Grid, key: str, lines: Any) -> None:
    dates, assets = grid.shape()
    if "" in grid.names:
        raise ValueError(f"line {lines[grid.assets == grid.names.index('')][0]} has no {key}")
    if assets > MOST_COLUMNS or 8 * dates * assets > MOST_BYTES:
        raise ValueError(
            f"{dates:,} dates of {assets:,} assets are beyond the limit of {MOST_COLUMNS:,} "
            "columns and 1 GiB"
        )
    cells = grid.cells()
    if (repeated := pd.Index(cells).duplicated()).any():
        again = int(repeated.argmax())
        raise ValueError(
            f"lines {lines[cells == cells[again]][0]} and {lines[again]} have the same date, and "
            f"both have {quoted(grid.names[grid.assets[again]])} as their {key}. Keep one of them."
        )


def _chosen_assets(names: list[str], asked: list[str], prices: bool) -> list[int]:
    chosen, unknown = matched(asked, names)
    if unknown:
        raise unknown_name(unknown[0], names)
    if not asked:
        if fields := sorted(unwanted(dict(enumerate(names)), prices).fields):
            say(f"Not used as variables: {listed([names[k] for k in fields])}")
        chosen = [k for k in range(len(names)) if k not in fields]
    if not chosen:
        raise ValueError("no asset is left to be a variable. --columns names those to use.")
    require_distinct(chosen, names)
    return chosen
