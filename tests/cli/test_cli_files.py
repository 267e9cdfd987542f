"""Files as people save them give what a clean one does, or a message that says why not."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sample_files import (
    CLEAN,
    DATES,
    HEAD,
    LINES,
    NAMES,
    PRICES,
    assert_drawn_from,
    joined,
    simulate,
    with_row,
)

from exactmc._cli.reading.formats.text import as_text

SEMICOLONS = PRICES.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y", lineterminator="\n")


def dated(spelling, freq="B", start="1960-01-04"):
    """Newest first, so that only reading the dates puts it right."""
    return PRICES.set_axis(pd.date_range(start, periods=40, freq=freq))[::-1].to_csv(
        date_format=spelling
    )


def grouped(marks, sep):
    return PRICES.map(lambda x: f"{x:,.2f}".translate(str.maketrans(",.", marks))).to_csv(sep=sep)


def fields(**frames):
    return pd.concat(frames, axis=1, names=["Price", "Ticker"]).to_csv()


SAME = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    **{
        repr(end): CLEAN.replace("\n", end)
        for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",,\n", "\n,,,\n")
    },
    **{repr(mark): CLEAN.replace(",", mark) for mark in (";", "\t", "|", " , ", ",\t")},
    **{
        spelling: dated(spelling)
        for spelling in (
            "%Y%m%d",
            "%m/%d/%Y",
            "%d/%m/%Y",
            "%d-%b-%y",
            "%B %d, %Y",
            "%d%b%Y",
            "%a %d %b %Y",
            "%Y-%m-%dT%H:%M:%S+01:00",
        )
    },
    "YYYYMM": dated("%Y%m", "MS"),
    "MM.YYYY": dated("%m.%Y", "MS"),
    "DDMMYYYY": dated("%d%m%Y"),
    "year and month": PRICES.set_axis(
        pd.MultiIndex.from_product(
            [range(2001, 2011), ["Jan", "Apr", "Jul", "Oct"]], names=["Year", "Month"]
        )
    )[::-1].to_csv(),
    "an index with gaps": PRICES.reset_index()
    .set_axis(np.random.default_rng(0).permutation(80)[:40])
    .to_csv(),
    "Mon-YY": dated("%b-%y", "MS", "1998-01-01"),
    "years": dated("%Y", "YS"),
    "two centuries": dated("%d/%m/%y", "YS", "1965-01-01"),
    "hours": dated("%m/%d/%Y %I:%M %p", "h"),
    "quarters": PRICES.set_axis(pd.period_range("2001Q1", periods=40, freq="Q"))[::-1].to_csv(),
    "serial dates": PRICES.set_axis(pd.Index(45000 + 7 * np.arange(40), name="Date"))[
        ::-1
    ].to_csv(),
    "shuffled": PRICES.sample(frac=1, random_state=0).to_csv(),
    "dates last": PRICES.assign(day=DATES)[::-1].to_csv(index=False),
    "no dates": PRICES.to_csv(index=False),
    "row numbers": PRICES.reset_index().to_csv(),
    "R": PRICES.to_csv(index_label=False),
    "decimal commas": SEMICOLONS,
    "quoted decimal commas": PRICES.to_csv(decimal=","),
    "1,234.56": grouped(",.", ","),
    "1.234,56": grouped(".,", ";"),
    "1 234,56": grouped("\u202f,", "\t"),
    "1'234.56": grouped("'.", ";"),
    "dollars": PRICES.map("${:,.2f}".format).to_csv(),
    "titles": "sep=;\nPrices; daily, in euros\nRows;40\n\n" + SEMICOLONS,
    "padded titles": 'Report,,,\n"Made on 1 May, 2024",,,\n,,,\n' + CLEAN,
    "units": joined(HEAD, ",EUR,EUR,USD", *LINES),
    "footer": CLEAN + "\nSource: our own, 2024\n(c) us",
    "totals": CLEAN + "Total,1,2,3\n",
    "second table": CLEAN
    + joined("", "Annual", "Year,A,B,C,D", *[f"{2000 + k},1,2,3,4" for k in range(99)]),
    "repeated table": CLEAN + CLEAN,
    "yfinance": fields(Close=PRICES),
    "yfinance, all fields": fields(Close=PRICES, High=2 * PRICES, Volume=PRICES.round()),
    "a column of text": PRICES.assign(Currency="USD").to_csv(),
    "no last line end": CLEAN.rstrip(),
    **{
        f"missing {code}": with_row(f"2024-01-06,1,{code},3")
        for code in ("", "NA", "n/a", "#N/A", ".", " NaN")
    },
    "missing first": with_row("2024-01-01,,,", 0),
    "a short row": with_row("2024-01-06,1"),
    "declared code": "Missing data are indicated by -99.99 or -999.\n"
    + with_row("2024-01-06,-999.00,-99.99,3"),
}


@pytest.mark.parametrize("form", SAME)
def test_the_same_result(cli, form):
    status, report = simulate(cli, SAME[form], "--prices")
    assert status == 0, report
    assert_drawn_from(PRICES.pct_change()[1:])
    assert "40 rows used" in report
    assert ("1 dropped" in report) == form.startswith(("missing", "a short", "declared"))
    assert ("only the first table" in report) == (
        form in ("footer", "totals", "second table", "repeated table")
    )


@pytest.mark.parametrize("spelling", ["{:.2%}", "{:.4e}", "{:.2%} ", "({:.2%})"])
def test_returns(cli, spelling):
    returns = PRICES.pct_change()[1:].round(4)
    cells = returns.map(
        lambda x: (
            spelling.format(-x) if "(" in spelling and x < 0 else spelling.strip("()").format(x)
        )
    )
    status, report = simulate(cli, cells.to_csv())
    assert (status, "Warning" in report) == (0, False)
    assert_drawn_from(returns)


def test_a_file_of_many_blocks(cli):
    returns = pd.DataFrame(
        np.random.default_rng(1).normal(size=(120_000, 3)).round(5), columns=NAMES
    )
    text = returns.set_axis(pd.date_range("2001-01-01", periods=len(returns), freq="h")).to_csv()
    assert simulate(cli, text + '"A note,\nin two lines"\n')[0] == 0
    assert_drawn_from(returns)
    lines = text.splitlines()
    lines[100_000] += "x"
    assert "line 100001, column 'S&P 500'" in simulate(cli, joined(*lines))[1]


@pytest.mark.parametrize("shift", [-2, -1, 0, 1])
def test_characters_and_line_ends_far_into_a_file(shift):
    head = b"x" * (2 * 2**20 + shift - 2) + b"\r\n"
    for tail, expected in [
        ("€y".encode(), head + "€y".encode()),
        (b"\xe9y", head + "éy".encode()),
        (b"\r\ny", head + b"\r\ny"),
        (b"\ry", head[:-2] + b"\n\ny"),
    ]:
        assert as_text(Path("in.csv"), head + tail, None) == expected


def test_a_single_column(cli):
    assert simulate(cli, PRICES[["Alpha"]].to_csv(index=False), "--prices")[0] == 0
    assert_drawn_from(PRICES[["Alpha"]].pct_change()[1:])


def test_one_assets_fields_are_one_variable(cli):
    fields = dict.fromkeys(["Open", "High", "Low"], PRICES["Société"])
    table = pd.DataFrame({**fields, "Close": PRICES["Alpha"], "Dividends": 0})
    assert "Not used as variables: Open" in simulate(cli, table.to_csv(), "--prices")[1]
    assert_drawn_from(table[["Close"]].pct_change()[1:])


def test_warnings(cli):
    assert "only some numbers in column 'Alpha'" in simulate(cli, with_row("2024-01-06,1%,1,1"))[1]
    assert "add --prices" in simulate(cli, CLEAN)[1]
    assert (
        "-99.99 on line 7 was read as a number"
        in simulate(cli, with_row("2024-01-06,-99.99,1,1"))[1]
    )


WHOLE = (10 * PRICES[["Alpha"]]).round().astype(int).map("{:,}".format)
UNCLEAR = [
    (WHOLE.to_csv(), "on line 2 may have a decimal mark.*--decimal", ["--decimal", "."]),
    (
        with_row("2024-01-06,1,closed,3"),
        "line 7, column 'Société': 'closed'.*--na",
        ["--na", "closed"],
    ),
    (
        with_row("2024-01-06,1,-1,3"),
        "line 7, column 'Société': -1 is not a price",
        ["--na", "-1,-999"],
    ),
    (
        PRICES[:8]
        .sample(frac=1, random_state=1)
        .set_axis([f"{k}/{9 - k}/2024" for k in (3, 1, 5, 2, 8, 4, 7, 6)])
        .to_csv(),
        "--dates dmy",
        ["--dates", "dmy"],
    ),
    (
        PRICES.set_axis([2, 5, 10], axis=1).to_csv(index=False),
        "line 1 .*--header 1",
        ["--header", "1"],
    ),
    (
        PRICES[["Alpha"]].to_csv(index=False, sep=";", decimal=","),
        "one number or two.*--delimiter",
        ["--delimiter", ";"],
    ),
    (
        PRICES.assign(Young=[np.nan] * 38 + [1, 2]).to_csv(),
        r"only 2 of 40 .*Young \(38\)",
        ["--columns", "S&P 500,Alpha"],
    ),
    (CLEAN.replace("Alpha", "Société"), "'Société' is there twice", ["--columns", "S&P 500"]),
]


@pytest.mark.parametrize(
    ("content", "message", "remedy"), UNCLEAR, ids=[case[2][0] for case in UNCLEAR]
)
def test_the_message_names_the_flag_that_settles_it(cli, content, message, remedy):
    status, report = simulate(cli, content, "--prices")
    assert status == 2
    assert re.search(message, report), report
    status, report = simulate(cli, content, "--prices", *remedy)
    assert status == 0, report


BAD = {
    "line 2, column 'Alpha': '1x'": with_row("2024-01-01,1x,2,3", 0),
    "line 42, column 'Alpha': 'inf'": with_row("2024-05-01,inf,2,3", 40),
    "line 7 has 5 cells": with_row("2024-01-06,1,234.5,2,3"),
    "line 7 has '2024-13-06' where a date": with_row("2024-13-06,1,2,3"),
    "line 7 has 'closed today' where a date": with_row("closed today"),
    "lines 3 and 7 both have the date": with_row(LINES[1]),
    "line 7 has a quotation mark": with_row('2024-01-06,"1,2,3'),
    "line 7.*'2,5' is not a number. The decimal mark": with_row('2024-01-06,1,"2,5",3'),
    "columns 1 and 3 hold different dates": PRICES.assign(Day=DATES.shift(1))[
        ["Alpha", "Day", "Société"]
    ].to_csv(),
    "line 2 is '-0,05'.*--delimiter": "1,25\n-0,05\n2,75\n-1,10",
    "dates across": PRICES.T.to_csv(),
    "no rows of numbers": HEAD,
    "no rows were found below the names on line 1": ",0,1\n,,\n,,\n",
    "zero byte": CLEAN + "a\0b",
    "limit of 10,000 columns": joined(*[",".join(["1.5"] * 10_002)] * 3),
    "limit of 1 MB": "1" * 2_000_000,
}


@pytest.mark.parametrize("message", BAD)
def test_faults_are_named(cli, message):
    status, report = simulate(cli, BAD[message], "--prices")
    assert status == 2
    assert re.search(message, report), report
    assert [path.name for path in Path().iterdir()] == ["in.csv"]


def test_a_file_beyond_the_limit(cli):
    with Path("in.csv").open("wb") as file:
        file.truncate(2**30 + 1)
    assert "limit of 1 GiB" in cli("simulate", "in.csv", "--rows", 9, "-o", "out.csv")[1]


@pytest.mark.parametrize(
    ("name", "flags", "rows", "n"),
    [
        ("sp500_20_prices", ["--prices"], "8,313", 20),
        ("french_49_industry", [], "626", 49),
        ("french_3_factors_two_tables", [], "1,080", 4),
    ],
)
def test_real_files(cli, data, name, flags, rows, n):
    status, report = cli("simulate", data / f"{name}.csv", "--rows", 200, "-o", "out.npy", *flags)
    assert (status, np.load("out.npy").shape) == (0, (200, n))
    assert f" {rows} rows used" in report
    assert "Warning" not in report
