"""Paths as users write them, and files that appear whole and bear the time of their last use."""

import os
import re
import uuid
from collections.abc import Iterator, Sequence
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


def named_places(patterns: Sequence[Path]) -> list[Path]:
    """What a user would call these inputs: a lone file, or else the folders that hold them."""

    def place(pattern: Path) -> Path:
        found = next((path for path in (pattern, *pattern.parents) if os.path.lexists(path)), pattern)
        return found if len(patterns) == 1 or found.is_dir() else found.parent

    return list(dict.fromkeys(place(expanded(pattern).absolute()) for pattern in patterns))


def own_name(place: Path) -> str:
    """Also of a path that ends in two dots."""
    return Path(os.path.normpath(place)).name


def without_parents(text: str, places: Sequence[Path]) -> str:
    """Each path from its place's own name on, for a reader who has never seen this machine."""
    for place in sorted(places, key=lambda place: len(place.parts)):
        if name := own_name(place):
            text = re.sub(rf"(?<![\w.]){re.escape(str(place))}(?![\w-])", name.replace("\\", r"\\"), text)
    return text


def from_here(path: Path) -> Path:
    """Relative to the working folder, unless that is the longer way."""
    with suppress(ValueError, OSError):  # another drive, or the working folder is gone
        ways = (os.path.relpath(path), os.path.relpath(path.parent.resolve() / path.name), str(path))
        return Path(min(ways, key=len))
    return path
