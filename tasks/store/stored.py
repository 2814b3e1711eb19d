"""A published run, as its manifest tells it."""

import json
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evcore.core.errors import InputError, unreadable
from tasks.common.paths import expanded
from tasks.store.manifest import find_fault
from tasks.store.migration import migrate
from tasks.store.output import run_folder

FORMAT_VERSION = 2
REPORT = "report.html"
MANIFEST = "manifest.json"
RESULTS_FILE = "return_values.nc"

Row = dict[str, Any]  # of a table, as JSON holds it
ReportWriter = Callable[[Path], object]  # adds report.html to a folder, from the files in it


class NewerFormatError(InputError):
    """A run that a later stormatlas stored."""


@dataclass(frozen=True, eq=False)
class StoredRun:
    folder: Path
    manifest: Mapping[str, Any]

    @property
    def id(self) -> str:
        return str(self.manifest["id"])

    @property
    def is_climate_only(self) -> bool:
        return not self.manifest["headline"]["return_period"]

    @property
    def release(self) -> str | None:
        release: str | None = self.manifest["configuration"]["hindcast"].get("release")
        return release


def damaged(path: object, cause: object) -> InputError:
    return InputError(f"{path} is damaged ({cause}). Restore it from a backup, or remove the run.")


def open_run(place: str | os.PathLike[str]) -> StoredRun:
    """From a run's folder or a file in it; an output folder stands for its latest run."""
    folder = expanded(place)
    folder = folder.parent if folder.name in (MANIFEST, RESULTS_FILE) else folder
    # Resolved once, for `latest` may move on while the run is read.
    folder = run_folder(folder / "latest" if (folder / "latest").is_dir() else folder)
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(
            f"{place} is not a run: it has no {MANIFEST}. Give a folder that `stormatlas runs` lists."
        ) from None
    except OSError as error:
        raise unreadable(folder / MANIFEST, error) from None
    except (ValueError, RecursionError):
        raise damaged(folder / MANIFEST, "it is not JSON") from None
    version = manifest.get("format_version") if isinstance(manifest, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise NewerFormatError(
            f"{folder} has format_version {version}, and this stormatlas knows up to {FORMAT_VERSION}. "
            "Upgrade stormatlas, or use another output folder."
        )
    if isinstance(manifest, dict):
        migrate(manifest)
    if fault := find_fault(manifest):
        raise damaged(folder / MANIFEST, fault)
    if not (folder / RESULTS_FILE).is_file():
        raise InputError(
            f"{folder} has lost its {RESULTS_FILE}. Restore it from a backup, or remove the run."
        )
    return StoredRun(folder, manifest)


def earlier_run(latest: Path) -> tuple[StoredRun | None, str]:
    """The run that a new one follows, or why it cannot be used. Only a newer format stops the new run."""
    if not latest.exists():
        return None, ""
    try:
        return open_run(latest), ""
    except NewerFormatError:
        raise
    except InputError as error:
        return None, str(error)


def finish_folder(
    draft: Path, index: str, content: Mapping[str, Any], write_report: ReportWriter
) -> tuple[str, ...]:
    """Add the JSON index and the report to a study's or a comparison's files, and return their names."""
    files = tuple(sorted([REPORT, *(path.name for path in draft.iterdir())]))
    whole = {"format_version": FORMAT_VERSION, **content, "files": files}
    (draft / index).write_text(json.dumps(as_json(whole), indent=2) + "\n", "utf-8")
    write_report(draft)
    return files


def as_json(value: Any) -> Any:
    """JSON has neither NaN nor infinity."""
    if isinstance(value, Mapping):
        return {name: as_json(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    return (float(value) if math.isfinite(value) else None) if isinstance(value, float) else value
