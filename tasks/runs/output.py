"""The output folder: runs that appear whole and never change, and the link to the last of them."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock, Timeout

from tasks.common.errors import InputError
from tasks.common.progress import progress_bar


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
        return [self.runs, self.cache, self.unfinished]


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
        """Two renames, so that a reader sees the earlier run or this one, and never a part."""
        for path in self.folder.rglob("*"):
            _flush(path)
        self.output.runs.mkdir(exist_ok=True)
        published = self.folder.rename(self.output.runs / self.id)
        for folder in (published, self.output.runs):
            _flush(folder)
        link = self.output.unfinished / "latest"
        link.symlink_to(published.relative_to(self.output.root), target_is_directory=True)
        link.replace(self.output.latest)
        return published


def _flush(path: Path) -> None:
    """To the disk, so that a power cut cannot leave the link without what it points to."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if not (path.is_dir() and error.errno == errno.EINVAL):  # some network file systems
            raise
    finally:
        os.close(descriptor)


@contextmanager
def draft_run(output: Output) -> Iterator[Draft]:
    """One run at a time writes to an output. What is not published is removed."""
    if output.latest.exists() and not output.latest.is_symlink():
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
    lock = FileLock(output.root / ".lock")
    try:
        output.root.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout:
        with progress_bar("Waiting for another run", None):
            lock.acquire()
    except OSError as error:
        raise InputError(
            f"{output.root} cannot be written to: {error.strerror}. Set output to another folder."
        ) from None
    try:
        yield
    finally:
        lock.release()
