"""Time whole commands, as a user waits for them, and a bare read of the same files."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import netCDF4
import psutil

PROCESSES = 2
_READ_VALUES = 16_000_000
_SAMPLE_SECONDS = 0.5
_EMPTY_FLOW = "from prefect import flow\nflow(lambda: None, name='empty')()"


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_bytes: int = 0  # of all processes together, with shared pages counted once
    stages: dict[str, float] = field(default_factory=dict)
    files_read: int = 0


def in_turn(cases: Sequence[Callable[[], Measured]], repeats: int) -> list[Measured]:
    """Each case's median run, with its highest memory. In turn, so that a slow minute slows them all."""
    rounds = [[case() for case in cases] for _ in range(repeats)]
    return [
        replace(
            sorted(runs, key=lambda each: each.seconds)[repeats // 2],
            peak_bytes=max(each.peak_bytes for each in runs),
        )
        for runs in zip(*rounds, strict=True)
    ]


def bare_read(files: list[Path]) -> Measured:
    for path in files:  # so that both this and the run find them in the system's cache
        path.read_bytes()
    start = time.perf_counter()
    with ProcessPoolExecutor(PROCESSES) as pool:
        list(pool.map(_read, files, chunksize=max(1, len(files) // 100)))
    return Measured(time.perf_counter() - start)


def _read(path: Path) -> None:
    with netCDF4.Dataset(path) as dataset:
        variable = list(dataset.variables.values())[-1]
        variable.set_auto_maskandscale(False)
        chunks = variable.chunking()
        steps = chunks[0] if isinstance(chunks, list) else 1
        stride = steps * max(1, _READ_VALUES * len(variable) // (steps * variable.size))
        for start in range(0, len(variable), stride):
            variable[start : start + stride]


def run(files: list[Path], folder: Path, environment: dict[str, str] | None = None, **keys: Any) -> Measured:
    """`stormatlas run`, with its output and cache in `folder`."""
    folder.mkdir(exist_ok=True)
    years, config = sorted({str(path.parent) for path in files}), folder / "run.yaml"
    config.write_text(json.dumps({"hindcast": {"files": years}, "compute": {"workers": PROCESSES}, **keys}))
    measured = python(["-c", "from flows.cli import main; main()", "run", config], folder, environment)
    manifest = json.loads((folder / "out" / "latest" / "manifest.json").read_text())
    return replace(measured, stages=manifest["seconds"], files_read=manifest["files_read"])


def empty_flow(folder: Path) -> Measured:
    """On Prefect's own temporary server."""
    settings = {"PREFECT_HOME": str(folder / "prefect"), "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
    return python(["-c", _EMPTY_FLOW], folder, settings | {"DO_NOT_TRACK": "1"})


def python(arguments: list[Any], folder: Path, environment: dict[str, str] | None = None) -> Measured:
    log, variables = folder / "log", os.environ | (environment or {})
    start, highest, peak = time.perf_counter(), 0, 0
    with (
        log.open("w") as stream,
        subprocess.Popen(
            [sys.executable, "-P", *arguments], stdout=stream, stderr=stream, env=variables
        ) as process,
    ):
        while process.returncode is None:
            # Sharing out pages stalls the processes, so it is done only at a new height.
            if (resident := _memory(process.pid, "rss")) > 1.03 * highest:
                highest, peak = resident, max(peak, _memory(process.pid, "pss"))
            with suppress(subprocess.TimeoutExpired):
                process.wait(_SAMPLE_SECONDS)
    if process.returncode:
        raise RuntimeError(log.read_text())
    return Measured(time.perf_counter() - start, peak)


def _memory(pid: int, kind: str) -> int:
    total = 0
    with suppress(psutil.Error):
        for member in [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]:
            with suppress(psutil.Error):
                usage = member.memory_info() if kind == "rss" else member.memory_full_info()
                total += getattr(usage, kind, usage.rss)
    return total
