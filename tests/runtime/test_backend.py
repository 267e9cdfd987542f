import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import exactmc
from helpers import printed, run_python

pytestmark = pytest.mark.any_simd

WITHOUT_EXTENSION = """
import sys, warnings
class Hide:
    def find_spec(self, name, *_):
        if name == "exactmc._native":
            raise ImportError("hidden")
sys.meta_path.insert(0, Hide())
import exactmc
assert "exactmc._native" not in sys.modules
def count_warnings():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        exactmc.random_orthogonal(3), exactmc.random_orthogonal(3)
    print(exactmc.config()["backend"], len(caught))
"""
SHOW = "import exactmc; print(exactmc.config()[{!r}])"


@pytest.mark.native
def test_use_backend_nests_and_is_local():
    default = exactmc.config()["backend"]
    with exactmc.use_backend("numpy"):
        with exactmc.use_backend("native"):
            assert exactmc.config()["simd"] in ("avx512", "avx2", "baseline")
        assert exactmc.config()["simd"] is None
        with ThreadPoolExecutor(1) as pool:
            assert pool.submit(exactmc.config).result()["backend"] == default
    assert exactmc.config()["backend"] == default
    with pytest.raises(ValueError, match="'gpu'"), exactmc.use_backend("gpu"):
        pass


def test_the_fallback_warns_once_unless_chosen():
    code = WITHOUT_EXTENSION + "count_warnings()"
    assert printed(code, EXACTMC_BACKEND=None) == "numpy 1"
    assert printed(code, EXACTMC_BACKEND="numpy") == "numpy 0"
    chosen = WITHOUT_EXTENSION + "with exactmc.use_backend('numpy'): count_warnings()"
    assert printed(chosen, EXACTMC_BACKEND=None) == "numpy 0"
    assert "did not load: hidden" in run_python(code, EXACTMC_BACKEND="native").stderr


@pytest.mark.native
def test_the_instruction_set_can_be_forced():
    show = SHOW.format("simd")
    assert printed(show, EXACTMC_SIMD="baseline", EXACTMC_BACKEND=None) == "baseline"
    assert "EXACTMC_SIMD must be 'baseline'" in run_python(show, EXACTMC_SIMD="avx9").stderr


@pytest.mark.native
@pytest.mark.skipif(sys.platform != "linux", reason="reads the processor's flags from /proc")
def test_the_best_instruction_set_is_chosen():
    flags = set(Path("/proc/cpuinfo").read_text().split())
    best = "baseline"
    if flags >= {"avx2", "fma"}:
        best = "avx512" if flags >= {"avx512f", "avx512dq", "avx512vl"} else "avx2"
    assert printed(SHOW.format("simd"), EXACTMC_SIMD=None, EXACTMC_BACKEND=None) == best


def test_the_default_number_of_workers(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: 8)
    for ours, openmp, expected in [("", "", 8), ("", "3,2", 3), ("5", "3", 5), ("99", "x", 8)]:
        monkeypatch.setenv("EXACTMC_NUM_THREADS", ours)
        monkeypatch.setenv("OMP_NUM_THREADS", openmp)
        assert exactmc.config()["workers"] == expected
    monkeypatch.setenv("EXACTMC_NUM_THREADS", "0")
    with pytest.raises(ValueError, match="EXACTMC_NUM_THREADS must be a positive integer"):
        exactmc.config()


def test_import_is_light():
    code = """
        import sys, exactmc
        exactmc.exact_normal(0, [[1]], 5)
        print([m for m in ("scipy.stats", "pandas", "dask", "matplotlib") if m in sys.modules])
    """
    assert printed(code) == "[]"
