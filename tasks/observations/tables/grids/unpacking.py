"""A file's bytes, out of the archives that they come in."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO

from tasks.errors import InputError, unreadable
from tasks.observations import limits
from tasks.wording import listed

Stream = IO[bytes] | io.BufferedIOBase

ZIP_MARK = b"PK\x03\x04"
# What the standard library raises for a damaged archive. RuntimeError is for a password.
DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)

_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], Stream]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_PIECE = 2**25  # bytes


def read_bytes(path: Path) -> bytes:
    """The content, unpacked if it is compressed or alone in a ZIP. A workbook stays packed."""
    try:
        limits.BYTES.check(path, path.stat().st_size)
        with path.open("rb") as file:
            data = _within_limit(path, file)
    except OSError as error:
        raise unreadable(path, error) from None
    layers = 0
    try:
        while stream := _packed_in(path, data):
            with stream:
                layers += 1
                limits.LAYERS.check(path, layers)
                data = _within_limit(path, stream)
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(
            f"{path} cannot be read: it is a cut, damaged or locked archive ({error}). Get it again."
        ) from error
    return data


def _within_limit(path: Path, stream: Stream) -> bytes:
    """A long stream is measured before it is kept: the size that an archive declares may be false."""
    piece = stream.read(_PIECE)
    size = len(piece)
    limits.BYTES.check(path, size)
    if size < _PIECE:
        return piece
    while piece := stream.read(_PIECE):
        size += len(piece)
        limits.BYTES.check(path, size)
    stream.seek(0)
    return stream.read(size)


def _packed_in(path: Path, data: bytes) -> Stream | None:
    for mark, unpacked in _COMPRESSIONS.items():
        if data.startswith(mark):
            return unpacked(io.BytesIO(data))
    if not data.startswith(ZIP_MARK):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    limits.BYTES.check(path, sum(member.file_size for member in archive.infolist()))
    # zipfile expands the other methods in one step, whatever was asked for.
    if {member.compress_type for member in archive.infolist()} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise InputError(f"{path} is a ZIP that is not packed by the usual method, deflate. Unpack it.")
    if "xl/workbook.xml" in archive.namelist():
        return None
    names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
    if len(names) != 1:
        raise InputError(
            f"{path} is an archive of {listed(names, 4) or 'nothing'}, not one table. "
            "Unpack it; if it is a spreadsheet, save it as xlsx or CSV."
        )
    return archive.open(names[0])
