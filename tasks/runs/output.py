"""The output folder: runs that appear whole and never change, and the link to the last of them."""

import errno
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from evcore.core.platforms import flush
from tasks.common.errors import InputError
from tasks.common.progress import progress_bar
from tasks.runs import latest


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
        return [self.runs, self.cache, self.unfinished, *[self.latest] * latest.is_copy(self.latest)]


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
        latest.prepare(self.folder, self.output.unfinished)
        self.output.runs.mkdir(exist_ok=True)
        published = self.folder.rename(self.output.runs / self.id)
        for folder in (published, self.output.runs):
            flush(folder)
        latest.move_on(self.output.latest, self.output.unfinished)
        return published


@contextmanager
def draft_run(output: Output) -> Iterator[Draft]:
    """One run at a time writes to an output. What is not published is removed."""
    if output.latest.exists() and not (output.latest.is_symlink() or latest.is_copy(output.latest)):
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
        latest.restore(output.latest, output.unfinished)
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
