"""Gaps, offsets, kinds of return, and values that are far out of scale."""

import re

import numpy as np
import pandas as pd
import pytest
from sample_files import CASES, CLEAN, PRICES, RETURNS, assert_drawn_from, simulate

ORDERS = {
    "oldest first": lambda table: table.to_csv(),
    "newest first": lambda table: table[::-1].to_csv(),
    "shuffled": lambda table: table.sample(frac=1, random_state=0).to_csv(),
    "no dates": lambda table: table.to_csv(index=False),
    "long": lambda table: table.melt(ignore_index=False).dropna().to_csv(),
}


@pytest.mark.parametrize("order", ORDERS)
def test_a_return_spans_five_dropped_rows_and_not_six(cli, order):
    prices = PRICES.copy()
    prices.iloc[[0, 1, 3, *range(10, 15), 39], 1] = np.nan
    prices.iloc[20:23, 0] = prices.iloc[23:26, 2] = np.nan
    status, report = simulate(cli, ORDERS[order](prices), "--prices")
    assert status == 0, report
    assert "2 kept, of up to 5 dropped rows, and 1 longer left out" in report
    assert_drawn_from(prices.dropna().pct_change()[1:].drop(PRICES.index[26]))


def test_blank_rows_without_dates_are_a_gap(cli):
    prices = PRICES.copy()
    prices.iloc[10:16] = np.nan
    assert "1 longer left out" in simulate(cli, prices.to_csv(index=False), "--prices")[1]
    assert_drawn_from(RETURNS.drop(PRICES.index[10:17]))


def test_only_long_gaps(cli):
    prices = PRICES[["Alpha"]].assign(Weekly=PRICES["Société"][::7])
    status, report = simulate(cli, prices.to_csv(), "--prices")
    assert (status, "too few returns" in report) == (2, True), report


def test_a_gap_without_rows_is_kept_and_reported(cli):
    prices = PRICES.drop(PRICES.index[10:25])
    report = simulate(cli, prices.to_csv(), "--prices")[1]
    assert "the return from line 11 to line 12 spans about 22 days" in report
    assert_drawn_from(prices.pct_change()[1:])


@pytest.mark.parametrize(
    ("zone", "start", "spelling"),
    [
        ("Europe/Berlin", "2023-10-28 23:00", None),
        ("Europe/Berlin", "2021-10-30 23:00", "%d.%m.%Y %H:%M %Z"),
        ("America/New_York", "2023-11-04 22:00", "%Y-%m-%dT%H:%M:%S%z"),
        ("America/New_York", "2023-11-04 22:00", "%m/%d/%Y %I:%M %p GMT%z"),
        ("Australia/Lord_Howe", "2023-04-01 22:00", None),
    ],
)
def test_the_hour_that_comes_twice(cli, zone, start, spelling):
    prices = PRICES.set_axis(pd.date_range(start, periods=40, freq="15min", tz=zone))
    status, report = simulate(cli, prices[::-1].to_csv(date_format=spelling), "--prices")
    assert status == 0, report
    assert_drawn_from(RETURNS)


def test_offsets_across_the_end_of_a_month(cli):
    times = pd.date_range("2023-02-28 05:00", periods=40, freq="h", tz="UTC")
    zones = ["Asia/Kolkata", "America/Los_Angeles", "UTC"]
    spelt = [t.tz_convert(zones[k % 3]).isoformat() for k, t in enumerate(times)]
    content = PRICES.set_axis(spelt).sort_index().to_csv().replace("+00:00", "Z")
    assert simulate(cli, content, "--prices")[0] == 0
    assert_drawn_from(RETURNS)


def test_kinds_of_return(cli):
    assert "39 log returns" in simulate(cli, CLEAN, "--prices", "--returns", "log")[1]
    assert_drawn_from(np.log(PRICES).diff()[1:])
    rates = (PRICES / PRICES.iloc[0] - 1).round(4)
    assert "--returns difference" in simulate(cli, rates.to_csv(), "--prices")[1]
    status, report = simulate(cli, rates.to_csv(), "--prices", "--returns", "difference")
    assert (status, "39 differences" in report, "Warning" in report) == (0, True, False)
    assert_drawn_from(rates.diff()[1:])
    assert "needs --prices" in simulate(cli, CLEAN, "--returns", "log")[1]


def follow_the_advice(cli, content, lines, *flags):
    status, report = simulate(cli, content, *flags)
    warning = re.search("Warning: .*out of scale.*", report)[0]
    assert (status, list(map(int, re.findall(r"on line (\d+)", warning)))) == (0, lines)
    status, report = simulate(cli, content, *flags, *warning.split(" add ")[1].split())
    assert (status, "Warning" in report) == (0, False), report


def test_the_reported_codes(cli):
    follow_the_advice(cli, (CASES / "missing_codes.csv").read_bytes(), [6, 13])


@pytest.mark.parametrize(
    ("scale", "codes"),
    [(1, [-66, -77, -88]), (100, [-66, -77, -88]), (1, [-1.5, 9999, 3.21]), (1000, [-99.99] * 3)],
)
def test_values_far_out_of_scale(cli, scale, codes):
    returns = (scale * RETURNS).round(4)
    returns.iloc[[3, 8, 20], 1] = codes
    follow_the_advice(cli, returns.to_csv(), [5, 10, 22])
    assert_drawn_from(returns.drop(returns.index[[3, 8, 20]]))


@pytest.mark.parametrize("others", [RETURNS["Alpha"], 0], ids=["returns", "cash"])
def test_a_code_that_fills_most_of_its_column(cli, others):
    returns = RETURNS.assign(Alpha=others)
    returns.iloc[:25, 0] = -66
    follow_the_advice(cli, returns.to_csv(), list(range(2, 15)))


def test_a_price_far_out_of_scale(cli):
    prices = PRICES.copy()
    prices.iloc[7, 1], prices.iloc[30, 0] = 9999, 10.5
    follow_the_advice(cli, prices.to_csv(), [9, 32], "--prices")


def test_a_split_is_not_taken_for_a_code(cli):
    prices = PRICES.copy()
    prices.iloc[20:, 0] /= 10
    report = simulate(cli, prices.to_csv(), "--prices")[1]
    assert re.search(
        "jumps far out of scale.* on line 22, column 'Alpha'. If one is a split", report
    )
    assert "--na" not in report


def test_a_column_of_nothing_but_a_code(cli):
    assert "-99.99 on line 2" in simulate(cli, RETURNS.assign(Alpha=-99.99).to_csv())[1]


def test_fat_tails_and_rare_events_are_in_scale(cli):
    rng = np.random.default_rng(0)
    table = {"t": rng.standard_t(4, 5000), "rare": rng.poisson(0.01, 5000)}
    table["thinly traded"] = table["rare"] * rng.normal(size=5000)
    assert "Warning" not in simulate(cli, pd.DataFrame(table).to_csv())[1]
