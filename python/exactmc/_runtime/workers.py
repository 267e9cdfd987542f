"""How many threads a call may use."""

import math
import os
import sys
import time
from functools import lru_cache
from typing import SupportsIndex

from .._input.scalars import integer
from .quota import cpu_quota

_SMALL_RESULT = 16_384  # Entries. A thread would hardly pay, so the system is not asked.
_MOST_WORKERS = 1024
_limit: int | None = None  # set through threadpoolctl


@lru_cache(maxsize=1)
def _quota_during(second: int) -> float:
    """A quota may change, but its files take too long to read in every call."""
    return cpu_quota()


def _usable_cpus() -> int:
    if sys.platform != "linux":
        return os.cpu_count() or 1
    quota = _quota_during(int(time.monotonic()))
    return math.ceil(min(len(os.sched_getaffinity(0)), quota))


def _allowed_cpus() -> int:
    cpus = _usable_cpus()
    own_setting = os.environ.get("EXACTMC_NUM_THREADS", "").strip()
    if own_setting:
        if not own_setting.isdecimal() or int(own_setting) < 1:
            raise ValueError(f"EXACTMC_NUM_THREADS must be a positive integer, got {own_setting!r}")
        return min(cpus, int(own_setting))
    # OpenMP's setting may list a count for each level of nesting.
    openmp_counts = os.environ.get("OMP_NUM_THREADS", "").split(",")
    outermost = openmp_counts[0].strip()
    if outermost.isdecimal() and int(outermost) > 0:
        return min(cpus, int(outermost))
    return cpus


def default_workers() -> int:
    """What ``workers=None`` means now."""
    return min(_allowed_cpus(), _MOST_WORKERS if _limit is None else _limit)


def worker_count(workers: SupportsIndex | None, entries: int) -> int:
    """The checked `workers` argument, for a job on this many entries."""
    if workers is None:
        return 1 if entries < _SMALL_RESULT else default_workers()
    return min(integer("workers", workers, 1), _MOST_WORKERS)


def _register_with_threadpoolctl() -> None:
    try:
        from threadpoolctl import LibController, register
    except ImportError:
        return

    class Controller(LibController):  # type: ignore[misc]
        user_api = internal_api = "exactmc"
        filename_prefixes = ("_native",)
        check_symbols = ("exactmc_extension",)

        def get_num_threads(self) -> int:
            return default_workers()

        def set_num_threads(self, num_threads: int) -> None:
            global _limit
            # Leaving a limited block sets the old count again, which must not stay on as a limit.
            _limit = max(num_threads, 1) if num_threads < _allowed_cpus() else None

        def get_version(self) -> None:
            return None

    register(Controller)


_register_with_threadpoolctl()
