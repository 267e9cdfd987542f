import importlib.util
import os
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

import exactmc

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session", autouse=True)
def _one_blas_thread():
    """The test processes already fill the machine."""
    with threadpool_limits(1, user_api="blas"):
        yield


def pytest_runtest_setup(item):
    built = importlib.util.find_spec("exactmc._native") is not None
    required = os.environ.get("EXACTMC_REQUIRE_NATIVE") == "1"
    if item.get_closest_marker("native") and not (built or required):
        pytest.skip("the C++ extension is not built")


@pytest.fixture(params=[pytest.param("native", marks=pytest.mark.native), "numpy"])
def backend(request):
    with exactmc.use_backend(request.param):
        yield request.param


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
