"""What an output folder holds, and clearing out what is no longer needed."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from evcore.core.errors import InputError
from tasks.store.findings import findings_entry, stored_findings
from tasks.store.output import Output, locked, run_folder
from tasks.store.stored import MANIFEST, earlier_run, open_run

_CLOCK_SLACK_SECONDS = 0.1  # files' times lag the clock by a tick


@dataclass(frozen=True)
class Pruned:
    runs: tuple[str, ...]
    cache_files: int
    size: int  # in bytes


def list_runs(output: Output) -> list[dict[str, Any]]:
    """The oldest first. One that cannot be opened has its `problem`."""
    rows = []
    for folder in _run_folders(output):
        row = {"id": folder.name, "folder": str(folder), "latest": _is_latest(folder, output)}
        row["bytes"] = _size(_files(folder))
        try:
            run = open_run(folder)
        except InputError as error:
            rows.append(row | {"problem": str(error)})
            continue
        facts = run.manifest
        row |= {"created": facts["created"], "release": run.release}
        row |= {end: facts["hindcast"][end] for end in ("start", "end")}
        row |= {name: facts[name] for name in ("headline", "files_read", "change")}
        rows.append(row | findings_entry(stored_findings(facts)))
    return rows


def describe_cache(output: Output) -> dict[str, Any]:
    files, unused = _files(output.cache), _unused(output)
    return {
        "folder": str(output.cache),
        "files": len(files),
        "bytes": _size(files),
        "unused_bytes": _size(unused),
    }


def prune(output: Output, *, keep_runs: int | None, whole_cache: bool, dry_run: bool) -> Pruned:
    """Remove cache entries that the latest run did not use, and all but the last `keep_runs` runs."""
    if not output.root.is_dir():
        return Pruned((), 0, 0)
    with locked(output):
        if keep_runs or not whole_cache:
            _require_latest(output)
        folders = [folder for folder in _run_folders(output) if (folder / MANIFEST).exists()]
        old = [
            folder for folder in folders[: -keep_runs if keep_runs else 0] if not _is_latest(folder, output)
        ]
        files = _files(output.cache) if whole_cache else _unused(output)
        size = _size(files) + sum(_size(_files(folder)) for folder in old)
        if not dry_run:
            for path in files:
                path.unlink(missing_ok=True)
            shutil.rmtree(output.unfinished, ignore_errors=True)
            for folder in old:
                # Moved first, so that a kill leaves no half of a run among the others.
                shutil.rmtree(folder.rename(output.unfinished))
        return Pruned(tuple(folder.name for folder in old), len(files), size)


def _require_latest(output: Output) -> None:
    """It tells what the cache must keep, and without it an earlier run may be the last sound one."""
    if problem := earlier_run(output.latest)[1]:
        raise InputError(f"Nothing is pruned while the latest run cannot be opened. {problem}")


def _run_folders(output: Output) -> list[Path]:
    return sorted(path for path in output.runs.glob("*") if path.is_dir() and not path.is_symlink())


def _is_latest(folder: Path, output: Output) -> bool:
    return folder.resolve() == run_folder(output.latest)


def _unused(output: Output) -> list[Path]:
    """A run marks each entry that it uses with the time."""
    try:
        latest, _ = earlier_run(output.latest)
    except InputError:
        return []
    if latest is None:
        return []
    started = datetime.fromisoformat(latest.manifest["started"]).timestamp() - _CLOCK_SLACK_SECONDS
    return [path for path, _, used in _entries(_files(output.cache)) if used < started]


def _files(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file()]


def _size(files: list[Path]) -> int:
    return sum(size for _, size, _ in _entries(files))


def _entries(files: list[Path]) -> Iterator[tuple[Path, int, float]]:
    for path in files:
        try:
            status = path.stat()
        except FileNotFoundError:  # a run that is under way has renamed it
            continue
        yield path, status.st_size, status.st_mtime
