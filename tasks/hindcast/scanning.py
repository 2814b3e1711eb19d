"""Read the headers of many files: each once in a process, and thousands of them side by side."""

import multiprocessing
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import repeat

from tasks.common.progress import progress_bar
from tasks.compute.processes import end_with_parent, starting_processes
from tasks.formats.files import File
from tasks.hindcast.detection import Request
from tasks.hindcast.headers import Header, read_header
from tasks.hindcast.positions import shared_grid

FILES_PER_PROCESS = 600  # fewer are read in the time that one takes to start
_MAX_PROCESSES = 8
_FILES_PER_JOB = 100
_MAX_KEPT = 200_000

_KEPT: dict[tuple[File, Request], Header] = {}  # a file holds its own fingerprint


def read_headers(files: Sequence[File], request: Request) -> list[Header]:
    if len(_KEPT) > _MAX_KEPT:
        _KEPT.clear()
    new = [file for file in files if (file, request) not in _KEPT]
    with progress_bar("Scanning headers", len(new), transient=True) as advance:
        for header in _read(new, request):
            _KEPT[header.file, request] = header
            advance()
    return [_KEPT[file, request] for file in files]


def _read(files: list[File], request: Request) -> Iterator[Header]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    count = min(cores, _MAX_PROCESSES, len(files) // FILES_PER_PROCESS)
    if count < 2 or multiprocessing.current_process().daemon:
        yield from map(read_header, files, repeat(request))
        return
    with starting_processes() as context:
        pool = ProcessPoolExecutor(count, context, end_with_parent)
        headers = pool.map(read_header, files, repeat(request), chunksize=_FILES_PER_JOB)
    try:
        for header in headers:
            yield replace(header, sources=tuple(replace(s, grid=shared_grid(s.grid)) for s in header.sources))
    finally:
        pool.shutdown(cancel_futures=True)
