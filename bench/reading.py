"""The command line's reader on large files, in multiples of pandas's readers."""

import contextlib
import io
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from exactmc._cli.arguments import parsed
from exactmc._cli.reading.returns import read_returns
from timing import Job

# Columns, and how the file is written and so must be read by pandas.
FORMS = {
    "20 columns": (20, {}, {}),
    "2 columns": (2, {}, {}),
    "500 columns": (500, {}, {}),
    "German, with gaps": (
        20,
        {
            "sep": ";",
            "decimal": ",",
            "na_rep": "#N/A",
            "date_format": "%d.%m.%Y %H:%M",
            "lineterminator": "\r\n",
        },
        {"sep": ";", "decimal": ","},
    ),
}
PARQUET_SHAPES = [(5000, 500), (1_000_000, 20), (5_000_000, 2), (2500, 5000)]


def _read(path: Path) -> None:
    options = parsed(["simulate", str(path), "--rows", "2", "-o", "unused.npy"])
    with contextlib.redirect_stderr(io.StringIO()):
        read_returns(options)


def _returns(rows: int, n: int) -> pd.DataFrame:
    values = np.random.default_rng(0).normal(0, 0.01, (rows, n)).round(6)
    dates = pd.date_range("2000-01-03", periods=rows, freq="min", name="Date")
    return pd.DataFrame(values, dates).add_prefix("asset ")


def _cost(name: str, path: Path, baseline: Callable[[], object], most: float | None) -> Job:
    return Job(name, partial(_read, path), baseline, most, most, as_cost=True, one_thread=False)


def _pivoted(path: Path) -> pd.DataFrame:
    return pd.read_csv(path).pivot(index="Date", columns="ticker", values="value")


def _pivoted_parquet(path: Path) -> pd.DataFrame:
    return pd.read_parquet(path).pivot(columns="ticker", values="value")


def reading_jobs(only: list[str]) -> Iterator[Job]:
    """The files are slow to write, so they are made only if `only` is empty or has "read"."""
    if only and "read" not in only:
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "returns"
        for name, (n, written, read) in FORMS.items():
            frame = _returns(int(100e6 / (9.4 * n + 20)), n)
            frame.iloc[::1000, 1] = np.nan if written else 0
            frame.to_csv(path, **written)
            baseline = partial(pd.read_csv, path, **read)
            yield _cost(f"Read 100 MB, {name}, in read_csvs", path, baseline, 2)

        frame = _returns(5000, 500)
        frame.melt(var_name="ticker", ignore_index=False).to_csv(path)
        name = "Read 100 MB, long, 500 assets, in read_csvs and pivots"
        yield _cost(name, path, partial(_pivoted, path), None)
        frame.melt(var_name="ticker", ignore_index=False).to_parquet(path)
        name = "Read Parquet, long, 500 assets, in read_parquets and pivots"
        yield _cost(name, path, partial(_pivoted_parquet, path), None)

        read_parquet = partial(pd.read_parquet, path)
        for rows, n in PARQUET_SHAPES:
            _returns(rows, n).to_parquet(path)
            yield _cost(f"Read Parquet, {rows:,} x {n:,}, in read_parquets", path, read_parquet, 2)

        path = path.with_suffix(".xlsx")
        _returns(5000, 100).to_excel(path)
        name = "Read a workbook, 5,000 x 100, in read_excels"
        yield _cost(name, path, partial(pd.read_excel, path, engine="openpyxl"), None)
