"""The output folder: runs that appear whole and never change, and `latest`, a link to the last."""

import errno
import filecmp
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from evcore.core.errors import InputError
from evcore.core.platforms import flush
from tasks.common.progress import progress_bar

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


@dataclass(frozen=True)
class Output:
    root: Path

    @property
    def runs(self) -> Path:
        return self.root / "runs"

    @property
    def latest(self) -> Path:
        return self.root / "latest"

    @property
    def cache(self) -> Path:
        return self.root / "cache"

    @property
    def unfinished(self) -> Path:
        return self.root / ".unfinished"

    @property
    def own_folders(self) -> list[Path]:
        """Where nothing is an input."""
        return [self.runs, self.cache, self.unfinished, *[self.latest] * is_copy(self.latest)]


@dataclass(frozen=True)
class Draft:
    """A run that is being written."""

    output: Output
    id: str
    started: datetime

    @property
    def folder(self) -> Path:
        return self.output.unfinished / self.id

    @property
    def scratch(self) -> Path:
        return self.output.unfinished / "scratch"

    def publish(self) -> Path:
        """By renames, so that a reader sees the earlier run or this one, and never a part."""
        for path in self.folder.rglob("*"):  # so that a power cut cannot leave `latest` without its run
            flush(path)
        prepare(self.folder, self.output.unfinished)
        self.output.runs.mkdir(exist_ok=True)
        published = self.folder.rename(self.output.runs / self.id)
        for folder in (published, self.output.runs):
            flush(folder)
        move_on(self.output.latest, self.output.unfinished)
        return published


@contextmanager
def draft_run(output: Output) -> Iterator[Draft]:
    """One run at a time writes to an output. What is not published is removed."""
    if output.latest.exists() and not (output.latest.is_symlink() or is_copy(output.latest)):
        raise InputError(
            f"{output.latest} is in the way of the link to the last run. Move it, or change output."
        )
    with locked(output):
        shutil.rmtree(output.unfinished, ignore_errors=True)  # of a run that was killed
        started = datetime.now(UTC)
        fraction = started.microsecond // 16  # so that runs of one second sort in their order too
        draft = Draft(output, f"{started:%Y%m%dT%H%M%SZ}-{fraction:04x}", started)
        try:
            draft.folder.mkdir(parents=True)
            yield draft
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            raise OSError(
                f"No room to write in {output.root}: {error.strerror}. Nothing was published. Free some "
                "space, as with `stormatlas prune`, and run again: finished digests are kept."
            ) from None
        finally:
            shutil.rmtree(output.unfinished, ignore_errors=True)


@contextmanager
def locked(output: Output) -> Iterator[None]:
    lock = try_lock(output, ".lock")
    if not lock.is_locked:
        with progress_bar("Waiting for another run", None):
            lock.acquire()
    try:
        restore(output.latest, output.unfinished)
        yield
    finally:
        lock.release()


def try_lock(output: Output, name: str) -> BaseFileLock:
    """A lock in the output folder, which is held unless another process has it."""
    lock = FileLock(output.root / name)
    try:
        output.root.mkdir(parents=True, exist_ok=True)
        with suppress(Timeout):
            lock.acquire(blocking=False)
    except OSError as error:
        raise InputError(
            f"{output.root} cannot be written to: {error.strerror}. Set output to another folder."
        ) from None
    return lock
