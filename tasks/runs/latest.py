"""`latest`: a link to the last run, or a copy of it where the file system has no links."""

import filecmp
import shutil
import time
from contextlib import suppress
from pathlib import Path

from evcore.core.platforms import flush

COPY_MARK = ".copy-of"  # holds the run's id
_KEPT_APART = "saved-in-latest"
_RETRY_SECONDS = (0.2, 1, 3)  # a virus scanner holds new files for a moment


def is_copy(latest: Path) -> bool:
    return (latest / COPY_MARK).is_file()


def run_folder(latest: Path) -> Path:
    """The run that a link or a copy stands for; any other folder stands for itself."""
    with suppress(OSError, ValueError):
        name = Path((latest / COPY_MARK).read_text("utf-8")).name
        if name and (original := latest.parent / "runs" / name).is_dir():
            return original.resolve()
    return latest.resolve()


def prepare(draft: Path, unfinished: Path) -> None:
    """The next `latest`, in the folder of unfinished things."""
    following = unfinished / "latest"
    try:
        following.symlink_to(Path("runs") / draft.name, target_is_directory=True)
    except (OSError, NotImplementedError):
        following.mkdir()
        for path in sorted(draft.rglob("*")):  # without their modes and times, which such systems refuse
            target = following / path.relative_to(draft)
            target.mkdir() if path.is_dir() else flush(shutil.copyfile(path, target))
        (following / COPY_MARK).write_text(draft.name, "utf-8")
        flush(following / COPY_MARK)


def move_on(latest: Path, unfinished: Path) -> None:
    """By one rename. A copy takes two, between which there is no `latest`; `restore` mends a kill there."""
    if latest.is_symlink() or not latest.exists():
        with suppress(OSError):  # Windows replaces no link to a folder, and nor does a folder a link
            (unfinished / "latest").replace(latest)
            return
    if is_copy(latest):
        _keep_users_files(latest)
    if latest.is_symlink() or latest.exists():
        _rename(latest, unfinished / "previous")
    try:
        _rename(unfinished / "latest", latest)
    finally:
        restore(latest, unfinished)


def restore(latest: Path, unfinished: Path) -> None:
    previous = unfinished / "previous"
    if (previous.is_symlink() or previous.exists()) and not (latest.is_symlink() or latest.exists()):
        previous.rename(latest)


def _keep_users_files(latest: Path) -> None:
    """What was saved or changed in a copy would have stayed with its run, had that been a link."""
    original = run_folder(latest)
    if original == latest.resolve():
        return
    for path in latest.rglob("*"):
        name = path.relative_to(latest)
        if path.is_dir() or path.name == COPY_MARK:
            continue
        if not ((original / name).is_file() and filecmp.cmp(path, original / name, shallow=False)):
            (original / _KEPT_APART / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, original / _KEPT_APART / name)


def _rename(source: Path, target: Path) -> None:
    for seconds in _RETRY_SECONDS:
        with suppress(PermissionError):
            source.rename(target)
            return
        time.sleep(seconds)
    raise OSError(
        f"{source} cannot be moved, as when a program has one of its files open. Close that, and run again."
    )
