"""Every docstring's example, every code block of the manual, and the example programs."""

import doctest
import re

import numpy as np
import pytest

import exactmc
from helpers import ROOT, run_example

pytestmark = pytest.mark.any_simd

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("name", [*exactmc.__all__, "dask", "plot"])
def test_docstring(backend, name):
    public = getattr(exactmc, name)
    # A class goes by the package's name, so doctest would take its methods for imported ones.
    module = False if isinstance(public, type) else None
    tests = doctest.DocTestFinder().find(public, name, module, {"np": np, "exactmc": exactmc})
    assert name != "Norta" or any(t.name == "Norta.from_data" and t.examples for t in tests)
    results = [doctest.DocTestRunner().run(test) for test in tests]
    assert sum(result.failed for result in results) == 0
    assert isinstance(public, type) or sum(result.attempted for result in results) > 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path, monkeypatch):
    text, scope = page.read_text(encoding="utf-8"), {}
    for target in re.findall(r"\]\(([^)#:]+)[)#]", text):
        assert (page.parent / target).exists(), target
    monkeypatch.chdir(tmp_path)
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(block, scope)


def test_the_demo_reads_prices(tmp_path):
    prices = 100 * np.cumprod(1 + 0.01 * np.random.default_rng(0).standard_normal((300, 3)), axis=0)
    rows = [f"day {i},{a},{b},{c}" for i, (a, b, c) in enumerate(prices)]
    path = tmp_path / "prices.csv"
    path.write_text("\n".join(["Date,A,B,C", *rows]))
    for arguments in ([], ["--prices", path]):
        done = run_example("portfolio_risk.py", "--rows", "20000", *arguments)
        assert done.returncode == 0, done.stderr
        assert "expected shortfall" in done.stdout
    path.write_text("Date,A\n1,2\n2,oops\n")
    refused = run_example("portfolio_risk.py", "--prices", path)
    assert refused.returncode == 2
    assert "oops" in refused.stderr
