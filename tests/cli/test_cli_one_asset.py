"""Columns of one asset are not taken for several, nor several assets for one."""

import numpy as np
import pandas as pd
import pytest
from sample_files import (
    CASES,
    DATES,
    NAMES,
    PRICES,
    RETURNS,
    assert_drawn_from,
    joined,
    simulate,
    workbook,
)

from exactmc._cli.reading.values.changes import find_changes
from exactmc._cli.reading.values.quotes import find_quote

QUESTION = "Give --columns with those to use"


def case(name):
    return (CASES / f"{name}.csv").read_bytes()


@pytest.mark.parametrize(
    ("name", "edges", "close"),
    [
        ("polish_quote", "'Najnizszy' and 'Najwyzszy'", "Zamkniecie"),
        ("bare_candles", "'column 4' and 'column 3'", "column 5"),
    ],
)
def test_reported_quotes(cli, name, edges, close):
    status, report = simulate(cli, case(name), "--prices")
    assert (status, QUESTION in report) == (2, True)
    assert f"{edges} behave as one asset's low and high" in report
    assert simulate(cli, case(name), "--prices", "--columns", close)[0] == 0
    assert pd.read_csv("out.csv").std().round(6).to_dict() == {close: 0.014038}


def test_reported_changes(cli):
    assert simulate(cli, case("nav_change"), "--prices", "--returns", "difference")[0] == 0
    assert pd.read_csv("out.csv").std().round(6).to_dict() == {"NAV": 1.451864}
    status, report = simulate(cli, case("change_pct"))
    assert (status, "Warning" in report) == (0, False)
    assert pd.read_csv("out.csv").mean().round(6).to_dict() == {"Change %": 0.008158}


def candles(rows, seed, overnight=0.5, trend=0.0):
    """Open, high, low and close, from thirty trades a day."""
    rng = np.random.default_rng(seed)
    steps = rng.normal(trend / 30, 0.012 / np.sqrt(30), (rows, 30))
    steps[:, 0] = rng.normal(0, 0.012 * overnight, rows)
    trades = 100 * np.exp(steps.cumsum()).reshape(rows, 30)
    return np.c_[trades[:, 0], trades.max(axis=1), trades.min(axis=1), trades[:, -1]].round(2)


def walks(rows, n, seed):
    rng = np.random.default_rng(seed)
    return np.exp(np.cumsum(rng.normal(0, 0.008, (rows, 1)) + rng.normal(0, 0.01, (rows, n)), 0))


QUOTES = {
    "with gaps overnight": lambda seed: candles(30, seed),
    "in a steep trend": lambda seed: candles(12, seed, overnight=0, trend=0.03),
    "newest first, in another order": lambda seed: candles(30, seed)[::-1, [3, 1, 0, 2]],
    "with no open": lambda seed: candles(60, seed)[:, 1:],
    "below zero": lambda seed: candles(30, seed) - 200,
    "with a bad tick": lambda seed: candles(200, seed) + np.eye(200, 4, k=-177) * [9, 0, 0, 0],
    "after years of closes alone": lambda seed: np.r_[
        np.tile(100 * walks(500, 1, seed), 4), candles(130, seed)
    ],
    "among other assets": lambda seed: np.c_[100 * walks(60, 200, seed), candles(60, seed)],
    "of twenty assets, field by field": lambda seed: np.stack(
        [candles(60, 20 * seed + k) * (k + 1) for k in range(20)], axis=2
    ).reshape(60, -1),
}


@pytest.mark.parametrize("form", QUOTES)
def test_a_quote_is_found(form):
    assert all(find_quote(QUOTES[form](seed)) for seed in range(30))


def futures(rows, seed):
    """Six contracts that never cross, and lie closer together than a day's move."""
    slope = 0.004 * walks(rows, 1, seed + 100) ** 5
    return (70 * walks(rows, 1, seed) * np.exp(slope * np.arange(6))).round(2)


SEPARATE = {
    "assets that never cross": lambda rows, seed: walks(rows, 4, seed) * [10, 50, 60, 200],
    "assets that start at 100": lambda rows, seed: 100 * walks(rows, 8, seed),
    "a wide table": lambda rows, seed: walks(rows, 300, seed) * np.geomspace(10, 500, 300),
    "futures": futures,
    "returns": lambda rows, seed: np.diff(np.log(walks(rows + 1, 50, seed)), axis=0),
    "gross returns": lambda rows, seed: np.random.default_rng(seed).lognormal(size=(rows, 20)),
}


@pytest.mark.parametrize("rows", [12, 40, 300])
@pytest.mark.parametrize("form", SEPARATE)
def test_separate_assets_are_not_asked_about(form, rows):
    for seed in range(30):
        values = SEPARATE[form](rows, seed)
        assert (find_quote(values), find_changes(values)) == (None, None), seed


@pytest.mark.parametrize("step", [1, 21])
def test_nor_are_real_ones(data, step):
    prices = pd.read_csv(data / "sp500_20_prices.csv", index_col=0).to_numpy()[::step]
    for end in range(100, len(prices), 100):
        with np.errstate(all="ignore"):
            assert (find_quote(prices[:end]), find_changes(prices[:end])) == (None, None)


def test_a_long_tables_fields_are_asked_about(cli):
    wide = pd.DataFrame(candles(40, 0), DATES, ["auki", "ylin", "alin", "kiinni"])
    content = wide.melt(ignore_index=False).to_csv()
    assert QUESTION in simulate(cli, content, "--prices", "--columns", "value")[1]
    assert simulate(cli, content, "--prices", "--columns", "kiinni")[0] == 0
    assert_drawn_from(wide[["kiinni"]].pct_change()[1:])


PRICE = PRICES["Société"]
CHANGES = {
    "differences": PRICE.diff(),
    "percents, rounded": (100 * PRICE.pct_change()).round(1).fillna(0),
    "log returns": np.log(PRICE).diff(),
    "growth": PRICE / PRICE.shift(),
}


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("form", CHANGES)
def test_a_column_of_changes_is_asked_about(cli, form, dated):
    content = PRICES.assign(zmiana=CHANGES[form])[::-1].to_csv(index=dated)
    status, report = simulate(cli, content, "--prices", "--returns", "difference")
    assert status == 2
    assert "column 'zmiana' behaves as the changes of 'Société'" in report
    assert simulate(cli, content, "--columns", "Société,zmiana")[0] == 0


@pytest.mark.parametrize("name", ["Change %", "% Chg", "pct_change", "Change (%)"])
def test_a_quotes_percent_change_is_its_return(cli, name):
    table = pd.DataFrame({"Close": PRICE, "Change": PRICE.diff(), name: PRICE.pct_change()})
    assert simulate(cli, table.to_csv())[0] == 0
    assert_drawn_from(table[[name]][1:])
    assert simulate(cli, table.to_csv(), "--prices")[0] == 0
    assert_drawn_from(table[["Close"]].pct_change()[1:])


@pytest.mark.parametrize("name", ["bloomberg_two", "bloomberg_volume"])
def test_reported_lines_of_tickers(cli, name):
    assert simulate(cli, case(name), "--prices")[0] == 0
    found = pd.read_csv("out.csv").std().round(6)
    assert (list(found.index), found.iloc[0]) == (["AAA US Equity", "BBB US Equity"], 0.014038)


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("end", ["3/26/2024", "20240326"])
@pytest.mark.parametrize(
    "fields",
    [
        [("Last Price", "PX_LAST")],
        [("Ostatnia cena", "PX_LAST"), ("Wolumen", "PX_VOLUME")],
        [("Last Price",), ("Volume",)],
        [("Last Price", "PX_LAST"), ("Open Price", "PX_OPEN"), ("Volume", "PX_VOLUME")],
    ],
)
def test_tickers_above_their_fields(cli, fields, end, count):
    names = NAMES[:count]
    others = len(fields) - 1
    header = [f"End Date,{end}", "", "," + ",".join(name + "," * others for name in names)]
    header += [",".join(["", *line * count]) for line in zip(*fields, strict=True)]
    table = PRICES[np.repeat(names, len(fields))] * np.tile(np.arange(1, others + 2), count)
    status, report = simulate(cli, joined(*header) + table.to_csv(header=False), "--prices")
    assert status == 0, report
    found = pd.read_csv("out.csv")
    assert np.allclose(found.std(), RETURNS[names].std())
    assert list(found) == names or (count, len(fields[0])) == (1, 1)


@pytest.mark.parametrize(
    ("tickers", "fields"),
    [
        ("A,B,C", "PX_LAST,PX_BID,PX_LAST"),
        ("A,,B,,C,", "PX_LAST,CUR_MKT_CAP,PX_LAST,CUR_MKT_CAP,PX_LAST,CUR_MKT_CAP"),
    ],
)
def test_each_ticker_is_one_variable_whatever_its_fields(cli, tickers, fields):
    wide = PRICES.set_axis(list("ABC"), axis=1)
    table = pd.concat([wide.get(name, wide["A"] * 0 + 7) for name in tickers.split(",")], axis=1)
    content = joined(f",{tickers}", f"Dates,{fields}") + table.to_csv(header=False)
    assert simulate(cli, content, "--prices")[0] == 0
    assert_drawn_from(wide.pct_change()[1:])


@pytest.mark.parametrize("save", [pd.DataFrame.to_csv, pd.DataFrame.to_parquet, workbook])
@pytest.mark.parametrize("place", [1, 3])
def test_a_dead_ticker_in_a_download(cli, save, place):
    closes = PRICES.copy()
    closes.insert(place, "DEAD", np.nan)
    fields = {"Adj Close": closes[["DEAD"]], "Close": closes, "Open": 2 * closes}
    status, report = simulate(cli, save(pd.concat(fields, axis=1)), "--prices")
    assert (status, "no values: DEAD" in report) == (0, True), report
    assert_drawn_from(RETURNS)


def test_changes_are_found_despite_gaps_and_a_split_and_in_a_rate_that_seldom_moves():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        nav = 100 * walks(101, 1, seed)[:, 0]
        stated = (100 * np.diff(nav) / nav[:-1]).round(2)
        nav[70:] /= 2
        assert find_changes(np.c_[nav[1:], stated][rng.random(100) > 0.05]) == (1, 0)
        steps = rng.choice([0, 0.25, -0.25], 100, p=[0.8, 0.1, 0.1])
        with np.errstate(all="ignore"):
            assert find_changes(np.c_[steps, 2 + steps.cumsum()]) == (0, 1)
