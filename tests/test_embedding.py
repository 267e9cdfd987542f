"""C++ and Cython callers get Python's numbers."""

import importlib.util
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

import exactmc
from helpers import ROOT

MEAN, COV = np.array([1.0, -1]), np.array([[4, 1], [1, 1.25]])


def key_of(seed):
    low, high = (int(word) & 0xFFFFFFFF for word in np.random.PCG64(seed).random_raw(2))
    return high << 32 | low


def run(*command, **options):
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    done = subprocess.run(
        command, capture_output=True, text=True, env={**os.environ, "PATH": path}, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


needs_a_compiler = pytest.mark.skipif(not shutil.which("c++"), reason="needs a C++ compiler")


@needs_a_compiler
def test_a_cpp_program_through_find_package(tmp_path):
    library, prefix = os.environ.get("EXACTMC_LIBRARY_BUILD"), tmp_path / "prefix"
    if library is None:  # `make test` names one that it has built.
        library = ROOT / "build" / "cpp"
        run("cmake", "-S", ROOT / "cpp", "-B", library, "-G", "Ninja")
        run("cmake", "--build", library, "--target", "exactmc_kernels")
    run("cmake", "--install", library, "--prefix", prefix)
    run("cmake", "-S", ROOT / "examples" / "cpp", "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", tmp_path)
    expected = {
        "exact_normal": exactmc.exact_normal(MEAN, COV, 50, method="gram", rng=7),
        "exact_t": exactmc.exact_t(MEAN, COV, 4.5, 50, rng=7),
        "random_correlation": exactmc.random_correlation(3, rng=7),
        "givens": exactmc.random_orthogonal(3, method="givens", rng=7),
        "qr": exactmc.random_orthogonal(3, method="qr", rng=7),  # where CMake finds a LAPACK
    }
    lines = run(tmp_path / "scenarios", str(key_of(7))).splitlines()
    assert len(lines) >= 4
    for name, *values in map(str.split, lines):
        assert np.allclose(np.array(values, float), expected[name].ravel(), rtol=0, atol=1e-13)


ROUTINES = ["dgemm", "dsyrk", "dtrmm", "dtrsm", "dpotrf", "dgeqrf", "dorgqr"]
OURS = "#include <exactmc/linked_blas.hpp>\n"
THEIRS = "".join(f'extern "C" void {name}_(const char*);\n' for name in ROUTINES)  # as lapacke.h


@needs_a_compiler
@pytest.mark.parametrize(
    ("headers", "call"),
    [
        (THEIRS + OURS, 'dpotrf_("U")'),
        (OURS + THEIRS, 'dpotrf_("U")'),
        (OURS, "exactmc::Blas::Routine{::dpotrf_}()"),
    ],
    ids=["after", "before", "alone"],
)
def test_linked_blas_beside_another_header(tmp_path, headers, call):
    calls = "".join(f"exactmc::linked_blas.{name}();" for name in ROUTINES)
    (tmp_path / "main.cpp").write_text(f"{headers} int main() {{ {calls} {call}; }}")
    (tmp_path / "blas.cpp").write_text(
        "#include <stdio.h>\n"
        + "".join(f'extern "C" void {name}_() {{ puts("{name}"); }}' for name in ROUTINES)
    )
    flags = ["-std=c++17", "-Wall", "-Werror", f"-I{ROOT / 'cpp' / 'include'}"]
    run("c++", *flags, "main.cpp", "blas.cpp", "-o", "main", cwd=tmp_path)
    assert run(tmp_path / "main").split() == [*ROUTINES, "dpotrf"]


@needs_a_compiler
@pytest.mark.skipif(not importlib.util.find_spec("exactmc._native"), reason="needs the extension")
def test_a_cython_module(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples" / "cython", tmp_path, dirs_exist_ok=True)
    monkeypatch.setenv("CFLAGS", "-O0")
    run(sys.executable, "setup.py", "build_ext", "--inplace", cwd=tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    engine, key = importlib.import_module("engine"), key_of(8)

    rotations = exactmc.random_orthogonal(3, special=True, size=50, rng=8)
    assert np.allclose(engine.traces(key, 50), np.trace(rotations, axis1=1, axis2=2))
    r, x, root = np.zeros((9, 4, 4)), np.zeros((5000, 2)), np.linalg.cholesky(COV).T.copy()
    for call in (
        lambda: engine.correlations(key, -1, r),
        lambda: engine.scenarios(key, MEAN, root, x[:2]),
        lambda: engine.scenarios(key, MEAN * np.nan, root, x),
        lambda: engine.fat_tailed_scenarios(key, MEAN, root, 2, x),
        lambda: engine.fat_tailed_scenarios(key, MEAN, root, np.nan, x),
    ):
        with pytest.raises(ValueError, match="error code 1"):
            call()
    assert not r.any()
    assert not x.any()
    engine.correlations(key, 2, r)
    engine.scenarios(key, MEAN, root, x)
    assert np.allclose(r, exactmc.random_correlation(4, eta=2, size=9, rng=8))
    assert np.allclose(x, exactmc.exact_normal(MEAN, COV, 5000, method="gram", rng=8))
    for m in (5000, 1023, 19):  # The last two stand for other methods.
        engine.scenarios(key, MEAN, root, x[:m], in_a_hurry=True)
        assert np.allclose(x[:m], exactmc.exact_normal(MEAN, COV, m, method="wallace", rng=8))
    engine.fat_tailed_scenarios(key, MEAN, root, 4.5, x)
    assert np.allclose(x, exactmc.exact_t(MEAN, COV, 4.5, 5000, rng=8))
