"""Tell whether input files are still being copied."""

import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from evcore.core.errors import InputError
from tasks.configuration import Config
from tasks.io.search import find_sources
from tasks.pipeline.scan.point_hindcast import hindcast_paths
from tasks.store.output import Output


def unsettled_files(config: Config) -> list[Path]:
    """Those written to within schedule.settle_seconds. A copy may keep its mtime, but not its ctime."""
    settled_before = time.time() - config.schedule.settle_seconds
    found = []
    for path in _watched(config):
        with suppress(OSError):  # the run will name it
            parts = [path, *path.rglob("*")] if path.is_dir() else [path]
            if max(part.stat().st_ctime for part in parts) > settled_before:
                found.append(path)
    return found


def _watched(config: Config) -> Iterator[Path]:
    with suppress(InputError, OSError):
        paths = hindcast_paths(config.hindcast.files, Output(config.output).own_folders)
        # Downloads and rsync write under another name at first, such as 2026.nc.part or .2026.nc.x7Yz.
        partial = (
            path
            for folder in {path.parent for path in paths}
            for stem in ("nc", "gr*b", "dfs")
            for path in folder.glob(f"*.{stem}*.*")
        )
        yield from sorted({*paths, *partial})
    for buoy in config.buoys:
        with suppress(InputError, OSError):
            yield from find_sources(buoy.files)
