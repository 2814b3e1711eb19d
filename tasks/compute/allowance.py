"""The cores and the memory that this process may really use."""

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

from evcore.core.platforms import cores_of_affinity

_MAX_WORKERS = 8  # beyond that, one disk is usually the limit
_BYTES_PER_WORKER = 1_500_000_000


def default_workers(root: Path = Path("/"), environment: Mapping[str, str] = os.environ) -> int:
    by_memory = usable_memory(root, environment) // _BYTES_PER_WORKER
    return max(1, min(usable_cores(root, environment), by_memory, _MAX_WORKERS))


def usable_cores(root: Path = Path("/"), environment: Mapping[str, str] = os.environ) -> int:
    limits = [cores_of_affinity(), *_slurm_cores(environment)]
    for group in _cgroups(root, "cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            if len(numbers := _numbers(*(group / name for name in names))) == 2:
                limits.append(math.ceil(numbers[0] / numbers[1]))
    return min(limits)


def usable_memory(root: Path = Path("/"), environment: Mapping[str, str] = os.environ) -> int:
    """In bytes."""
    limits = [int(psutil.virtual_memory().total)]
    for group in _cgroups(root, "memory"):
        limits += _numbers(*(group / name for name in ("memory.max", "memory.high", "memory.limit_in_bytes")))
    cores = _slurm_cores(environment) or [1]
    limits += [megabytes << 20 for megabytes in _positive(environment.get("SLURM_MEM_PER_NODE", ""))]
    limits += [
        cores[0] * megabytes << 20 for megabytes in _positive(environment.get("SLURM_MEM_PER_CPU", ""))
    ]
    return min(limits)


def _slurm_cores(environment: Mapping[str, str]) -> list[int]:
    """Not every site holds a job to them."""
    return _positive(environment.get("SLURM_CPUS_PER_TASK") or environment.get("SLURM_CPUS_ON_NODE", ""))


def _cgroups(root: Path, controller: str) -> Iterator[Path]:
    """This process's group and all above it, since any may set the limit. dask looks at one alone."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):  # version 2, or else 1
                own = PurePosixPath(path.lstrip("/"))
                yield from (root / "sys/fs/cgroup" / controllers / group for group in (own, *own.parents))


def _numbers(*files: Path) -> list[int]:
    found = []
    for file in files:
        with suppress(OSError):
            found += _positive(file.read_text())
    return found


def _positive(text: str) -> list[int]:
    """No limit is written as max, -1 or 0."""
    return [int(word) for word in text.split() if word.isdecimal() and int(word)]
