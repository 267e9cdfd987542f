"""Whether a table is long, with a row for each date and asset, and which columns say so."""

import math
from argparse import Namespace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ...._types import Array
from ...messages import listed, quoted, say
from ..formats.body import Body
from ..values.date_spellings import is_calendar_word
from .choice import Choice
from .dating import Dating, coarser_datings
from .roles import Role
from .table import Layout


class Grid(NamedTuple):
    """Where each row of a long table goes. Dates and assets are numbered as they first appear."""

    key: int  # the column that names the assets
    dating: Dating
    dates: Any
    assets: Any
    names: list[str]

    def cells(self) -> Any:
        return self.dates * len(self.names) + self.assets

    def shape(self) -> tuple[int, int]:
        return int(self.dates.max()) + 1, len(self.names)

    def share_distinct(self) -> float:
        if self.is_half_full():  # Then counting is quicker than hashing.
            return int(np.count_nonzero(np.bincount(self.cells()))) / len(self.dates)
        return len(pd.unique(self.cells())) / len(self.dates)

    def holders(self, choice: Choice) -> list[int]:
        """The places, among the chosen columns, of those that may hold the values."""
        return [j for j, k in enumerate(choice.columns) if k not in (self.key, self.dating.column)]

    def share_filled(self) -> float:
        return len(self.dates) / math.prod(self.shape())

    def is_half_full(self) -> bool:
        return self.share_filled() >= 0.5


class GridSearch:
    """Whether a table is long shows only in all its rows, since one asset's may come first."""

    def __init__(self, body: Body, layout: Layout, choice: Choice, rows: Any) -> None:
        self._body, self._layout, self._choice, self._rows = body, layout, choice, rows
        self._labels = cache(self._labels_in)

    def find(self, dating: Dating, options: Namespace) -> Grid | None:
        """None if the table is not long."""
        layout, choice = self._layout, self._choice
        keys = [k for k in layout.possible_keys() if choice.by_default or k not in choice.columns]
        labels = [k for k in layout.having(Role.KEY, Role.TEXT) if k in keys]
        grid = None
        if choice.by_default or len(choice.columns) == 1:  # Asking for several says "wide".
            grid = self._by_date(dating, labels)
            if grid is None or grid.share_filled() < 1:
                grid = self._by_day_or_period(dating, labels, options.dates) or grid
            grid = grid or self._by_date(dating, [k for k in keys if k not in labels])
        if grid is None:
            self._check_pooling(dating, labels, options.prices)
        return grid

    def _by_day_or_period(self, dating: Dating, keys: list[int], order: str | None) -> Grid | None:
        """Rows with times of their own are one series, unless a column is named as assets are."""
        if dating.has_dates():
            keys = list(filter(self._is_named, keys))
        if not keys:
            return None
        for coarser in coarser_datings(self._body, self._layout, dating, order):
            for grid in self._grids(coarser, keys):
                if grid.is_half_full() and grid.share_distinct() == 1 and self._is_long(grid):
                    return grid
        return None

    def _by_date(self, dating: Dating, keys: list[int]) -> Grid | None:
        def fit(grid: Grid) -> tuple[float, bool]:
            return grid.share_distinct(), self._is_named(grid.key)

        return max(filter(self._is_long, self._grids(dating, keys)), key=fit, default=None)

    def _labels_in(self, k: int) -> tuple[Any, list[str]]:
        cells = self._body.column(k).take(self._rows)
        coded = pc.utf8_trim_whitespace(cells).combine_chunks().dictionary_encode()
        return coded.indices.to_numpy(), coded.dictionary.to_pylist()

    def _grids(self, dating: Dating, keys: list[int]) -> list[Grid]:
        """There are none unless rows share their dates."""
        if not (keys and dating.ways) or _rise_or_fall(dates := dating.ways[0].of(self._rows)):
            return []
        numbers, distinct = pd.factorize(dates)
        if np.isnan(dates).any() or len(dates) <= 1.25 * len(distinct):
            return []
        grids = [Grid(k, dating, numbers, *self._labels(k)) for k in keys if k != dating.column]
        return [grid for grid in grids if _recur(grid.assets, grid.names)]

    def _is_named(self, key: int) -> bool:
        return self._layout.columns[key].role is Role.KEY

    def _is_long(self, grid: Grid) -> bool:
        """By its key's name; or else if it has one column of values, and each cell once."""
        if self._is_named(grid.key):
            return True
        if len(grid.holders(self._choice)) != 1 or grid.share_distinct() < 0.95:
            return False
        if self._layout.columns[grid.key].role is Role.TEXT:
            return not all(map(is_calendar_word, grid.names))
        return grid.is_half_full() and grid.dating.has_dates()  # Beside years, they may be months.

    def _check_pooling(self, dating: Dating, labels: list[int], prices: bool) -> None:
        """For a table that is read as wide, though its rows seem to be of several assets."""
        unnamed = [grid.key for grid in self._grids(dating, labels) if grid.share_distinct() == 1]
        for k in [*filter(self._is_named, labels), *unnamed]:
            assets, names = self._labels(k)
            if not _recur(assets, names):
                continue
            rows = (
                f"the rows of {listed(names, 4)}, in column {quoted(self._layout.columns[k].name)}"
            )
            advice = (
                "To be variables of their own, they need the same dates, and one column of values, "
                "which --columns can name."
            )
            if prices and len(self._choice.columns) == 1 and not self._take_turns(dating, k):
                raise ValueError(f"{rows}, cannot be one series of prices. {advice}")
            say(f"Warning: {rows}, were pooled. {advice}")
            return

    def _take_turns(self, dating: Dating, k: int) -> bool:
        """Whether each label ends before the next begins, as when a ticker changes."""
        if not dating.ways:
            return False
        assets, names = self._labels(k)
        in_date_order = assets[np.argsort(dating.ways[0].of(self._rows))]
        return int(np.count_nonzero(np.diff(in_date_order))) < len(names)


def _recur(assets: Any, names: list[str]) -> bool:
    return 2 <= len(names) <= len(assets) / 2


def _rise_or_fall(dates: Array) -> bool:
    return bool(np.all(dates[1:] > dates[:-1]) or np.all(dates[1:] < dates[:-1]))
