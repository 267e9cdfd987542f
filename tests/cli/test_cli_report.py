"""What the report says of the result, and of an output that cannot be written."""

import errno
import os
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sample_files import CLEAN, DATES, A, simulate

from exactmc._cli import simulate as command

WILD = pd.DataFrame(np.exp(np.random.default_rng(0).normal(0, [0.7, 0.01], (40, 2))), DATES)
WILD.columns = ["coin", "bond"]


@pytest.mark.parametrize("model", ["normal", "t", "bootstrap"])
def test_simple_returns_below_a_total_loss_are_counted(cli, model):
    flags = ["--prices", "--rows", 20_000, "--model", model]
    status, report = simulate(cli, WILD.cumprod().to_csv(), *flags)
    found = pd.read_csv("out.csv")["coin"]
    assert status == 0
    assert (
        f"{np.sum(found < -1):,} of the values written for coin are simple returns below -100%, "
        f"down to {found.min():.1%}"
    ) in report
    for advice in (["--returns", "log"], ["--model", "norta"]):
        assert "-100%" not in simulate(cli, WILD.cumprod().to_csv(), *flags, *advice)[1]


@pytest.mark.parametrize("unit", [1, 100])
def test_so_are_those_that_may_be_simple_returns(cli, unit):
    report = simulate(cli, (unit * (WILD - 1)).to_csv(), "--rows", 2000)[1]
    count = np.sum(pd.read_csv("out.csv")["coin"] < -unit)
    assert f"{count} of the values written for coin are below -{unit}," in report


def test_other_values_are_not(cli):
    assert "-100%" not in simulate(cli, CLEAN, "--prices")[1]
    assert "-100%" not in simulate(cli, (1000 * (WILD - 1)).to_csv())[1]
    assert "-100%" not in simulate(cli, WILD.to_csv(), "--prices", "--returns", "difference")[1]


def test_the_picture_and_the_errors_units_are_explained(cli):
    report = simulate(cli, CLEAN, "--prices", "--plot", "check.svg")[1]
    assert "against the data in check.svg" in report
    assert "sd*sd is the product of a pair's" in report
    Path("in.csv").write_text(A.to_csv())
    assert "changes in a.svg" in cli("repair", "in.csv", "-o", "a.csv", "--plot", "a.svg")[1]


@pytest.fixture
def hold_open(monkeypatch):
    """Hold a file as a spreadsheet does on Windows. Elsewhere, refuse renames as Windows would."""
    held = {}
    replace = Path.replace

    def replace_unless_held(source, destination):
        if Path(destination).name in held:
            raise PermissionError(errno.EACCES, "Access is denied", str(source))
        return replace(source, destination)

    if sys.platform != "win32":
        monkeypatch.setattr(Path, "replace", replace_unless_held)
    yield lambda name: held.update({name: os.open(name, os.O_RDONLY)})
    for descriptor in held.values():
        os.close(descriptor)


@pytest.mark.parametrize("when", ["before", "meanwhile"])
@pytest.mark.parametrize("name", ["out.csv", "check.svg"])
def test_an_output_that_another_program_holds(cli, hold_open, monkeypatch, name, when):
    for old in ("out.csv", "check.svg"):
        Path(old).write_text("old")
    if when == "before":
        hold_open(name)
    else:
        monkeypatch.setattr(command, "write_figure", lambda *_: hold_open(name))
    status, report = simulate(cli, CLEAN, "--prices", "--plot", "check.svg")
    assert status == 2
    assert re.search(f"{name} cannot be replaced. If another program has it open", report)
    assert ("Read in.csv" in report) == (when == "meanwhile")
    assert Path("out.csv").read_text() == Path("check.svg").read_text() == "old"
    assert len(list(Path().iterdir())) == 3


def test_a_folder_that_takes_no_file_is_reported_by_the_outputs_name(cli, monkeypatch):
    def refuse_drafts(path, mode="r", *arguments, **options):
        if mode == "xb":
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return open(path, mode)

    monkeypatch.setattr(Path, "open", refuse_drafts)
    assert simulate(cli, CLEAN) == (2, "exactmc: error: out.csv: Permission denied\n")
