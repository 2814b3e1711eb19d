"""A file of arrays, known by its fingerprint."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

from tasks.common.errors import unreadable


@dataclass(frozen=True)
class File:
    """A file of arrays, or a Zarr store."""

    given: Path  # as the user knows it
    path: Path  # where to read it: elsewhere, if it was unpacked
    member: str  # its name within an archive
    fingerprint: str

    def __str__(self) -> str:
        return f"{self.given} ({self.member})" if self.member else str(self.given)


def fingerprint(path: Path) -> str:
    """Changes whenever the file does: the inode's change time cannot be set back, as mtime can."""
    digest = hashlib.sha256(os.fsencode(os.path.realpath(path)))
    for part in sorted(path.rglob("*")) if path.is_dir() else [path]:
        try:
            status = part.stat()
        except OSError as error:
            raise unreadable(part, error) from None
        digest.update(repr((part.name, status.st_size, status.st_mtime_ns, status.st_ctime_ns)).encode())
    return digest.hexdigest()[:24]
