"""The CPU time that Linux's control groups allow this process, as a container's limit does."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def cpu_quota(root: Path = Path("/")) -> float:
    """In CPUs: the least quota of our group and those above it. It is infinite if there is none."""
    quotas = [math.inf]
    for folder in _group_folders(root):
        with suppress(OSError, ValueError):  # no such file, or the word "max"
            quota, period = map(int, _quota_and_period(folder))
            if quota > 0 and period > 0:
                quotas.append(quota / period)
    return min(quotas)


def _group_folders(root: Path) -> Iterator[Path]:
    """A container may see its own group at the top, whatever the path that it is told."""
    try:
        lines = (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        lines = []
    top = root / "sys/fs/cgroup"
    yield top
    for line in lines:
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):
            group = PurePosixPath(path.lstrip("/"))
            # Version 1 has a mount named for its controllers. Version 2 names none.
            for mount in {controllers, "cpu"} if controllers else {""}:
                yield from (top / mount / part for part in (group, *group.parents))


def _quota_and_period(folder: Path) -> list[str]:
    try:
        return (folder / "cpu.max").read_text().split()
    except FileNotFoundError:  # version 1
        return [(folder / f"cpu.cfs_{name}_us").read_text() for name in ("quota", "period")]
