"""A table of prices and a matrix, and how to tell that the command line read them rightly."""

import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet

import exactmc

CASES = Path(__file__).with_name("cases")
NAMES = ["Alpha", "Société", "S&P 500"]
DATES = pd.bdate_range("2024-01-02", periods=40, name="Date")
GROWTH = np.cumprod(1 + np.random.default_rng(0).normal(0, 0.02, (40, 3)), axis=0)
PRICES = pd.DataFrame(GROWTH * [1000, 52, 13000], DATES, NAMES).round(2)
CLEAN = PRICES.to_csv(lineterminator="\n")
HEAD, *LINES = CLEAN.splitlines()
RETURNS = PRICES.pct_change()[1:]
A = pd.DataFrame(
    [[1, 0.9, 0.7, 0.1], [0.9, 1, -0.3, 0.25], [0.7, -0.3, 1, 0.4], [0.1, 0.25, 0.4, 1]],
    list("wxyz"),
    list("wxyz"),
)


def joined(*lines):
    return "\n".join(lines) + "\n"


def with_row(row, at=5):
    return joined(HEAD, *LINES[:at], row, *LINES[at:])


def simulate(cli, content, *flags):
    Path("in.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return cli("simulate", "in.csv", "--rows", 50, "--seed", 1, "-o", "out.csv", *flags)


def assert_drawn_from(returns):
    expected = exactmc.exact_normal(returns.mean(), returns.cov(), 50, rng=1)
    pd.testing.assert_frame_equal(pd.read_csv("out.csv"), expected, rtol=0, atol=1e-12)


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def workbook(*frames, **options):
    file = io.BytesIO()
    with pd.ExcelWriter(file, engine="openpyxl") as writer:
        for k, frame in enumerate(frames):
            frame.to_excel(writer, sheet_name=f"sheet {k}", **options)
    return file.getvalue()


def arrow(**columns):
    file = io.BytesIO()
    pyarrow.parquet.write_table(pa.table(columns), file, row_group_size=7)
    return file.getvalue()
