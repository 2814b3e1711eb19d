"""Paths as users write them, and files that appear whole and bear the time of their last use."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A place to write, which gets its name only once all is written."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{uuid.uuid4().hex}.part")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def mark_used(path: Path) -> None:
    """So that pruning keeps it."""
    with suppress(OSError):  # another user's entry serves as well
        os.utime(path)


def expanded(path: str | os.PathLike[str]) -> Path:
    """Path.expanduser fails on a name such as ~$buoy.xlsx."""
    return Path(os.path.expanduser(path))  # noqa: PTH111
