"""From a file to a clean table of returns, saying on the way what was done to it."""

from argparse import Namespace

import numpy as np
import pandas as pd

from ..._types import Indices
from ..messages import MOST_COLUMNS_LISTED, listed, say
from .formats.body import Body
from .formats.files import open_table
from .formats.records import find_delimiter, first_records
from .formats.text import Text, line_at
from .layout.choice import account_for_the_rest, choose
from .layout.dating import Dating, find_dating, row_order
from .layout.decimal_commas import refuse_decimal_commas
from .layout.extent import table_rows
from .layout.grid import GridSearch
from .layout.pivot import pivoted
from .layout.roles import Role
from .layout.rows import classified
from .layout.table import Layout, find_layout
from .values.cells import decimal_mark
from .values.missing import complete_rows, declared_codes, mask_codes, words_and_codes
from .values.observations import Observations, compact_rows
from .values.outliers import warn_of_outlying_values
from .values.prices import look_like_prices, returns_of

_ROWS_CHECKED_FOR_PRICES = 300
_FOOTER_LINES_SEARCHED = 20


def read_returns(options: Namespace) -> pd.DataFrame:
    table, body, dating = _read_observations(options)
    is_complete = complete_rows(table.values, table.names, options.prices)
    dropped_rows = table.body_rows[~is_complete]
    table = table.compacted(is_complete)
    order, dates = row_order(body, dating, table.body_rows, options.prices)
    table = table.reordered(order)

    say(
        f"Read {options.file}: {len(table.body_rows):,} rows used, {len(dropped_rows):,} dropped "
        f"as incomplete{_date_span(body, dating, table.body_rows)}"
    )
    say(f"Columns ({len(table.names):,}): {listed(table.names, MOST_COLUMNS_LISTED)}")
    if options.prices:
        if not dating.readings:  # Then a blank row is the only trace of a day without prices.
            dropped_rows = np.setdiff1d(
                np.arange(body.row_count), table.body_rows, assume_unique=True
            )
        values = returns_of(table, options.returns or "simple", dates, dropped_rows)
    else:
        values = table.values
        warn_of_outlying_values(table)
        if look_like_prices(values[:_ROWS_CHECKED_FOR_PRICES]):
            say("Warning: the table looks like prices, not returns. If it is, add --prices.")
    return pd.DataFrame(values, columns=table.names, copy=False)


def _date_span(body: Body, dating: Dating, sorted_rows: Indices) -> str:
    if not dating.readings:
        return ""
    earliest = body.cell(sorted_rows[0], dating.column)
    latest = body.cell(sorted_rows[-1], dating.column)
    return f", from {earliest} to {latest}"


def _read_observations(options: Namespace) -> tuple[Observations, Body, Dating]:
    """The observations in the file's order, with what it takes to sort them."""
    text, known_delimiter, known_decimal, header_line = open_table(options)
    missing_words, missing_codes = words_and_codes(options.na)
    delimiter = known_delimiter or find_delimiter(text)

    first_rows = classified(first_records(text, delimiter), missing_words)
    if delimiter == "," and known_delimiter is None:
        refuse_decimal_commas(first_rows)
    layout = find_layout(first_rows, header_line, options.prices)
    body = Body(text, layout.first, delimiter, width=len(layout.columns))
    choice = choose(layout, options.columns)
    names = [layout.columns[k].name for k in choice.columns]

    def line_of(cell: str) -> int:
        return line_at(text, text.find(cell.encode(), layout.first.offset))

    decimal = known_decimal or decimal_mark(body.cell_blocks(choice.columns), delimiter, line_of)
    text_columns = layout.having(Role.DATE, Role.COUNT, Role.KEY, Role.TEXT)
    values = body.read(choice.columns, text_columns, decimal, missing_words)
    dating = find_dating(body, layout, choice.columns, options.dates)
    rows, end_row = table_rows(body, values, choice.columns, names, dating, decimal)
    table = Observations(compact_rows(values, rows), names, body.first_line, rows)

    missing_codes += declared_codes(_lines_around_table(text, layout, body, end_row))
    if missing_codes:
        mask_codes(table.values, missing_codes, has_percents=text.find(b"%") >= 0)

    grid = GridSearch(body, layout, choice, rows).find(dating, options)
    if grid is None:
        account_for_the_rest(layout, choice, pivot_columns=[])
        return table, body, dating
    account_for_the_rest(layout, choice, grid.pivot_columns())
    return pivoted(table, grid, layout, choice, options.prices), body, grid.dating


def _lines_around_table(text: Text, layout: Layout, body: Body, end_row: int) -> list[str]:
    """All the lines above the data, and the first of those below it."""
    above = text[: layout.first.offset].decode().split("\n")
    footer_rows = range(end_row, min(end_row + _FOOTER_LINES_SEARCHED, body.row_count))
    return above + [body.line(row) for row in footer_rows]
