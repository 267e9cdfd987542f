"""Tables with a row for each date and asset give what the wide table does."""

import re

import numpy as np
import pandas as pd
import pytest
from sample_files import NAMES, PRICES, RETURNS, assert_drawn_from, simulate, workbook


def long(wide, key="ticker", value="value"):
    return wide.reset_index().melt("Date", var_name=key, value_name=value)


LONG = long(PRICES)
BY_DATE = LONG.sort_values("Date", kind="stable")
MIDNIGHTS = [" 00:00:00-05:00", " 00:00:00+01:00", " 00:00:00+09:00"]
FORMS = {
    "by asset": LONG,
    "by date": BY_DATE,
    "newest first": LONG.sort_values("Date", kind="stable", ascending=False),
    "shuffled": pd.concat([BY_DATE[:3], BY_DATE[3:].sample(frac=1, random_state=0)]),
    "the key first": LONG[["ticker", "Date", "value"]],
    "the dates last": LONG[["value", "ticker", "Date"]],
    "any name": long(PRICES, "what"),
    "day first": LONG.assign(Date=LONG["Date"].dt.strftime("%d/%m/%y")),
    "numbered periods": BY_DATE.assign(Date=np.arange(120) // 3),
    "closing times": LONG.assign(Date=LONG["Date"] + pd.to_timedelta(LONG.index // 70, "h")),
    "local midnights": LONG.assign(Date=LONG["Date"].astype(str) + np.repeat(MIDNIGHTS, 40)),
    "periods under any name": long(PRICES, "what")
    .assign(Date=np.arange(120) % 40)
    .rename(columns={"Date": "t"}),
    "a saved index": BY_DATE.reset_index(names=""),
    "more text": LONG.assign(currency="USD", kind=["a1", "b2"] * 60),
    "quotes": long(PRICES, "Symbol", "Adj Close").assign(Open=1.5, Close=2.5, Volume=7, ret=0.1),
}


@pytest.mark.parametrize(
    "save", [pd.DataFrame.to_csv, pd.DataFrame.to_parquet, workbook], ids=["csv", "parquet", "xlsx"]
)
@pytest.mark.parametrize("form", FORMS)
def test_prices(cli, form, save):
    status, report = simulate(cli, save(FORMS[form], index=False), "--prices")
    assert (status, "Warning" in report) == (0, False), report
    assert_drawn_from(RETURNS)


@pytest.mark.parametrize(
    ("key", "names", "header"),
    [
        ("ticker", ["NA", "0700.HK", "7203"], True),
        ("PERMNO", ["10001", "10107", "93436"], True),
        ("tenor", ["0.25", "2.0", "10.0"], True),
        ("unsaid", ["10001", "10107", "93436"], False),
        ("unsaid", ["A", "0700.HK", "BRK.B"], False),
    ],
)
def test_returns_of_assets_with_odd_names(cli, key, names, header):
    wide = RETURNS.set_axis(names, axis=1)
    status, report = simulate(cli, long(wide, key).to_csv(index=False, header=header))
    assert status == 0, report
    assert_drawn_from(wide)


def test_an_absent_row_is_a_missing_value(cli):
    status, report = simulate(cli, LONG.drop([0, 50]).to_csv(), "--prices")
    assert (status, "38 rows used, 2 dropped" in report) == (0, True), report
    assert_drawn_from(PRICES.drop(PRICES.index[[0, 10]]).pct_change()[1:])


def test_columns_names_the_values_and_the_assets(cli):
    content = LONG.assign(size=np.arange(120) ** 1.5).to_csv(index=False)
    status, report = simulate(cli, content, "--prices")
    assert (status, "the one that holds the values, of value, size" in report) == (2, True)
    assert simulate(cli, content, "--prices", "--columns", "value")[0] == 0
    assert_drawn_from(RETURNS)
    assert simulate(cli, content, "--prices", "--columns", "value,S&P 500,Alpha")[0] == 0
    assert_drawn_from(RETURNS[["S&P 500", "Alpha"]])
    assert simulate(cli, LONG.to_csv(index=False), "--prices", "--columns", "Alpha")[0] == 0
    assert_drawn_from(RETURNS[["Alpha"]])
    report = simulate(cli, LONG.to_csv(index=False), "--columns", "Beta")[1]
    assert f"has 'Beta', but the file has {', '.join(NAMES)}" in report


def changed(row, column, value):
    table = LONG.copy()
    table.loc[row, column] = value
    return table


FAULTS = {
    "lines 47 and 122 have the same date.*'Société'": pd.concat([LONG, LONG[45:46]]),
    "line 52 has no 'ticker'": changed(50, "ticker", ""),
    "line 52, column 'Société': -1 is not a price": changed(50, "value", -1),
    "cannot be one series of prices": LONG.assign(
        Date=BY_DATE["Date"][0] + pd.to_timedelta(np.argsort(BY_DATE.index), "s")
    ),
    r"only 1 of 40 .*S&P 500 \(39\)": LONG[:81],
}


@pytest.mark.parametrize("message", FAULTS)
def test_faults_are_named(cli, message):
    status, report = simulate(cli, FAULTS[message].to_csv(index=False), "--prices")
    assert status == 2
    assert re.search(message, report), report


def test_assets_without_dates_are_not_pooled_in_silence(cli):
    report = simulate(cli, long(RETURNS).drop(columns="Date").to_csv(index=False))[1]
    assert "Warning: the rows of Alpha, Société, S&P 500, in column 'ticker', were pooled" in report


def test_a_wide_table_with_repeated_dates_stays_wide(cli):
    wide = RETURNS[NAMES[:2]].round(2).set_axis(RETURNS.index[np.arange(39) // 2])
    assert simulate(cli, wide.assign(currency="USD").to_csv())[0] == 0
    assert_drawn_from(wide)


@pytest.mark.parametrize("parts", [["Q1", "Q2", "Q3"], [1, 2, 3]])
def test_parts_of_a_year_are_not_assets(cli, parts):
    series = RETURNS[["Alpha"]].assign(Year=2000 + np.arange(39) // 3, part=parts * 13)
    content = series[["Year", "part", "Alpha"]].to_csv(index=False)
    assert simulate(cli, content, "--columns", "Alpha")[0] == 0
    assert_drawn_from(RETURNS[["Alpha"]])


def test_a_ticker_that_changes_is_one_series(cli):
    table = PRICES[["Alpha"]].assign(ticker=["FB"] * 15 + ["META"] * 25)
    assert simulate(cli, table.to_csv(), "--prices")[0] == 0
    assert_drawn_from(RETURNS[["Alpha"]])
