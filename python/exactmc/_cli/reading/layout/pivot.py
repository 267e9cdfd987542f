"""Long tables, which have a row for each date and asset, turned into one column an asset."""

import numpy as np
import pandas as pd

from ...._types import Array, Indices
from ...messages import listed, quoted, say
from ..formats.text import MOST_BYTES, MOST_COLUMNS
from ..values.observations import Observations
from .choice import Choice, named_positions, require_distinct
from .grid import Grid
from .quote_fields import unwanted_columns
from .roles import tidied_name
from .table import Layout

_BYTES_A_VALUE = 8


def pivoted(
    table: Observations, grid: Grid, layout: Layout, choice: Choice, prices: bool
) -> Observations:
    key_name = quoted(layout.columns[grid.key].name)
    candidates = grid.value_positions(choice)
    if len(candidates) != 1:
        candidate_names = [table.names[k] for k in candidates] if candidates else table.names
        raise ValueError(
            f"the table has a row for each date and {key_name}. Give --columns with the one that "
            f"holds the values, of {listed(candidate_names)}."
        )
    _check_grid(grid, key_name, table.first_line + table.body_rows)
    value_column = candidates[0]
    value_name = quoted(table.names[value_column])
    say(f"A long table: each {key_name} is a variable, with values from {value_name}")

    slots = (grid.date_of_row, grid.assets.of_row)
    values = np.full(grid.shape(), np.nan)
    values[slots] = table.values[:, value_column]
    body_rows_by_cell = np.zeros(grid.shape(), np.int32)
    body_rows_by_cell[slots] = table.body_rows
    is_first_of_its_date = ~pd.Index(grid.date_of_row).duplicated()

    names = [tidied_name(name) for name in grid.assets.names]
    chosen = _chosen_assets(names, values, choice.assets, prices)
    body_rows = table.body_rows[is_first_of_its_date]
    all_assets = Observations(values, names, table.first_line, body_rows, body_rows_by_cell)
    return all_assets.with_columns(np.array(chosen))


def _check_grid(grid: Grid, key_name: str, lines: Indices) -> None:
    assets = grid.assets
    date_count, asset_count = grid.shape()
    if "" in assets.names:
        nameless_lines = lines[assets.of_row == assets.names.index("")]
        raise ValueError(f"line {nameless_lines[0]} has no {key_name}")
    if asset_count > MOST_COLUMNS or _BYTES_A_VALUE * date_count * asset_count > MOST_BYTES:
        raise ValueError(
            f"{date_count:,} dates of {asset_count:,} assets are beyond the limit of "
            f"{MOST_COLUMNS:,} columns and 1 GiB"
        )
    if grid.share_distinct() < 1:
        slots = grid.slot_of_row()
        repeat = int(pd.Index(slots).duplicated().argmax())
        original = int((slots == slots[repeat]).argmax())
        name = quoted(assets.names[assets.of_row[repeat]])
        raise ValueError(
            f"lines {lines[original]} and {lines[repeat]} have the same date, and both have {name} "
            f"as their {key_name}. The table must have one row for each such pair."
        )


def _chosen_assets(names: list[str], values: Array, asked: list[str], prices: bool) -> list[int]:
    if asked:
        return named_positions(asked, names)
    chosen = _default_assets(names, values, prices)
    if not chosen:
        raise ValueError("no asset is left to be a variable. --columns names those to use.")
    require_distinct(chosen, names)
    return chosen


def _default_assets(names: list[str], values: Array, prices: bool) -> list[int]:
    """A key may name the fields of a quote, such as Open and Close, and not assets."""

    def is_signed(k: int) -> bool:
        return bool((values[:, k] < 0).any())

    extra = unwanted_columns(dict(enumerate(names)), is_signed, prices).extra
    if extra:
        say(f"Not used as variables: {listed([names[k] for k in sorted(extra)])}")
    return [k for k in range(len(names)) if k not in extra]
