"""Uses the extras cli, plot and dask as a user would. try-installs runs it in each environment."""

import io
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import chdir, redirect_stderr
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

import exactmc

PACKAGES = ("numpy", "scipy", "pandas", "pyarrow", "python-calamine", "tqdm", "matplotlib", "dask")
NAMES = ["bonds", "gold", "stocks"]
HISTORY = pd.DataFrame(
    np.random.default_rng(0).standard_t(6, (250, 3)) / 100,
    pd.bdate_range("2020-01-01", periods=250, name="date"),
    NAMES,
)
INVALID = pd.DataFrame([[1, 0.9, 0.9], [0.9, 1, -0.5], [0.9, -0.5, 1]], NAMES, NAMES)

# The formats that the command line reads, each with how to write a table in it.
INPUTS: dict[str, Callable[[pd.DataFrame, str], object]] = {
    ".csv": pd.DataFrame.to_csv,
    ".csv.gz": pd.DataFrame.to_csv,
    ".parquet": pd.DataFrame.to_parquet,
    ".xlsx": pd.DataFrame.to_excel,
}
# Those that it writes. Each input is tried with the first of them, and the first input with all.
OUTPUTS: dict[str, Callable[[str], pd.DataFrame]] = {
    ".csv": pd.read_csv,
    ".parquet": pd.read_parquet,
}


def run(*arguments: str) -> None:
    """The installed script. What a dependency warns of must not reach its report."""
    script = Path(sys.executable).with_name("exactmc")
    done = subprocess.run([script, *arguments], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "Warning" not in done.stderr, done.stderr


def simulate(reads: str, writes: str, *options: str) -> None:
    INPUTS[reads](HISTORY, f"history{reads}")
    run("simulate", f"history{reads}", "--rows", "2000", "-o", f"scenarios{writes}", *options)
    scenarios = OUTPUTS[writes](f"scenarios{writes}")
    assert list(scenarios.columns) == NAMES
    assert np.allclose(scenarios.cov(), HISTORY.cov(), rtol=0, atol=1e-14)


def repair(reads: str, writes: str, *options: str) -> None:
    INPUTS[reads](INVALID, f"invalid{reads}")
    run("repair", f"invalid{reads}", "-o", f"valid{writes}", *options)
    valid = OUTPUTS[writes](f"valid{writes}")[NAMES]
    assert np.allclose(valid, exactmc.nearest_correlation(INVALID).matrix, rtol=0, atol=1e-9)


def use_command_line() -> None:
    (usual_input, *other_inputs), (usual_output, *other_outputs) = INPUTS, OUTPUTS
    for command in (simulate, repair):
        picture = Path(f"{command.__name__}.png")
        command(usual_input, usual_output, "--plot", picture.name)
        assert picture.read_bytes().startswith(b"\x89PNG")
        for suffix in other_inputs:
            command(suffix, usual_output)
        for suffix in other_outputs:
            command(usual_input, suffix)
    for model in ("t", "bootstrap", "moments"):
        simulate(usual_input, usual_output, "--model", model)


def use_progress_bar() -> None:
    with redirect_stderr(io.StringIO()) as shown:
        list(exactmc.stream.exact_normal(0, 1, 100, chunk=50, progress=True))
    assert "100%" in shown.getvalue()


def use_dask() -> None:
    from dask.distributed import Client

    cov = HISTORY.cov().to_numpy()
    x = exactmc.dask.exact_normal(0, cov, 5000, chunk=1000, rng=1)
    in_memory = exactmc.exact_normal(0, cov, 5000, rng=1)
    assert np.allclose(x.compute(), in_memory, rtol=0, atol=1e-14)
    with Client(n_workers=1, host="127.0.0.1", dashboard_address=None):
        assert np.isclose(x.sum(axis=1).min().compute(), in_memory.sum(axis=1).min())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        use_command_line()
        use_progress_bar()
        use_dask()
    print("ok: extras with", ", ".join(f"{name} {version(name)}" for name in PACKAGES))
