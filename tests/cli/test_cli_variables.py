"""Which line has the names, and which columns are the variables."""

import re

import numpy as np
import pandas as pd
import pytest
from sample_files import CASES, DATES, NAMES, PRICES, RETURNS, assert_drawn_from, simulate

SDS = [0.01167, 0.01013, 0.01002]


@pytest.mark.parametrize(
    ("name", "flags", "columns", "sds"),
    [
        ("tenors", [], ["0.25", "0.5", "10.0"], SDS),
        ("ticker_day", [], ["DAY", "B", "C"], SDS),
        ("long", [], list("ABC"), SDS),
        ("one_asset_quotes", ["--prices"], ["Close/Last"], SDS[:1]),
        ("clock_change", ["--prices"], list("ABC"), SDS),
        ("suspended", ["--prices"], list("ABC"), [0.01184, 0.01050, 0.00933]),
        ("missing_codes", ["--na", "-66,-88"], list("ABC"), [0.01109, 0.01027, 0.01018]),
        ("cash", ["--prices"], [*"ABC", "Cash"], [*SDS, 0]),
    ],
)
def test_reported_files(cli, name, flags, columns, sds):
    status, report = simulate(cli, (CASES / f"{name}.csv").read_bytes(), *flags)
    assert (status, "Warning" in report) == (0, False), report
    found = pd.read_csv("out.csv")
    assert (list(found), found.std().round(5).tolist()) == (columns, sds)


TENORS = RETURNS.set_axis(["0.25", "0.5", "10.0"], axis=1)
NAMES_FOR_SURE = {
    "dates": TENORS.rename_axis(None).to_csv(),
    "dates last": TENORS.assign(**{"": DATES[1:]}).to_csv(index=False),
    "an index with gaps": TENORS.set_axis(np.arange(39) * 7 % 50).to_csv(),
    "a named index with gaps": TENORS.set_axis(np.arange(39) * 7 % 50).to_csv(index_label="id"),
    "an index of times": TENORS.set_axis(np.arange(39) / 252).to_csv(),
    "labels": TENORS.set_axis([f"case {k}" for k in range(39)]).to_csv(),
    "a title": "Changes in yield\n" + TENORS.rename_axis(None).to_csv(),
}


@pytest.mark.parametrize("form", NAMES_FOR_SURE)
def test_numbers_beside_an_empty_corner_are_names(cli, form):
    status, report = simulate(cli, NAMES_FOR_SURE[form])
    assert status == 0, report
    assert_drawn_from(TENORS)


@pytest.mark.parametrize(
    ("names", "table"),
    [
        (["0.25", "0.5", "10.0"], RETURNS),
        (["10.0", "0.5", "2.0"], RETURNS.round(2)),
        (["-0.5", "0.5", "1.5"], 50 * RETURNS),
        (["0.25", "2.00", "5.00"], (4.5 + RETURNS.cumsum()).round(2)),
        (["7203", "6758", "9984"], (10 * PRICES).round().astype(int)),
        (["0.25", "0.5", "1.0"], (50 * RETURNS).round(2)),
        (["2", "5", "10"], (1e4 * RETURNS).round().astype(int)),
        (["SPX", "0.5", "10"], RETURNS),
        (["2.5"], RETURNS[["Alpha"]]),
    ],
)
def test_numbers_that_may_be_names_are_asked_about(cli, names, table):
    table = table.set_axis(names, axis=1)
    status, report = simulate(cli, table.to_csv(index=False))
    assert (status, "--header 1" in report) == (2, True), report
    assert simulate(cli, table.to_csv(index=False), "--header", 1)[0] == 0
    found = pd.read_csv("out.csv").rename(columns=lambda name: name.lstrip("'"))
    assert found.std().to_dict() == pytest.approx(table.std().to_dict())


def test_a_first_row_of_data_is_not_asked_about(cli):
    rng = np.random.default_rng(0)
    tables = [0.01 * rng.standard_t(3, (60, 1 + k % 5)).round(1 + k % 4) for k in range(40)]
    tables += [[25.5, 50, 100] * np.cumprod([[1, 1, 1], *(1 + RETURNS.to_numpy())], axis=0)]
    for table in tables:
        status, report = simulate(cli, pd.DataFrame(table).to_csv(index=False, header=False))
        assert (status, f"{len(table)} rows used" in report) == (0, True), report


@pytest.mark.parametrize("name", ["DAY", "TIME", "Year", "tag"])
@pytest.mark.parametrize("place", [0, 1])
@pytest.mark.parametrize("dated", [False, True])
def test_a_ticker_named_like_a_date(cli, name, place, dated):
    prices = PRICES.rename(columns={NAMES[place]: name})
    prices.iloc[0, place] = np.round(prices.iloc[0, place])
    assert simulate(cli, prices.to_csv(index=dated), "--prices")[0] == 0
    assert_drawn_from(prices.pct_change()[1:])
    returns = prices.pct_change().fillna(0)
    assert simulate(cli, returns.to_csv(index=dated))[0] == 0
    assert_drawn_from(returns)


@pytest.mark.parametrize(
    ("name", "numbers"),
    [
        ("Day", DATES.day[1:]),
        ("Day", np.arange(39) - 20),
        ("Hour", np.arange(39) % 24),
        ("Time", np.arange(39) / 252),
        ("Time", 930 + np.arange(39) % 13 * 100),
        ("Date", np.random.default_rng(0).permutation(39) + 45000.375),
    ],
)
def test_numbers_that_are_dates(cli, name, numbers):
    status, report = simulate(cli, RETURNS.set_axis(pd.Index(numbers, name=name)).to_csv())
    assert (status, f"Not used as variables: {name}" in report) == (0, True)
    assert_drawn_from(RETURNS)


def test_hours_that_go_round_do_not_order_prices(cli):
    prices = PRICES.set_axis(pd.Index(np.arange(40) % 24, name="Hour"))
    assert simulate(cli, prices.to_csv(), "--prices")[0] == 0
    assert_drawn_from(RETURNS)


def test_whole_prices_under_such_a_name_are_asked_about(cli):
    prices = PRICES.round().rename(columns={"Alpha": "DAY"})
    status, report = simulate(cli, prices.to_csv(), "--prices")
    assert status == 2
    columns = re.search(r"'DAY'.* Give --columns .*, of (.*)\.", report)[1]
    assert simulate(cli, prices.to_csv(), "--prices", "--columns", columns)[0] == 0
    assert_drawn_from(prices.pct_change()[1:])


def quotes(header):
    """A star marks the columns that have the prices. The others have other numbers."""
    noise, closes = np.random.default_rng(0), iter(NAMES)
    return pd.DataFrame(
        {
            name.lstrip("*"): PRICES[next(closes)] if name[0] == "*" else noise.uniform(1, 9, 40)
            for name in header.split(",")
        },
        DATES,
    )


@pytest.mark.parametrize(
    "header",
    [
        "*Close,Volume",
        "Close,*Adjusted Close",
        "open,high,low,close,*adjusted_close,volume,dividend_amount,split_coefficient",
        "1. open,2. high,3. low,4. close,*5. adjusted close,6. volume",
        "X.Open,X.High,X.Low,X.Close,X.Volume,*X.Adjusted",
        "LOW.Open,LOW.Close,*LOW.Adjusted,OPEN.Low,*OPEN.Close,*SPY",
        "*Close_LOW,Open_LOW,Volume_LOW,*Close_OPEN,Open_OPEN",
        "close,high,low,open,volume,*adjClose,adjHigh,adjLow,adjOpen,adjVolume,divCash,splitFactor",
        "<OPEN>,<HIGH>,<LOW>,*<CLOSE>,<VOL>,<OPENINT>",
        "*Price,Open,High,Low,Vol.,Change %",
        "PX_OPEN,*PX_LAST,PX_VOLUME",
        "Prev Close,Open,High,Low,Last,*Close,VWAP,Volume,Turnover,Trades",
        "Erster,Hoch,Tief,*Schlusskurs,Stücke,Volumen",
        "*Close (USD),Open (USD),Volume (BTC)",
        "*TRDPRC_1,OPEN_PRC,HIGH_1,LOW_1,ACVOL_UNS",
        "*PRC,VOL,RET,SHROUT",
        "Open,High,Low,Last,Change,*Settle,Volume,Open Interest",
        "o,h,l,*c,v",
        "*close,volumefrom,volumeto",
        "*AAPL,*MSFT,Volume",
        "*LOW,*OPEN,*VOL",
        "*High Yield,*Low Vol,*Oil Price",
    ],
)
def test_vendors_fields(cli, header):
    table, wanted = quotes(header), [name[1:] for name in header.split(",") if name[0] == "*"]
    status, report = simulate(cli, table.to_csv(), "--prices")
    assert status == 0, report
    assert_drawn_from(table[wanted].pct_change()[1:])


@pytest.mark.parametrize(
    "names",
    [["Low Volume", "High Volume", "All"], ["OPEN", "LOW", "LAST"], ["X Ret", "X Adj", "Y"]],
)
def test_returns_named_like_fields(cli, names):
    assert simulate(cli, RETURNS.set_axis(names, axis=1).to_csv())[0] == 0
    assert_drawn_from(RETURNS.set_axis(names, axis=1))


def test_a_volume_in_words_and_one_that_is_asked_for(cli):
    table = quotes("*Price,Open,High,Low,Volume").assign(**{"Vol.": "1.2M"})
    assert simulate(cli, table.to_csv(), "--prices")[0] == 0
    assert_drawn_from(table[["Price"]].pct_change()[1:])
    assert simulate(cli, table.to_csv(), "--columns", "Volume")[0] == 0
    assert_drawn_from(table[["Volume"]])


@pytest.mark.parametrize("header", ["*Price", "*Close/Last,Volume", "Open,High,Low,*Close"])
def test_titles_and_units_are_no_tickers(cli, header):
    table, (close,) = quotes(header), re.findall(r"\*([^,]+)", header)
    names, rows = table.to_csv().split("\n", 1)
    for content in (
        f"Currency,USD\n{names}\n{rows}",
        f"{names}\n{',USD' * table.shape[1]}\n{rows}",
    ):
        assert simulate(cli, content, "--prices")[0] == 0
        assert_drawn_from(table[[close]].pct_change()[1:])


def test_a_stranger_beside_a_quote_is_asked_about(cli):
    status, report = simulate(cli, quotes("*Close,Volume,*SPY").to_csv(), "--prices")
    assert (status, "Give --columns with those to use, of Close, SPY" in report) == (2, True)


@pytest.mark.parametrize("gap", ["N/A", "", "-999"])
@pytest.mark.parametrize("shape", ["wide", "long"])
def test_a_column_with_no_values_is_left_out(cli, shape, gap):
    table = PRICES.assign(OLD=gap)[["Alpha", "OLD", *NAMES[1:]]]
    content = (table if shape == "wide" else table.melt(ignore_index=False)).to_csv()
    status, report = simulate(cli, content, "--prices", "--na", "-999")
    assert (status, "Left out, since they have no values: OLD" in report) == (0, True), report
    assert_drawn_from(RETURNS)
    report = simulate(cli, content, "--prices", "--na", "-999", "--columns", "Alpha,OLD")[1]
    assert "only 0 of 40 rows are complete" in report


def test_the_reported_dead_column(cli):
    assert simulate(cli, (CASES / "dead_column.csv").read_bytes(), "--prices")[0] == 0
    assert_drawn_from(pd.DataFrame({"A": [10, 10.2, 10.1, 10.4]}).pct_change()[1:])


@pytest.mark.parametrize("save", [pd.DataFrame.to_csv, pd.DataFrame.to_parquet])
def test_one_variable_beyond_the_limit(cli, save):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(3, 10_001))).add_prefix("x")
    content = save(table, index=False)
    status, report = simulate(cli, content)
    assert (status, "10,001 variables are more than the limit of 10,000" in report) == (2, True)
    assert simulate(cli, content, "--columns", "x7,x10000")[0] == 0
