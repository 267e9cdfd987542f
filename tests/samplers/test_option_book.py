"""What the designs gain on examples/option_book.py's books. docs/accuracy.md has the full study."""

import importlib

import numpy as np
import pytest

import exactmc
from helpers import ROOT, run_example

pytestmark = [pytest.mark.native, pytest.mark.any_simd]


@pytest.fixture
def example(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples")
    return importlib.import_module("option_book")


@pytest.fixture(params=["made up", "stocks"])
def market(request, example):
    if request.param == "made up":
        return example.Market.of(None)
    return example.Market.of(request.getfixturevalue("data") / "sp500_20_prices.csv")


def test_short_options_gain_what_is_promised(example, market):
    book = example.Book.of_options(market, calls=-10, puts=-5)
    large = exactmc.multivariate_normal(market.mean, market.cov, 2**17, design="sobol", rng=0)
    designs = example.designs(market, book.deltas)
    truth = example.estimates(book, designs["tail_sample"], 2**18, 1)[0]
    assert np.allclose(example.risk(book.profit(large), None), truth, rtol=5e-3)
    plain, sobol, tail = (
        np.mean((example.estimates(book, designs[name], 8192, 60) - truth) ** 2, axis=0)
        for name in ("plain Monte Carlo", "Sobol", "tail_sample")
    )
    assert np.all(plain / sobol > [5, 40])
    assert np.all(plain / tail > [70, 2000])


def test_the_deltas_are_the_profits_slopes(example):
    book = example.Book.of_options(example.Market.of(None), np.arange(8), -3)
    steps = 1e-4 * np.eye(8)
    slopes = (book.profit(steps) - book.profit(-steps)) / 2e-4
    assert np.allclose(slopes, book.deltas, rtol=0.01)  # They differ by ten days' decay.


def test_the_example_runs(tmp_path):
    done = run_example("option_book.py", tmp_path / "errors.png", "--rows", "256", "--runs", "3")
    assert done.returncode == 0, done.stderr
    assert "tail_sample" in done.stdout
    assert (tmp_path / "errors.png").stat().st_size > 10_000
