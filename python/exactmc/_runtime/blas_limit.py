"""Holding BLAS to one thread while any of several tasks runs.

The setting is the process's for most builds of OpenBLAS. For those on OpenMP, and for MKL, each
thread has its own.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from .extras import imported


def _blas_pools() -> Any:
    """The controllers of BLAS, and of OpenMP if a BLAS takes its count of threads from that."""
    pools = imported("threadpoolctl", "exactmc.dask", "dask").ThreadpoolController()
    on_openmp = any(pool.get("threading_layer") == "openmp" for pool in pools.info())
    return pools.select(user_api=["blas", "openmp"] if on_openmp else "blas")


_POOLS = _blas_pools()


class _LimitHolder(threading.Thread):
    """threadpoolctl lets only the thread that set a limit lift it, so a limit gets its own."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.holding = threading.Event()
        self.released = threading.Event()

    def run(self) -> None:
        try:
            with _POOLS.limit(limits=1):
                self.holding.set()
                self.released.wait()
        finally:
            self.holding.set()


class _RunningTasks:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.lock = threading.Lock()
        self.count = 0
        self.holder = _LimitHolder()


_TASKS = _RunningTasks()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_TASKS.reset)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Run a block with BLAS held to one thread."""
    with _process_wide_limit():
        # What that limit has not reached here must have a setting for each thread.
        unlimited = [pool["filepath"] for pool in _POOLS.info() if pool["num_threads"] != 1]
        with _POOLS.select(filepath=unlimited).limit(limits=1):
            yield


@contextmanager
def _process_wide_limit() -> Iterator[None]:
    """The first task in sets the limit, and the last one out lifts it."""
    with _TASKS.lock:
        if not _TASKS.count:
            _TASKS.holder = _LimitHolder()
            with suppress(RuntimeError):  # Python is exiting, and starts no more threads.
                _TASKS.holder.start()
                _TASKS.holder.holding.wait()
        _TASKS.count += 1
    try:
        yield
    finally:
        with _TASKS.lock:
            _TASKS.count -= 1
            if not _TASKS.count and _TASKS.holder.is_alive():
                _TASKS.holder.released.set()
                _TASKS.holder.join()
