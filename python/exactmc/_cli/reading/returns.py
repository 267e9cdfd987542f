"""From a file to a clean table of returns, saying on the way what was done to it."""

from argparse import Namespace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..messages import listed, say
from .formats.body import Body
from .formats.files import open_source
from .formats.records import find_delimiter, first_records
from .formats.text import line_at
from .layout.choice import account_for_the_rest, choose
from .layout.dating import Dating, find_dating, row_order
from .layout.decimal_commas import refuse_decimal_commas
from .layout.extent import table_rows
from .layout.grid import GridSearch
from .layout.pivot import widened
from .layout.roles import Role
from .layout.rows import classified
from .layout.table import find_layout
from .values.cells import decimal_mark
from .values.dates import Reading
from .values.missing import complete_rows, declared_codes, given_codes, mask_codes
from .values.observations import Observations, moved_up
from .values.outliers import warn_of_far_values
from .values.prices import look_like_prices, returns_of


class _Dated(NamedTuple):
    """Observations in the file's order, with what it takes to sort them."""

    table: Observations
    body: Body
    column: int  # of the dates
    ways: list[Reading]


def read_returns(options: Namespace) -> pd.DataFrame:
    table, body, dated, ways = _read_observations(options)
    complete = complete_rows(table.values, table.names, options.prices)
    dropped_rows = table.rows[~complete]
    table = table.only(complete)
    order, dates = row_order(body, ways, table.rows, dated, options.prices)
    table = table.reordered(order)

    first, last = table.rows[[0, -1]]
    span = f", from {body.cell(first, dated)} to {body.cell(last, dated)}" if ways else ""
    say(
        f"Read {options.file}: {len(table.rows):,} rows used, {len(dropped_rows):,} dropped as "
        f"incomplete{span}"
    )
    say(f"Columns ({len(table.names):,}): {listed(table.names, 60)}")
    if options.prices:
        if not ways:  # Then a blank row is the only trace of a day without prices.
            dropped_rows = np.setdiff1d(np.arange(body.rows), table.rows, assume_unique=True)
        values = returns_of(table, options.returns or "simple", dates, dropped_rows)
    else:
        values = table.values
        warn_of_far_values(table)
        if look_like_prices(values[:300]):
            say("Warning: the table looks like prices, not returns. If it is, add --prices.")
    return pd.DataFrame(values, columns=table.names, copy=False)


def _read_observations(options: Namespace) -> _Dated:
    data, delimiter, decimal, header = open_source(options)
    words, codes = given_codes(options.na)
    mark = delimiter or find_delimiter(data)
    head = classified(first_records(data, mark), words)
    if mark == "," and delimiter is None:
        refuse_decimal_commas(head)
    layout = find_layout(head, header, options.prices)
    first, columns = layout
    body = Body(data, first, mark, len(columns))
    choice = choose(layout, options.columns)
    chosen, names = choice.columns, [columns[k].name for k in choice.columns]

    decimal = decimal or decimal_mark(
        body.parts(chosen), mark, lambda cell: line_at(data, data.find(cell.encode(), first.start))
    )
    kept = layout.having(Role.DATE, Role.COUNT, Role.KEY, Role.TEXT)
    values = body.read(chosen, kept, decimal, words)
    dated, ways = find_dating(body, columns, chosen, options.dates)
    rows, end = table_rows(body, values, chosen, names, ways, dated, decimal)
    table = Observations(moved_up(values, rows), names, first.line, rows)

    footer = [body.line(row) for row in range(end, min(end + 20, body.rows))]
    if codes := codes + declared_codes([*data[: first.start].decode().split("\n"), *footer]):
        mask_codes(table.values, codes, has_percents=data.find(b"%") >= 0)

    grid = GridSearch(body, layout, choice, rows).find(Dating(dated, ways), options)
    account_for_the_rest(layout, choice, [] if grid is None else [grid.key, grid.dating.column])
    if grid is not None:
        table = widened(table, grid, layout, choice, options.prices)
        dated, ways = grid.dating
    return _Dated(table, body, dated, ways)
