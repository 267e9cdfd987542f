"""What the command line writes and says, and the pictures."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

import exactmc
from helpers import assert_moments, assert_three_moments, kollo, random_cov, run_python

pytestmark = pytest.mark.any_simd

HISTORY = pd.DataFrame(
    np.random.default_rng(0).standard_t(5, (300, 3)) @ random_cov(3), columns=["a", "b, c", "é"]
)
SIMULATE = ["simulate", "in.csv", "--rows", "3000"]
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs signals and limits")


@pytest.fixture(autouse=True)
def _input(cli):
    HISTORY.to_csv("in.csv", index=False)


@pytest.mark.parametrize("model", ["normal", "kollo", "history", "norta"])
def test_models(cli, backend, model):
    status, report = cli(*SIMULATE, "--model", model, "-o", "out.npy")
    x = np.load("out.npy")
    assert (status, x.shape) == (0, (3000, 3))
    errors = [float(figure) for figure in re.findall(r"\d\.\de[-+]\d+", report.split("errors")[1])]
    if model == "norta":
        assert np.isin(x[:, 0], HISTORY["a"]).all()
        assert errors[0] == pytest.approx(
            np.abs((x.mean(axis=0) - HISTORY.mean()) / HISTORY.std()).max(), rel=0.06
        )
    else:
        assert_moments(x, HISTORY.mean(), HISTORY.cov())
        assert max(errors) < 1e-11
    if model in ("kollo", "history"):
        assert_three_moments(x, HISTORY.mean(), HISTORY.cov(), kollo(HISTORY))
        assert len(errors) == 3
    cli(
        *SIMULATE,
        "--model",
        model,
        "-o",
        "again.npy",
        "--seed",
        re.search(r"seed (\d+)", report)[1],
    )
    assert np.array_equal(x, np.load("again.npy"))


def test_the_three_formats_hold_the_same_bits(cli):
    for suffix in ("csv", "parquet", "npy"):
        cli(
            "simulate",
            "in.csv",
            "--rows",
            "4e5",
            "--seed",
            0,
            "--columns",
            "é,b, c,a",
            "-o",
            f"out.{suffix}",
        )
    text = pd.read_csv("out.csv", dtype=object).map(float)
    assert list(text.columns) == ["é", "b, c", "a"]
    assert text.equals(pd.read_parquet("out.parquet"))
    assert np.array_equal(text, np.load("out.npy"))


def test_formulas_are_written_as_text(cli):
    names = ["=1+1", "@SUM(A1)", "-x"]
    HISTORY.set_axis(names, axis=1).to_csv("in.csv", index=False)
    cli(*SIMULATE, "-o", "out.csv")
    assert Path("out.csv").read_text().startswith("'=1+1,'@SUM(A1),'-x\n")
    pd.DataFrame(1.6 * np.eye(3) - 0.6, names, names).to_csv("matrix.csv")
    status, report = cli(
        "repair", "matrix.csv", "-o", "out.csv", "--norm", "max", "--plot", "out.png"
    )
    assert status == 0
    assert list(pd.read_csv("out.csv", index_col=0).index) == [f"'{name}" for name in names]
    assert re.search(
        r"Distance 0\.1\d* in the max norm.*=1\+1, @SUM\(A1\): -0.6 to -0.[45]", report, re.DOTALL
    )
    assert "valid already" in cli("repair", "out.csv", "-o", "again.parquet")[1]
    assert list(pd.read_parquet("again.parquet").index) == names


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-o", "out.xlsx"], "must end in .csv"),
        (["-o", "in.csv"], "must not be the input"),
        (["-o", "nowhere/out.csv"], "does not exist"),
        (["--plot", "nowhere/out.png"], "does not exist"),
        (["--rows", "3"], "--rows must be at least 4"),
        (["--rows", "2.5"], "whole number"),
        (["--rows", "1e15"], "the disk has"),
        (["--columns", "a,z"], "has 'z', but the file has a, "),
        (["--encoding", "klingon"], "not a known encoding"),
    ],
)
def test_bad_flags_leave_the_output_alone(cli, flags, message):
    Path("out.csv").write_text("old")
    status, report = cli(*SIMULATE, "-o", "out.csv", *flags)
    assert (status, message in report) == (2, True), report
    assert_untouched()


def assert_untouched():
    assert Path("out.csv").read_text() == "old"
    assert sorted(os.listdir()) == ["in.csv", "out.csv"]


def start(*arguments, **options):
    command = [sys.executable, "-m", "exactmc", *arguments]
    return subprocess.Popen(command, **{"stderr": subprocess.PIPE, "text": True, **options})


@linux_only
def test_a_full_disk():
    import resource

    Path("out.csv").write_text("old")
    with start(
        *SIMULATE,
        "-o",
        "out.csv",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000)),
    ) as process:
        assert process.stderr.read().endswith("out.csv: File too large\n")
    assert process.returncode == 1
    assert_untouched()


@linux_only
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption(number):
    Path("out.csv").write_text("old")
    with start(
        "simulate",
        "in.csv",
        "--rows",
        "3e7",
        "-o",
        "out.csv",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if "tail risk" in line)  # the last before the work
        process.send_signal(number)
        assert process.stderr.read() == "exactmc: interrupted\n"
    assert process.returncode == 130
    assert_untouched()


def test_a_bar_shows_only_on_a_terminal(cli, monkeypatch):
    assert "100%" not in cli(*SIMULATE, "-o", "out.npy")[1]
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "100%" in cli(*SIMULATE, "-o", "out.npy")[1]


def test_info_needs_no_extra_and_simulate_names_it():
    done = run_python("""
        import sys
        sys.modules["pyarrow"] = None
        from exactmc._cli import main
        sys.exit(main(["info"]) or main(["simulate", "in.csv", "--rows", "9", "-o", "out.csv"]))
    """)
    assert f"version: {exactmc.__version__}\nbackend: {exactmc.config()['backend']}" in done.stdout
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert 'pip install "exactmc[cli]"' in done.stderr


def test_a_python_without_lzma_reads_files():
    done = run_python("""
        import sys
        sys.modules["lzma"] = None
        from exactmc._cli import main
        sys.exit(main(["simulate", "in.csv", "--rows", "9", "-o", "out.csv"]))
    """)
    assert done.returncode == 0, done.stderr


def test_the_picture_is_written(cli):
    HISTORY.assign(**{"$\\bad$": 1}).to_csv("in.csv", index=False)
    status, report = cli(*SIMULATE, "-o", "out.csv", "--plot", "out.png")
    assert (status, "constant" in report) == (0, True)
    assert imread("out.png").std() > 0.05


def test_the_picture_has_the_whole_samples_correlations(cli, monkeypatch):
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    cli("simulate", "in.csv", "--rows", "2.5e6", "-o", "out.npy", "--plot", "out.png")
    (image,) = (image for panel in figures[0].axes for image in panel.images)
    assert np.abs(image.get_array()).max() < 1e-12
    assert "all 2,500,000 rows; histograms and tails of the first" in figures[0].get_suptitle()
