"""Time a wheel's kernels against the installed ones, in turn, by CPU time on one thread.

Both extensions are loaded into this process, so that they share its Python code, BLAS and inputs.
A ratio above 1 means that the wheel is slower. EXACTMC_SIMD chooses the instruction set of both.
"""

import argparse
import ctypes
import importlib.util
import statistics
import tempfile
import time
import warnings
import zipfile
from pathlib import Path
from typing import cast
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

import exactmc
from exactmc._contract import Kernels
from exactmc._runtime import backend
from jobs import RNG
from suite import all_jobs
from timing import SHORTEST_SAMPLE, Job, ratio, shown

# These spend their time outside the kernels, or repeat another job.
LEFT_OUT = ("Fallback", "Repair", "set-up", "MKL")


def kernels_in(wheel: Path, folder: str) -> Kernels:
    with zipfile.ZipFile(wheel) as archive:
        (member,) = (name for name in archive.namelist() if name.startswith("exactmc/_native."))
        path = archive.extract(member, folder)
    # Under the installed module's name, pybind11 would hand back that module.
    spec = importlib.util.spec_from_file_location("from_wheel._native", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return cast(Kernels, module)


def keep_freed_memory() -> None:
    """Page faults cost both builds the same, and vary far more than the kernels do."""
    trim_threshold, most_mappings = -1, -4  # glibc's M_TRIM_THRESHOLD and M_MMAP_MAX
    mallopt = ctypes.CDLL(None).mallopt
    mallopt(trim_threshold, -1)
    mallopt(most_mappings, 0)


def cpu_seconds(job: Job, kernels: Kernels, repeats: int) -> float:
    RNG.bit_generator.state = np.random.PCG64(0).state  # The time of a search depends on its luck.
    with patch.dict(backend._BACKENDS, native=kernels):
        start = time.thread_time()
        for _ in range(repeats):
            job.ours()
        return (time.thread_time() - start) / repeats


def times_in_turn(job: Job, builds: dict[str, Kernels], seconds: float) -> dict[str, list[float]]:
    """Each build's time in each round, for about that long. They take turns to go first."""
    warm = min(cpu_seconds(job, kernels, 1) for kernels in builds.values())
    repeats = 1 + int(SHORTEST_SAMPLE / 3 / warm)
    times: dict[str, list[float]] = {name: [] for name in builds}
    order = list(builds)
    for _ in range(max(4, int(seconds / (len(builds) * repeats * warm)))):
        for name in order:
            times[name].append(cpu_seconds(job, builds[name], repeats))
        order.reverse()
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path, help="built from this source, for this Python")
    parser.add_argument("only", nargs="*", help="run the jobs whose names contain one of these")
    parser.add_argument("--seconds", type=float, default=2, help="to spend on each job")
    options = parser.parse_args()
    warnings.simplefilter("ignore")  # repairs
    keep_freed_memory()

    ratios = []
    with tempfile.TemporaryDirectory() as folder, exactmc.use_backend("native"):
        builds = {"installed": backend.kernels(), "wheel": kernels_in(options.wheel, folder)}
        print(f"{options.wheel.name} on {exactmc.config()['simd']}\n")
        print("| Job | Installed | Wheel / installed |\n| --- | --- | --- |")
        for job in all_jobs():
            wanted = not options.only or any(w.lower() in job.name.lower() for w in options.only)
            if not wanted or any(word in job.name for word in LEFT_OUT):
                continue
            with threadpool_limits(1):
                times = times_in_turn(job, builds, options.seconds)
            ratios.append(ratio(times["wheel"], times["installed"]))
            name, installed = job.name.partition(", in ")[0], statistics.median(times["installed"])
            print(f"| {name} | {shown(installed)} | {ratios[-1]:.2f} |", flush=True)
    if not ratios:
        parser.error("no job has such a name")
    mean = statistics.geometric_mean(ratios)
    print(f"\nGeometric mean {mean:.2f}, from {min(ratios):.2f} to {max(ratios):.2f}.")


if __name__ == "__main__":
    main()
