"""Parquet, workbooks and packed files give what their CSV does."""

import decimal
import gzip
import io
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow.parquet
import pytest
from sample_files import (
    CLEAN,
    DATES,
    PRICES,
    RETURNS,
    A,
    arrow,
    assert_drawn_from,
    simulate,
    workbook,
    zipped,
)

import exactmc
from exactmc._cli import output
from exactmc._cli.reading.formats import files, parquet

NEWEST_FIRST = PRICES[::-1]
FIELDS = pd.concat({"Close": PRICES, "High": 2 * PRICES, "Volume": PRICES.round()}, axis=1)
LONG = PRICES.melt(ignore_index=False, var_name="ticker").astype({"ticker": "category"})
HOURS = pd.date_range("2023-10-28 12:00", periods=40, freq="h", tz="Europe/Berlin")
SAME = {
    "gz": gzip.compress(CLEAN.encode("utf-16")),
    "zip": zipped({"data/": "", "data/p.csv": CLEAN, "__MACOSX/data/._p.csv": "x"}),
    "parquet": NEWEST_FIRST.to_parquet(),
    "parquet, in a gz": gzip.compress(NEWEST_FIRST.to_parquet()),
    "parquet, dates in a column": NEWEST_FIRST.reset_index().to_parquet(),
    "parquet, no dates": PRICES.to_parquet(index=False),
    "parquet, periods": NEWEST_FIRST.to_period("D").to_parquet(),
    "parquet, a time zone": PRICES.set_axis(HOURS)[::-1].to_parquet(),
    "parquet, fields": FIELDS.to_parquet(),
    "parquet, long": LONG.to_parquet(),
    "parquet, from Arrow": arrow(
        day=DATES.date[::-1],
        **{k: [decimal.Decimal(str(x)) for x in v] for k, v in NEWEST_FIRST.items()},
        note=["two\nlines, with a comma"] * 40,
        flag=[True] * 40,
        blob=[b"\xff"] * 40,
        nested=[["x"]] * 40,
    ),
    "xlsx": workbook(NEWEST_FIRST),
    "xlsx, in a zip": zipped({"prices.xlsx": workbook(NEWEST_FIRST)}),
    "xlsx, away from the corner": workbook(NEWEST_FIRST, startrow=3, startcol=2),
    "xlsx, after a cover": workbook(pd.DataFrame({"About": ["prices"]}), PRICES, 2 * PRICES + 1),
    "xlsx, merged fields": workbook(FIELDS),
    "xlsx, long": workbook(LONG),
}


@pytest.mark.parametrize("form", SAME)
def test_the_same_result(cli, form):
    status, report = simulate(cli, SAME[form], "--prices")
    assert (status, "40 rows used" in report) == (0, True), report
    assert_drawn_from(RETURNS)
    assert ("Read only the sheet 'sheet 1'" in report) == ("cover" in form)


@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_parquet_keeps_its_bits_names_and_gaps(cli, dtype):
    table = RETURNS.set_axis(["0.25", "2", "10"], axis=1).astype(dtype)
    table.iloc[4, 1], table.iloc[9, 0] = np.array([np.nan, -99.99], dtype)
    status, report = simulate(cli, table.to_parquet(index=False), "--na", "-99.99")
    assert (status, "2 dropped" in report) == (0, True), report
    assert_drawn_from(table.drop(table.index[[4, 9]]).astype(float))


@pytest.mark.parametrize("save", [workbook, pd.DataFrame.to_parquet], ids=["xlsx", "parquet"])
def test_numbers_that_were_stored_as_text(cli, save):
    mixed = PRICES.assign(Alpha=PRICES["Alpha"].astype(str).str.replace(".", ","))
    mixed["Société"] += 0.001  # With a decimal comma, 52.341 would be thousands.
    assert "--decimal sets it" in simulate(cli, save(mixed), "--prices")[1]
    assert simulate(cli, save(mixed), "--prices", "--decimal", ",")[0] == 0
    assert_drawn_from(mixed.assign(Alpha=PRICES["Alpha"]).pct_change()[1:])


def test_a_workbooks_lines_are_its_rows(cli):
    book = openpyxl.load_workbook(io.BytesIO(workbook(PRICES, startrow=2)))
    book.active["A1"], book.active["B7"], book.active["C9"] = "A\ntitle", "#N/A", "#DIV/0!"
    book.save("in.xlsx")
    report = cli("simulate", "in.xlsx", "--rows", 9, "-o", "out.csv")[1]
    assert "line 9, column 'Société': '#DIV/0!' is not a number" in report


@pytest.mark.parametrize("names", [list("wxyz"), [0.25, 0.5, 1.5, 2.5]])
@pytest.mark.parametrize("save", [workbook, pd.DataFrame.to_parquet], ids=["xlsx", "parquet"])
def test_matrices(cli, save, names):
    names = names if save is workbook else list(map(str, names))
    Path("in").write_bytes(save(pd.DataFrame(A.to_numpy(), names, names)))
    assert cli("repair", "in", "-o", "out.parquet")[0] == 0
    found = pd.read_parquet("out.parquet")
    assert list(found) == list(map(str, names))
    assert np.array_equal(found, exactmc.nearest_correlation(A).matrix)


def test_it_reads_what_it_writes(cli):
    Path("in.csv").write_text(A.to_csv(index=False, header=False))
    assert cli("repair", "in.csv", "-o", "out.parquet")[0] == 0
    assert "valid already" in cli("repair", "out.parquet", "-o", "again.npy")[1]
    Path("in.csv").write_text(RETURNS.to_csv())
    assert cli("simulate", "in.csv", "--rows", 500, "-o", "out.parquet")[0] == 0
    assert simulate(cli, Path("out.parquet").read_bytes())[0] == 0
    assert_drawn_from(RETURNS)


BAD = {
    "must hold one file, but it has a.csv, b.csv": zipped({"a.csv": CLEAN, "b.csv": CLEAN}),
    "an empty archive": zipped({}),
    "a workbook of another kind": zipped({"mimetype": "", "content.xml": ""}),
    "packed more than once": gzip.compress(gzip.compress(CLEAN.encode())),
    "cannot be unpacked: Compressed file ended": SAME["gz"][:-20],
    "cannot be unpacked: File is not a zip": SAME["xlsx"][:-200],
    "cannot be read as Parquet": SAME["parquet"][:-20],
    "cannot be read as Parquet:": SAME["parquet"][:9] + bytes(300) + SAME["parquet"][309:],
    "cannot be read as a workbook": zipped({"[Content_Types].xml": "<"}),
    "an old or a locked workbook": b"\xd0\xcf\x11\xe0\xa1\xb1",
    "no rows of numbers": PRICES[:0].to_parquet(),
    "line 3, column 'x': 'inf' is not": arrow(x=[1.5, np.inf, 2.5, 3.5], y=[1.5] * 4),
    "limit of 10,000 columns": arrow(**{f"x{k}": [1.5] for k in range(10_002)}),
}


@pytest.mark.parametrize("message", BAD)
def test_faults_are_named(cli, message):
    status, report = simulate(cli, BAD[message])
    assert (status, message in report) == (2, True), report
    assert [path.name for path in Path().iterdir()] == ["in.csv"]


def test_flags_for_text_are_refused(cli):
    assert "are for text" in simulate(cli, SAME["parquet"], "--delimiter", ";")[1]


@pytest.mark.parametrize(
    "pack",
    [
        lambda table: gzip.compress(table.to_csv().encode()),
        lambda table: zipped({"a.csv": table.to_csv()}),
        lambda table: table.to_parquet(use_dictionary=False),
        workbook,
    ],
    ids=["gz", "zip", "parquet", "xlsx"],
)
def test_the_limit_holds_after_unpacking(cli, monkeypatch, pack):
    content = pack(pd.DataFrame({"a": [1 / 3] * 20_000, "b": 2 / 3}))
    for module in (files, parquet):
        monkeypatch.setattr(module, "MOST_BYTES", 300_000)
    assert len(content) < 300_000
    assert "limit of 1 GiB, once it is unpacked" in simulate(cli, content)[1]


def test_parquet_that_repeats_itself_has_a_limit_too(cli, monkeypatch):
    monkeypatch.setattr(parquet, "_MOST_CELLS", 7999)
    content = pd.DataFrame({"a": [1 / 3] * 4000, "b": 2 / 3}).to_parquet()
    assert "limit of 7,999 cells" in simulate(cli, content)[1]


def test_a_wide_table_has_few_row_groups(tmp_path):
    x = np.random.default_rng(0).standard_normal((9000, 2000))
    with (tmp_path / "out").open("wb") as file:
        output.write_rows(file, ".parquet", list(map(str, range(2000))), len(x), np.split(x, 20))
    assert pyarrow.parquet.read_metadata(tmp_path / "out").num_row_groups == 3
    assert np.array_equal(pd.read_parquet(tmp_path / "out"), x)
    assert 10**8 / output._rows_in_a_group(10**8, 2000) < 1000
