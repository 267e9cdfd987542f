"""`exactmc.stream` and `exactmc.dask`, against the in-memory results."""

import os
import signal
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from dask.distributed import Client, LocalCluster, wait
from scipy import stats

import exactmc
from exactmc import stream
from helpers import (
    assert_moments,
    assert_three_moments,
    namesake,
    printed,
    random_cov,
    result_and_peak_memory,
    run_example,
)

pytestmark = pytest.mark.any_simd  # test_combinations.py has pieces on each instruction set.

COV, TAU = random_cov(4), [3, -1, 0, 1]
CASES = [
    ("exact_normal", (1, COV, 1001), {}),
    ("exact_normal", (1, random_cov(6, rank=3), 500), {"ddof": 0}),
    ("exact_normal", (1, np.zeros((2, 2)), 40), {}),
    ("exact_normal", (1, random_cov(60), 61), {}),  # It needs a second pass.
    ("exact_normal", (1, random_cov(721), 1000), {}),
    ("exact_kollo", (1, COV, TAU, 2001), {"root": "cholesky"}),
    ("exact_kollo", (1, 2, -1, 300), {"ddof": 0}),
    ("exact_kollo", (1, random_cov(60), 0.1, 62), {}),
    ("multivariate_normal", (1, COV, 333), {}),
    ("norta", (exactmc.Norta([stats.gamma(2), [0, 1, 5]], [[1, 0.5], [0.5, 1]]), 777), {}),
    ("random_orthogonal", (3,), {"size": 100, "special": True}),
    ("random_orthogonal", (20, 5), {"size": (9, 10), "method": "householder"}),
    ("random_orthogonal", (50,), {}),
    ("random_correlation", (5,), {"size": 100, "eta": 0.5, "diagonal": 2, "cholesky": True}),
    ("random_correlation", (3,), {"size": 99, "accept": lambda r: r[:, 0, 1] > 0}),
]


def in_memory(name, arguments, options):
    method = {"method": "gram"} if name == "exact_normal" else {}
    return namesake(name)(*arguments, **options, **method, rng=1)


@pytest.mark.parametrize("chunk", [37, None])
@pytest.mark.parametrize(("name", "arguments", "options"), CASES)
def test_the_pieces_are_the_in_memory_result(backend, name, arguments, options, chunk):
    expected = in_memory(name, arguments, options)
    pieces = list(getattr(stream, name)(*arguments, **options, chunk=chunk, rng=1))
    lazy = getattr(exactmc.dask, name)(*arguments, **options, chunk=chunk, rng=1)
    assert lazy.chunks[0] == tuple(len(piece) for piece in pieces)
    assert chunk is None or name == "random_orthogonal" or len(pieces[0]) == chunk
    for whole in (np.concatenate(pieces), lazy.compute()):
        assert whole.shape == expected.shape == lazy.shape
        assert np.abs(whole - expected).max() < 1e-11
        if name == "exact_normal":
            assert_moments(whole, *arguments[:2], **options)


def test_nothing_to_draw():
    assert list(stream.multivariate_normal(0, COV, 0)) == []
    assert exactmc.dask.random_correlation(3, size=0).compute().shape == (0, 3, 3)


def test_labels_and_row_numbers():
    cov = pd.DataFrame(COV, list("abcd"), list("abcd"))
    whole = pd.concat(stream.exact_normal(0, cov, 100, chunk=30, rng=2))
    pd.testing.assert_frame_equal(whole, exactmc.exact_normal(0, cov, 100, rng=2))


def test_the_call_checks_and_draws_and_iterating_does_not():
    rng, cov = np.random.default_rng(3), COV.copy()
    for arguments in ({"chunk": 0}, {"workers": 0}, {"progress": "no"}, {"m": 4}, {"m": 2**41}):
        with pytest.raises((TypeError, ValueError), match=next(iter(arguments))):
            stream.exact_normal(0, cov, **{"m": 50, **arguments}, rng=rng)
    pieces = stream.exact_normal(0, cov, 50, rng=rng)
    cov[:] = rng.random()
    assert np.allclose(next(pieces), exactmc.exact_normal(0, COV, 50, rng=3))
    assert exactmc.dask.exact_kollo(0, COV, TAU, 10**11, chunk=10**8).shape == (10**11, 4)


def test_memory_does_not_grow_with_the_sample(backend):
    total, peak = result_and_peak_memory(
        lambda: sum(
            x.T @ x for x in stream.exact_kollo(0, COV, TAU, 2_000_001, chunk=10_000, rng=4)
        )
    )
    assert peak < 8e6  # The whole has 64 MB.
    assert np.abs(total / 2_000_000 - COV).max() < 1e-12


def test_the_bar_covers_both_passes(capsys):
    assert len(list(stream.exact_normal(0, COV, 5000, chunk=1000, progress=True))) == 5
    assert "10.0k/10.0k" in capsys.readouterr().err


def test_a_missing_extra_is_named():
    code = """
        import sys, exactmc
        sys.modules["dask"] = None
        try:
            exactmc.dask
        except ImportError as error:
            print(error)
    """
    assert 'pip install "exactmc[dask]"' in printed(code)


def test_tasks_hold_blas_to_one_thread_and_give_it_back():
    code = """
        import numpy as np, exactmc
        from threadpoolctl import threadpool_info
        threads = lambda: {p["num_threads"] for p in threadpool_info() if p["user_api"] == "blas"}
        before, seen = threads(), set()
        accept = lambda batch: seen.update(threads()) or np.ones(len(batch))
        for _ in range(5):
            exactmc.dask.random_correlation(2, accept=accept, size=7, chunk=1).compute()
        print(seen, threads() == before)
    """
    assert printed(code, OPENBLAS_NUM_THREADS="2") == "{1} True"


def test_tasks_hold_a_blas_whose_limit_is_each_threads_own():
    code = """
        import threading, numpy as np, threadpoolctl
        class LikeMkl(threadpoolctl.LibController):
            user_api, internal_api, filename_prefixes = "blas", "mkl", ("_multiarray_umath",)
            local = threading.local()
            def get_num_threads(self): return getattr(self.local, "count", 8)
            def set_num_threads(self, count): self.local.count = count
            def get_version(self): return None
        threadpoolctl.register(LikeMkl)
        import exactmc
        seen = set()
        accept = lambda batch: seen.add(LikeMkl.local.count) or np.ones(len(batch))
        x = exactmc.dask.random_correlation(2, accept=accept, size=7, chunk=1)
        x.compute(scheduler="threads"), x.compute(scheduler="synchronous")
        print(seen, LikeMkl.local.count)
    """
    assert printed(code) == "{1} 8"


def test_dasks_query_planning():
    code = """
        import numpy as np, exactmc
        from scipy import stats
        model = exactmc.Norta([stats.gamma(2), [0, 1, 5]], np.eye(2))
        for name, arguments, options in [
            ("exact_normal", (0, np.eye(2), 1000), {}),
            ("exact_kollo", (0, np.eye(2), 1, 1000), {}),
            ("multivariate_normal", (0, np.eye(2), 1000), {}),
            ("norta", (model, 1000), {}),
            ("random_orthogonal", (3,), {"size": 1000}),
            ("random_correlation", (3,), {"size": 1000, "accept": lambda r: r[:, 0, 1] > 0}),
        ]:
            whole = getattr(exactmc, name, exactmc.Norta.sample)(*arguments, **options, rng=1)
            lazy = getattr(exactmc.dask, name)(*arguments, **options, chunk=90, rng=1)
            assert np.allclose(lazy.compute(), whole), name
            assert np.allclose(lazy[50:700, 1].sum().compute(), whole[50:700, 1].sum()), name
        print("done")
    """
    assert printed(code, DASK_ARRAY__QUERY_PLANNING="True") == "done"


@pytest.mark.filterwarnings("ignore")  # A cluster that loses a worker has much to say.
def test_a_cluster_that_loses_a_worker(tmp_path):
    marker, m = tmp_path / "killed", 400_000

    def kill_once(block, block_id):
        if block_id[0] == 11 and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL if os.name == "posix" else signal.SIGTERM)
        return block

    x = exactmc.dask.exact_kollo(1, COV, TAU, m, chunk=10_000, rng=5)
    normal = stats.Normal(mu=100, sigma=2) if hasattr(stats, "Normal") else stats.norm(100, 2)
    model = exactmc.Norta([normal], 1)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with (
        mock.patch.dict(os.environ),  # The cluster sets OMP_NUM_THREADS here.
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster),
    ):
        held = x.map_blocks(kill_once, meta=x).persist()
        wait(held)
        whole = held.compute()
        drawn = exactmc.dask.norta(model, 1000, chunk=300, rng=5).compute()
    assert np.allclose(drawn, model.sample(1000, rng=5))
    assert marker.exists()
    assert np.abs(whole - exactmc.exact_kollo(1, COV, TAU, m, rng=5)).max() < 1e-11
    assert_three_moments(whole, 1, COV, TAU)


def test_the_parquet_example(tmp_path):
    done = run_example("cluster_parquet.py", tmp_path / "out", "--rows", "600000")
    assert done.returncode == 0, done.stderr
    written = pd.read_parquet(tmp_path / "out")
    assert written.shape == (600_000, 8)
    assert len(list((tmp_path / "out").iterdir())) == 2
