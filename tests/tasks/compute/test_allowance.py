import os

import psutil
import pytest

from evcore.core.platforms import cores_of_affinity
from tasks.compute import allowance

GB = 10**9
JOB = "system.slice/slurmstepd.scope/job_7"


@pytest.mark.parametrize(
    ("files", "environment", "workers"),
    [
        ({}, {}, 8),
        ({"proc": "0::/", "cpu.max": "250000 100000"}, {}, 3),
        ({"proc": "0::/", "cpu.max": "max 100000", "memory.max": "max"}, {}, 8),
        (
            {"proc": f"0::/{JOB}/step_0", f"{JOB}/memory.max": 4 * GB, f"{JOB}/step_0/memory.max": "max"},
            {},
            2,
        ),
        ({"proc": "4:memory:/slurm/job", "memory/slurm/job/memory.limit_in_bytes": 5 * GB}, {}, 3),
        (
            {
                "proc": "3:cpu,cpuacct:/docker/a",
                "cpu,cpuacct/cpu.cfs_quota_us": 400,
                "cpu,cpuacct/cpu.cfs_period_us": 100,
            },
            {},
            4,
        ),
        ({"proc": "3:cpu:/", "cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100}, {}, 8),
        ({"proc": "0::/", "memory.high": GB // 2}, {}, 1),
        ({}, {"SLURM_CPUS_PER_TASK": "3", "SLURM_CPUS_ON_NODE": "6"}, 3),
        ({}, {"SLURM_CPUS_ON_NODE": "6", "SLURM_MEM_PER_CPU": "1024"}, 4),
        ({}, {"SLURM_CPUS_ON_NODE": "6", "SLURM_MEM_PER_NODE": "3000"}, 2),
        ({}, {"SLURM_MEM_PER_NODE": "0"}, 8),
    ],
)
def test_workers_keep_within_every_limit(tmp_path, monkeypatch, files, environment, workers):
    monkeypatch.setattr(allowance, "cores_of_affinity", lambda: 64)
    memory = psutil.virtual_memory()._replace(total=256 * GB)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
    for name, content in files.items():
        path = tmp_path / ("proc/self/cgroup" if name == "proc" else f"sys/fs/cgroup/{name}")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{content}\n")
    assert allowance.default_workers(tmp_path, environment) == workers


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="affinity cannot be set here")
def test_affinity_counts():
    cores = os.sched_getaffinity(0)
    try:
        os.sched_setaffinity(0, {min(cores)})
        assert cores_of_affinity() == allowance.default_workers() == 1
    finally:
        os.sched_setaffinity(0, cores)
