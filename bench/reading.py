"""The command line's reader on files of 100 MB, in multiples of pandas.read_csv."""

import contextlib
import io
import tempfile
from collections.abc import Iterator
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


def _read(path: Path) -> None:
    options = parsed(["simulate", str(path), "--rows", "2", "-o", "unused.npy"])
    with contextlib.redirect_stderr(io.StringIO()):
        read_returns(options)


def reading_jobs(only: list[str]) -> Iterator[Job]:
    """The files are slow to write, so they are made only if `only` is empty or has "read"."""
    for name, (n, written, read) in FORMS.items() if not only or "read" in only else ():
        rows = int(100e6 / (9.4 * n + 20))
        values = np.random.default_rng(0).normal(0, 0.01, (rows, n)).round(6)
        values[::1000, 1] = np.nan if written else 0
        frame = pd.DataFrame(
            values, pd.date_range("2000-01-03", periods=rows, freq="min", name="Date")
        )
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "returns.csv"
            frame.add_prefix("asset ").to_csv(path, **written)
            baseline = partial(pd.read_csv, path, **read)
            yield Job(
                f"Read 100 MB, {name}, in read_csvs",
                partial(_read, path),
                baseline,
                2,
                2,
                as_cost=True,
                one_thread=False,
            )
