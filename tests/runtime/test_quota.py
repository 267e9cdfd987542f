"""`workers=None` in a container."""

import math
import os
import sys

import pytest

import exactmc
from exactmc._runtime import workers
from exactmc._runtime.quota import cpu_quota

V1 = "5:memory:/other\n4:cpu,cpuacct:/docker/a\n3:cpuset:/\n"


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("0::/\n", {"cpu.max": "150000 100000\n"}, 1.5),
        ("0::/\n", {"cpu.max": "max 100000\n"}, math.inf),
        ("0::/a/b\n", {"a/b/cpu.max": "50000 100000", "a/cpu.max": "max 100000"}, 0.5),
        ("0::/a/b\n", {"a/b/cpu.max": "400000 100000", "a/cpu.max": "30000 10000"}, 3),
        ("0::/a\n", {"b/cpu.max": "100000 100000"}, math.inf),
        ("0::/the/hosts/path\n", {"cpu.max": "200000 100000"}, 2),
        (None, {"cpu.max": "200000 100000"}, 2),
        ("0::/\n", {"cpu.max": ""}, math.inf),
        (V1, {"cpu/cpu.cfs_quota_us": "250000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 2.5),
        (V1, {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, math.inf),
        (V1, {f"cpu,cpuacct/docker/a/cpu.cfs_{k}_us": "5000" for k in ("quota", "period")}, 1),
        (None, {}, math.inf),
    ],
)
def test_the_quota_is_read(tmp_path, groups, files, expected):
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    if groups is not None:
        texts["proc/self/cgroup"] = groups
    for name, text in texts.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cpu_quota(tmp_path) == expected


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has control groups")
@pytest.mark.parametrize(("quota", "expected"), [(0.2, 1), (2.5, 3), (99, 8), (math.inf, 8)])
def test_the_quota_caps_the_workers(monkeypatch, quota, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8))
    monkeypatch.setattr(workers, "_quota_during", lambda _: quota)
    for name in ("EXACTMC_NUM_THREADS", "OMP_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    assert exactmc.config()["workers"] == expected
