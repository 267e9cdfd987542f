"""Parquet's columns are what their types say, and pandas's index is no variable."""

import decimal
import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from sample_files import CASES, DATES, PRICES, RETURNS, arrow, assert_drawn_from, simulate, workbook

from helpers import printed


@pytest.mark.parametrize("name", ["years", "period_col", "binary"])
def test_reported_files_in_a_fresh_process(name, tmp_path):
    """Whether Arrow knows pandas's periods depends on what the process has done before."""
    out = tmp_path / "out.csv"
    arguments = ["simulate", str(CASES / f"{name}.parquet"), "--prices", "--rows", "9"]
    printed(f"from exactmc._cli import main; exit(main({[*arguments, '-o', str(out)]}))")
    found = pd.read_csv(out)
    assert (list(found), round(found["A"].mean(), 4)) == (["A", "B"], 0.0513)


STEPS = np.arange(40)
DATE_TYPES = {
    **{
        f"periods of {freq}": pd.period_range("1601-01-01", periods=40, freq=freq)
        for freq in ("Y", "Q-MAR", "M", "W", "D", "h")
    },
    "nanoseconds apart": pd.to_datetime(1_700_000_000_000_000_000 + STEPS),
    "before the year 1200": pd.DatetimeIndex(np.datetime64("0900-01-01", "s") + 86400 * STEPS),
    "across a change of clocks": pd.date_range("2023-10-28 12:00", periods=40, freq="h", tz="CET"),
    "categories": pd.CategoricalIndex(DATES.strftime("%d/%m/%Y")),
    "whole numbers": DATES.strftime("%Y%m%d").astype(int),
    "bytes": pd.Index([day.encode() for day in DATES.astype(str)]),
    "days": pd.Index(DATES.date),
}


@pytest.mark.parametrize("place", ["index", "last column"])
@pytest.mark.parametrize("kind", DATE_TYPES)
def test_every_type_of_date_orders_the_rows(cli, kind, place):
    dates = DATE_TYPES[kind].rename(None)
    table = PRICES.set_axis(dates) if place == "index" else PRICES.assign(when=dates)
    shuffled = table.sample(frac=1, random_state=0)
    status, report = simulate(cli, shuffled.to_parquet(index=place == "index"), "--prices")
    assert (status, "Warning" in report) == (0, False), report
    assert_drawn_from(RETURNS)


INDEXES = {
    "a named range": pd.RangeIndex(1985, 2025, name="fy"),
    "a range of years": pd.RangeIndex(1985, 2025),
    "a named range from 0": pd.RangeIndex(40, name="day"),
    "squares": pd.Index(STEPS**2, name="observation"),
    "fractions": pd.Index(STEPS / 252, name="elapsed"),
    "spans of time": pd.to_timedelta(STEPS, "min"),
    "years and months": pd.MultiIndex.from_product(
        [range(2001, 2011), [1, 4, 7, 10]], names=["year", "month"]
    ),
}


@pytest.mark.parametrize("kind", INDEXES)
def test_an_index_of_numbers_orders_the_rows(cli, kind):
    status, report = simulate(cli, PRICES.set_axis(INDEXES[kind])[::-1].to_parquet(), "--prices")
    assert (status, "Warning" in report) == (0, False), report
    assert_drawn_from(RETURNS)


@pytest.mark.parametrize("numbers", [range(39, -1, -1), range(99, 59, -1)])
@pytest.mark.parametrize("name", [None, "id"])
def test_rows_that_were_reversed_on_purpose_stay_so(cli, numbers, name):
    oldest_first = PRICES.set_axis(numbers).rename_axis(name)
    assert "there are no dates" in simulate(cli, oldest_first.to_parquet(), "--prices")[1]
    assert_drawn_from(RETURNS)


def test_a_range_that_no_longer_fits_the_rows_is_not_used(cli):
    stale = pa.Table.from_pandas(pd.concat([PRICES, PRICES]).set_axis(range(2024, 1944, -1)))[:40]
    file = io.BytesIO()
    pa.parquet.write_table(stale, file)
    assert "there are no dates" in simulate(cli, file.getvalue(), "--prices")[1]
    assert_drawn_from(RETURNS)


def test_an_index_is_known_after_polars_has_saved_it_as_a_column(cli):
    file = io.BytesIO()
    pl.read_parquet(RETURNS.set_axis(STEPS[1:] * 7 % 50).to_parquet()).write_parquet(file)
    assert simulate(cli, file.getvalue())[0] == 0
    assert_drawn_from(RETURNS)


def test_every_type_of_number(cli):
    whole = np.random.default_rng(0).integers(1, 10, (40, 4))
    table = pd.DataFrame(whole / [1, 1, 100, 100], columns=["small", "coded", "exact", "text"])
    content = arrow(
        small=pa.array(whole[:, 0], pa.uint8()),
        coded=pa.array(whole[:, 1]).dictionary_encode(),
        exact=[decimal.Decimal(f"{x:.2f}") for x in [*table["exact"][:-1], -99.99]],
        text=[f"{x}%".encode() for x in whole[:, 3]],
    )
    assert simulate(cli, content, "--na", "-99.99")[0] == 0
    assert_drawn_from(table[:-1])


def test_a_span_of_time_among_the_numbers_is_asked_about(cli):
    content = RETURNS.assign(held=pd.to_timedelta(STEPS[1:], "D")).to_parquet()
    assert "column 'held' holds text" in simulate(cli, content)[1]


def test_a_history_that_starts_far_down(cli):
    early = pd.DataFrame(np.nan, pd.bdate_range(end="2023-12-29", periods=300), PRICES.columns)
    wide = pd.concat([early, PRICES]).assign(**dict.fromkeys(map(str, range(50)), np.nan))
    columns = ",".join(PRICES)
    status, report = simulate(cli, wide.to_parquet(), "--prices", "--columns", columns)
    assert (status, "40 rows used, 300 dropped" in report) == (0, True), report
    assert_drawn_from(RETURNS)


@pytest.mark.parametrize("save", [pd.DataFrame.to_parquet, pd.DataFrame.to_csv, workbook])
def test_times_of_one_day_order_the_rows(cli, save):
    times = pd.date_range("2024-01-02 09:30", periods=40, freq="min").time
    status, report = simulate(cli, save(PRICES.set_axis(times)[::-1]), "--prices")
    assert (status, "Warning" in report) == (0, False), report
    assert_drawn_from(RETURNS)
    two_days = PRICES.set_axis([*times[:20], *times[:20]])
    assert "there are no dates" in simulate(cli, save(two_days), "--prices")[1]
    assert_drawn_from(RETURNS)
