"""The CPU time that Linux's control groups allow this process, as a container's limit does."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def cpu_quota(file_system: Path = Path("/")) -> float:
    """In CPUs: the least quota of our group and those above it. It is infinite if there is none."""
    quotas = [math.inf]
    for folder in _group_folders(file_system):
        with suppress(OSError, ValueError):  # no such file, or the word "max"
            quota, period = map(int, _quota_and_period(folder))
            if quota > 0 and period > 0:
                quotas.append(quota / period)
    return min(quotas)


def _group_folders(file_system: Path) -> Iterator[Path]:
    """A container may see its own group at the top, whatever the path that it is told."""
    try:
        lines = (file_system / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        lines = []
    top = file_system / "sys/fs/cgroup"
    yield top
    for line in lines:
        _, _, after_number = line.partition(":")  # A line is number:controllers:path.
        controllers, _, path = after_number.partition(":")
        group = PurePosixPath(path.lstrip("/"))
        for mount in _cpu_mounts(controllers):
            for level in (group, *group.parents):
                yield top / mount / level


def _cpu_mounts(controllers: str) -> set[str]:
    """Version 1 has a mount that is named for its controllers. Version 2 names none."""
    if not controllers:
        return {""}
    if "cpu" in controllers.split(","):
        return {controllers, "cpu"}
    return set()


def _quota_and_period(folder: Path) -> list[str]:
    try:
        return (folder / "cpu.max").read_text().split()
    except FileNotFoundError:  # version 1
        return [(folder / f"cpu.cfs_{name}_us").read_text() for name in ("quota", "period")]
