"""Whether a table is long, with a row for each date and asset, and which columns say so.

A "key" is a column that names each row's asset. A "grid" has a slot for each date and asset.
"""

import math
from argparse import Namespace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ...._types import Indices
from ...messages import listed, quoted, say
from ..formats.sheet import Body
from ..values.date_spellings import is_calendar_word
from ..values.dates import is_strictly_monotone
from .choice import Choice
from .dating import Dating, coarser_datings
from .roles import Role
from .table import Layout

_ROWS_A_DATE_IF_SHARED = 1.25  # With more than this on average, rows share their dates.
_LEAST_SHARE_DISTINCT = 0.95  # for a key that is not named as one
_MOST_ASSETS_LISTED = 4


class Assets(NamedTuple):
    """The assets that a key names, numbered as they first appear."""

    of_row: Indices
    names: list[str]

    def recur(self) -> bool:
        """Whether there are several, with two rows each on average."""
        return 2 <= len(self.names) <= len(self.of_row) / 2


class Grid(NamedTuple):
    """Where each row of a long table goes."""

    key: int
    dating: Dating
    date_of_row: Indices  # Dates are numbered as they first appear.
    assets: Assets

    def shape(self) -> tuple[int, int]:
        return int(self.date_of_row.max()) + 1, len(self.assets.names)

    def slot_of_row(self) -> Indices:
        return self.date_of_row * len(self.assets.names) + self.assets.of_row

    def share_distinct(self) -> float:
        """The slots in use, as a share of the rows. It is 1 if no two rows have the same slot."""
        if self.is_half_full():  # Then counting is quicker than hashing.
            slots_in_use = int(np.count_nonzero(np.bincount(self.slot_of_row())))
        else:
            slots_in_use = len(pd.unique(self.slot_of_row()))
        return slots_in_use / len(self.date_of_row)

    def rows_a_slot(self) -> float:
        return len(self.date_of_row) / math.prod(self.shape())

    def is_half_full(self) -> bool:
        return self.rows_a_slot() >= 0.5

    def pivot_columns(self) -> list[int]:
        return [self.key, self.dating.column]

    def value_positions(self, choice: Choice) -> list[int]:
        """The positions, among the chosen columns, of those that may hold the values."""
        pivot_columns = self.pivot_columns()
        return [position for position, k in enumerate(choice.columns) if k not in pivot_columns]


class GridSearch:
    """Whether a table is long shows only in all its rows, since one asset's may come first."""

    def __init__(self, body: Body, layout: Layout, choice: Choice, rows: Indices) -> None:
        self._body = body
        self._layout = layout
        self._choice = choice
        self._rows = rows
        self._assets_by_key: dict[int, Assets] = {}

    def find(self, dating: Dating, options: Namespace) -> Grid | None:
        """The table's grid, or None if it is not long."""
        choice = self._choice
        keys = self._layout.possible_keys()
        if not choice.by_default:
            keys = [k for k in keys if k not in choice.columns]
        label_keys = [k for k in self._layout.having(Role.KEY, Role.TEXT) if k in keys]
        number_keys = [k for k in keys if k not in label_keys]

        grid = None
        if choice.by_default or len(choice.columns) == 1:  # Asking for several says "wide".
            grid = self._by_date(dating, label_keys)
            if grid is None or grid.rows_a_slot() < 1:
                coarser_grid = self._by_day_or_period(dating, label_keys, options.dates)
                if coarser_grid is not None:
                    grid = coarser_grid
            if grid is None:
                grid = self._by_date(dating, number_keys)
        if grid is None:
            self._check_pooling(dating, label_keys, options.prices)
        return grid

    def _by_day_or_period(
        self, dating: Dating, keys: list[int], date_format: str | None
    ) -> Grid | None:
        """Rows with times of their own are one series, unless a column is named as a key."""
        if dating.has_dates():
            keys = [k for k in keys if self._is_named_as_key(k)]
        if not keys:
            return None
        for coarser in coarser_datings(self._body, self._layout, dating, date_format):
            for grid in self._grids(coarser, keys):
                if grid.is_half_full() and grid.share_distinct() == 1 and self._is_long(grid):
                    return grid
        return None

    def _by_date(self, dating: Dating, keys: list[int]) -> Grid | None:
        def merit(grid: Grid) -> tuple[float, bool]:
            return grid.share_distinct(), self._is_named_as_key(grid.key)

        long_grids = [grid for grid in self._grids(dating, keys) if self._is_long(grid)]
        return max(long_grids, key=merit, default=None)

    def _assets_in(self, key: int) -> Assets:
        if key not in self._assets_by_key:
            cells = self._body.column(key).take(self._rows)
            encoded = pc.utf8_trim_whitespace(cells).combine_chunks().dictionary_encode()
            assets = Assets(encoded.indices.to_numpy(), encoded.dictionary.to_pylist())
            self._assets_by_key[key] = assets
        return self._assets_by_key[key]

    def _grids(self, dating: Dating, keys: list[int]) -> list[Grid]:
        """A grid for each key whose assets recur. There are none unless rows share their dates."""
        if not keys or not dating.readings:
            return []
        times = dating.readings[0].times_of(self._rows)
        if is_strictly_monotone(times):
            return []
        date_of_row, distinct_times = pd.factorize(times)
        if np.isnan(times).any() or len(times) <= _ROWS_A_DATE_IF_SHARED * len(distinct_times):
            return []
        grids = [
            Grid(key, dating, date_of_row, self._assets_in(key))
            for key in keys
            if key != dating.column
        ]
        return [grid for grid in grids if grid.assets.recur()]

    def _is_named_as_key(self, k: int) -> bool:
        return self._layout.columns[k].role is Role.KEY

    def _is_long(self, grid: Grid) -> bool:
        """The key's name may show it. If not, it takes one column of values, and few repeats."""
        if self._is_named_as_key(grid.key):
            return True
        if len(grid.value_positions(self._choice)) != 1:
            return False
        if grid.share_distinct() < _LEAST_SHARE_DISTINCT:
            return False
        if self._layout.columns[grid.key].role is Role.TEXT:
            return not all(map(is_calendar_word, grid.assets.names))
        # The key holds numbers, which beside a column of years may be months.
        return grid.is_half_full() and grid.dating.has_dates()

    def _check_pooling(self, dating: Dating, keys: list[int], prices: bool) -> None:
        """Object if a table is read as wide, though its rows seem to be of several assets."""
        named_keys = [k for k in keys if self._is_named_as_key(k)]
        fitting_keys = [
            grid.key for grid in self._grids(dating, keys) if grid.share_distinct() == 1
        ]
        for key in [*named_keys, *fitting_keys]:
            assets = self._assets_in(key)
            if not assets.recur():
                continue
            subject = (
                f"the rows of {listed(assets.names, _MOST_ASSETS_LISTED)}, in column "
                f"{quoted(self._layout.columns[key].name)}"
            )
            advice = (
                "To be variables of their own, they need the same dates, and one column of values, "
                "which --columns can name."
            )
            if prices and len(self._choice.columns) == 1 and not self._take_turns(dating, assets):
                raise ValueError(f"{subject}, cannot be one series of prices. {advice}")
            say(f"Warning: {subject}, were pooled. {advice}")
            return

    def _take_turns(self, dating: Dating, assets: Assets) -> bool:
        """Whether each asset ends before the next begins, as when a ticker changes."""
        if not dating.readings:
            return False
        times = dating.readings[0].times_of(self._rows)
        in_date_order = assets.of_row[np.argsort(times)]
        changes_of_asset = int(np.count_nonzero(np.diff(in_date_order)))
        return changes_of_asset < len(assets.names)
