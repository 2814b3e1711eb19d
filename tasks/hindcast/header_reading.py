"""Read the headers of many files: each only once, and thousands of them side by side."""

import multiprocessing
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import repeat
from pathlib import Path

from tasks.common.paths import mark_used
from tasks.common.progress import progress_bar
from tasks.compute.allowance import usable_cores
from tasks.compute.processes import end_with_parent, starting_processes
from tasks.hindcast.header_cache import headers_path, load_headers, store_headers
from tasks.hindcast.headers import Header, Request, read_header
from tasks.hindcast.positions import shared_grid
from tasks.io.files import File

MIN_CACHED_FILES = 64
FILES_PER_PROCESS = 600  # fewer are read in the time that one takes to start
_MAX_PROCESSES = 8
_FILES_PER_JOB = 100
_MAX_KEPT = 200_000

_KEPT: dict[tuple[File, Request], Header] = {}  # a file holds its own fingerprint


def read_headers(files: Sequence[File], request: Request, cache: Path | None = None) -> list[Header]:
    if len(_KEPT) > _MAX_KEPT:
        _KEPT.clear()
    path = headers_path(cache, request) if cache and len(files) >= MIN_CACHED_FILES else None
    known = {file: _KEPT[file, request] for file in files if (file, request) in _KEPT}
    if path and len(known) < len(files):
        known |= load_headers(path)
    new = [file for file in files if file not in known]
    with progress_bar("Scanning headers", len(new), transient=True) as advance:
        for header in _read(new, request):
            known[header.file] = header
            advance()
    headers = [known[file] for file in files]
    _KEPT.update(((header.file, request), header) for header in headers)
    if path:
        if new or not path.exists():
            store_headers(path, headers)
        mark_used(path)
    return headers


def _read(files: list[File], request: Request) -> Iterator[Header]:
    count = min(usable_cores(), _MAX_PROCESSES, len(files) // FILES_PER_PROCESS)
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
