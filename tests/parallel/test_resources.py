import os

import pytest

from edgehedge.parallel import cgroups, resources
from edgehedge.parallel.resources import memory_limit, thread_count

MB = 1 << 20
JOB = "slurm/uid_1/job_7"
CASES = {
    "no groups": ("", {}, 64, None),
    "v2 container": ("0::/", {"cpu.max": "200000 100000", "memory.max": 5 * MB}, 2, 5 * MB),
    "v2 unlimited": ("0::/", {"cpu.max": "max 100000", "memory.max": "max"}, 64, None),
    "more than the cores": ("0::/", {"cpu.max": "9900000 100000"}, 64, None),
    "v2 nested": (
        f"0::/{JOB}/step_0",
        {
            f"{JOB}/step_0/memory.max": "max",
            f"{JOB}/memory.max": 3 * MB,
            "slurm/memory.max": 9 * MB,
            "slurm/other/memory.max": MB,
            f"{JOB}/cpu.max": "250000 100000",
        },
        3,
        3 * MB,
    ),
    "v1 nested": (
        f"5:cpu,cpuacct:/{JOB}\n4:memory:/{JOB}/step_0\n3:cpuset:/\n0::/",
        {
            "memory/memory.limit_in_bytes": 2**63 - 4096,
            f"memory/{JOB}/memory.limit_in_bytes": 7 * MB,
            "cpu/cpu.cfs_quota_us": -1,
            "cpu/cpu.cfs_period_us": 100000,
            f"cpu/{JOB}/cpu.cfs_quota_us": 50000,
            f"cpu/{JOB}/cpu.cfs_period_us": 100000,
        },
        1,
        7 * MB,
    ),
    "told the host's path": (
        "4:memory:/docker/abc",
        {"memory/memory.limit_in_bytes": 4 * MB},
        64,
        4 * MB,
    ),
    "nonsense": ("what", {"cpu.max": "1 0", "memory.max": ""}, 64, None),
}


@pytest.mark.parametrize(("membership", "files", "cores", "memory"), CASES.values(), ids=CASES)
def test_control_groups_limit_cores_and_memory(
    tmp_path, monkeypatch, membership, files, cores, memory
):
    monkeypatch.setattr(resources, "_core_quotas", resources._core_quotas.__wrapped__)
    monkeypatch.setattr(cgroups, "_ROOT", str(tmp_path))
    monkeypatch.setattr(cgroups, "_MEMBERSHIP", str(tmp_path / "membership"))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    whole_machine = memory_limit()
    for name, content in {"membership": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    assert (thread_count(None), memory_limit()) == (cores, memory or whole_machine)
    assert thread_count(5) == 5
