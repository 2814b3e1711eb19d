"""Time a whole run, and a bare read of the same files."""

import json
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import netCDF4
import psutil

PROCESSES = 2
_READ_VALUES = 16_000_000
_SAMPLE_SECONDS = 0.5


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_bytes: int  # of all processes together, with shared pages counted once
    stages: dict[str, float]
    files_read: int


def bare_read(files: list[Path]) -> float:
    """The better of two, so that both it and the run find the files in the system's cache."""
    timings = []
    with ProcessPoolExecutor(PROCESSES) as pool:
        for _ in range(2):
            start = time.perf_counter()
            list(pool.map(_read, files, chunksize=max(1, len(files) // 100)))
            timings.append(time.perf_counter() - start)
    return min(timings)


def _read(path: Path) -> None:
    with netCDF4.Dataset(path) as dataset:
        variable = list(dataset.variables.values())[-1]
        variable.set_auto_maskandscale(False)
        chunks = variable.chunking()
        steps = chunks[0] if isinstance(chunks, list) else 1
        stride = steps * max(1, _READ_VALUES * len(variable) // (steps * variable.size))
        for start in range(0, len(variable), stride):
            variable[start : start + stride]


def run(files: list[Path], folder: Path, **keys: Any) -> Measured:
    """`stormatlas run` as a user starts it, with its output and cache in `folder`."""
    folder.mkdir(exist_ok=True)
    years = sorted({str(path.parent) for path in files})
    config, log = folder / "run.yaml", folder / "log"
    config.write_text(json.dumps({"hindcast": {"files": years}, "compute": {"workers": PROCESSES}, **keys}))
    command = [sys.executable, "-c", "from flows.cli import main; main()", "run", config]
    start, highest, peak = time.perf_counter(), 0, 0
    with log.open("w") as stream, subprocess.Popen(command, stdout=stream, stderr=stream) as process:
        while process.returncode is None:
            # Sharing out pages stalls the processes, so it is done only at a new height.
            if (resident := _memory(process.pid, "rss")) > 1.01 * highest:
                highest, peak = resident, max(peak, _memory(process.pid, "pss"))
            with suppress(subprocess.TimeoutExpired):
                process.wait(_SAMPLE_SECONDS)
    seconds = time.perf_counter() - start
    if process.returncode:
        raise RuntimeError(log.read_text())
    manifest = json.loads((folder / "out" / "latest" / "manifest.json").read_text())
    return Measured(seconds, peak, manifest["seconds"], manifest["files_read"])


def _memory(pid: int, kind: str) -> int:
    total = 0
    with suppress(psutil.Error):
        for member in [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]:
            with suppress(psutil.Error):
                usage = member.memory_info() if kind == "rss" else member.memory_full_info()
                total += getattr(usage, kind, usage.rss)
    return total
