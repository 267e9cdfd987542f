import gc
import hashlib
import importlib.util
import itertools
import os
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import exactmc
from helpers import on_both

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session", autouse=True)
def _one_blas_thread():
    """The test processes already fill the machine. That goes for those that they start, too."""
    with threadpool_limits(1, user_api="blas"), pytest.MonkeyPatch.context() as patch:
        patch.setenv("OPENBLAS_NUM_THREADS", "1")
        yield


def pytest_addoption(parser):
    parser.addoption(
        "--fallback-results",
        type=Path,
        metavar="FOLDER",
        help="where `on_both_backends` keeps results, for the runs on other instruction sets",
    )


def pytest_collection_finish():
    gc.freeze()  # Or every full collection would go through all of SciPy, pandas and Dask.


def pytest_runtest_setup(item):
    built = importlib.util.find_spec("exactmc._native") is not None
    required = os.environ.get("EXACTMC_REQUIRE_NATIVE") == "1"
    if item.get_closest_marker("native") and not (built or required):
        pytest.skip("the C++ extension is not built")


@pytest.fixture(params=[pytest.param("native", marks=pytest.mark.native), "numpy"])
def backend(request):
    with exactmc.use_backend(request.param):
        yield request.param


@pytest.fixture
def on_both_backends(request):
    """Like `helpers.on_both`, for arrays. The fallback's are made once for all instruction sets."""
    folder, calls = request.config.getoption("--fallback-results"), itertools.count()

    def results(call):
        if folder is None:
            return on_both(call)
        name = hashlib.sha256(f"{request.node.nodeid} {next(calls)}".encode()).hexdigest()
        if not (path := folder / f"{name}.npy").exists():
            with exactmc.use_backend("numpy"):
                np.save(path, call())
        with exactmc.use_backend("native"):
            return call(), np.load(path)

    return results


@pytest.fixture(scope="session")
def data():
    """The folder of other people's data, which is no part of the project."""
    if not DATA.is_dir():
        pytest.skip(f"the real data is absent: {DATA}")
    return DATA


@pytest.fixture(scope="session")
def stock_returns(data):
    import pandas as pd

    return pd.read_csv(data / "sp500_20_prices.csv", index_col=0).pct_change().dropna()


@pytest.fixture
def cli(tmp_path, capsys, monkeypatch):
    """Run the command line in a new folder. Returns its exit status and its report."""
    from exactmc._cli import main

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, capsys.readouterr().err

    monkeypatch.chdir(tmp_path)
    return run
