"""Samples larger than memory: streaming's memory, accuracy and cost, and Dask's scaling."""

import argparse
import multiprocessing
import resource
import sys
import time
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

import exactmc
from timing import in_turn, ratio

N = 20


def target() -> tuple[np.ndarray, np.ndarray]:
    return np.linspace(-1, 1, N), exactmc.random_correlation(N, eta=5, rng=0)


def peak_memory() -> int:
    """This process's, in bytes."""
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def in_own_process(job: Callable[..., None], *arguments: object) -> None:
    """So that the peak memory is the job's alone."""
    child = multiprocessing.get_context("spawn").Process(target=job, args=arguments)
    child.start()
    child.join()
    if child.exitcode:
        sys.exit(child.exitcode)


def one_wide_stream(name: str, options: dict[str, object]) -> None:
    m, n, k = 8192, 50_000, 50
    rng = np.random.default_rng(0)
    model = exactmc.factor_model(rng.normal(size=(n, k)), None, rng.uniform(0.5, 2, n))
    start = time.perf_counter()
    deque(getattr(exactmc.stream, name)(0, model, m=m, df=4, rng=0, **options), 0)
    print(f"Streamed {m:,} x {n:,} by {name} {options} in {time.perf_counter() - start:.1f} s")
    print(f"Peak memory {peak_memory() / 1e6:.0f} MB (limit 500), for {8 * m * n / 1e9:.3g} GB")


def one_long_stream(rows: int) -> None:
    mean, cov = target()
    sums, cross, start = (
        np.zeros(N, np.longdouble),
        np.zeros((N, N), np.longdouble),
        time.perf_counter(),
    )
    for x in exactmc.stream.exact_normal(mean, cov, rows, rng=0):
        x -= mean
        sums += np.ones(len(x)) @ x
        cross += x.T @ x
    error = np.abs((cross - np.outer(sums, sums) / rows) / (rows - 1) - cov).max()
    peak = peak_memory()
    print(f"Streamed {rows:,} x {N} in {time.perf_counter() - start:.0f} s, and checked it")
    print(f"Peak memory {peak / 1e6:.0f} MB (limit 400), for {8 * rows * N / 1e9:.3g} GB")
    print(f"Mean error {np.abs(sums).max() / rows:.1e}, covariance {error:.1e} (limit 1e-12)")


def streaming_cost(rounds: int) -> None:
    def drain(m: int) -> None:
        deque(exactmc.stream.exact_normal(*target(), m, workers=1), 0)

    m = 2_000_000
    calls = {
        "memory": partial(exactmc.exact_normal, *target(), m, workers=1),
        "stream": partial(drain, m),
        "longer": partial(drain, 10 * m),
    }
    times = in_turn(calls, rounds)
    cost = ratio(times["stream"], times["memory"])
    print(f"Streaming {m:,} rows costs {cost:.2f} in-memory calls (limit 1.6)")
    print(f"Ten times the rows take {ratio(times['longer'], times['stream']):.2f} times as long")


def dask_gain(rounds: int) -> None:
    from dask.distributed import Client, LocalCluster

    def job(client: Client) -> None:
        x = exactmc.dask.exact_normal(*target(), 40_000_000, chunk=1_000_000)
        worst = x.map_blocks(
            lambda block: block[:, :1].min(keepdims=True), chunks=(1, 1), dtype=float
        )
        client.compute(worst.min()).result()

    local = partial(
        LocalCluster, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with local(n_workers=1) as a, local(n_workers=2) as b, Client(a) as one, Client(b) as two:
        times = in_turn({"one": partial(job, one), "two": partial(job, two)}, rounds)
    gain = ratio(times["one"], times["two"])
    print(f"Two Dask workers are {gain:.2f} times as fast as one (floor 1.5)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=200_000_000)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    in_own_process(one_long_stream, options.rows)
    in_own_process(one_wide_stream, "multivariate_t", {})
    for portfolio in (1, None):
        in_own_process(one_wide_stream, "tail_sample", {"portfolio": portfolio, "exact": False})
    streaming_cost(options.rounds)
    dask_gain(options.rounds)


if __name__ == "__main__":
    main()
