"""A file of arrays: its fingerprint, and what is said when it cannot be read."""

import hashlib
import importlib
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from evcore.core.errors import InputError, is_transient, unreadable

if TYPE_CHECKING:
    import xarray as xr

AGAIN = "Download or copy it again, or leave it out."
_BLOCK_BYTES, _MAX_PROBED_BLOCKS = 1 << 22, 256


@dataclass(frozen=True)
class File:
    """A file of arrays, or a Zarr store."""

    given: Path  # as the user knows it
    path: Path  # where to read it: elsewhere, if it was unpacked
    member: str  # its name within an archive
    fingerprint: str
    held: "xr.Dataset | None" = field(default=None, compare=False, repr=False)  # what was read from tables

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


def import_extra(module: str, extra: str, file: object) -> Any:
    try:
        return importlib.import_module(module)
    except (ImportError, RuntimeError, OSError) as error:  # the last two where its own library is not found
        raise InputError(
            f"{file} is {extra.upper()}, which needs {module} ({error}). Install it with: "
            f"pip install 'stormatlas[{extra}]'"
        ) from None


def first_bytes(path: Path, count: int = 8) -> bytes:
    with path.open("rb") as stream:
        return stream.read(count)


def check_storage(file: File, error: Exception) -> None:
    """HDF5 reports a failing disk as it does a damaged file, so read the bytes to tell which it is."""
    if is_transient(error):
        raise unreadable(file.given, cast(OSError, error)) from None
    if file.path.is_dir():
        return
    try:
        with file.path.open("rb") as stream:
            for _ in range(_MAX_PROBED_BLOCKS):
                if not stream.read(_BLOCK_BYTES):
                    return
    except OSError as cause:
        raise unreadable(file.given, cause) from None


def naming_damage(
    file: File, name: str, read: Callable[[Any], Any], cause: Callable[[], str | None] = lambda: None
) -> Callable[[Any], Any]:
    """`read`, with an error that names the file and the variable. `cause` may know better than "damaged"."""

    def guarded(index: Any) -> Any:
        try:
            return np.asarray(read(index))
        except (MemoryError, InputError):
            raise
        except Exception as error:  # each codec has errors of its own
            check_storage(file, error)
            fault = cause() or f"the values of {name} are damaged ({error}). {AGAIN}"
            raise InputError(f"{file}: {fault}") from None

    return guarded
