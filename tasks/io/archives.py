"""Files out of the archives that they come in: NetCDF onto the disk, and tables into memory."""

import bz2
import errno
import gzip
import io
import lzma
import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

from rich.filesize import decimal

from evcore.core.errors import InputError, unreadable
from evcore.core.wording import listed
from tasks.common import limits
from tasks.common.paths import mark_used, whole_file
from tasks.io.files import File, fingerprint, first_bytes
from tasks.io.formats import ZIP_MARK, is_array_member

Stream = IO[bytes] | io.BufferedIOBase
Opener = Callable[..., Any]  # of a path or a stream

# What the standard library raises for a damaged archive. RuntimeError is for a password, and for Deflate64.
DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_COMPRESSIONS: dict[bytes, Opener] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".asc", ".tab", ".prn", ".spec")
_NO_DATA = ("readme", "read_me", "licence", "license", "copying", "changelog", "~$")
_BLOCK_BYTES = 2**25
_MAX_EXPANSION = 500  # NetCDF-3 with much land reaches 100, and nothing but zeros 1,000
_ALWAYS_UNPACKED_BYTES = 100_000_000


def decompressor(head: bytes) -> Opener | None:
    """For a file that starts with these bytes, if it is one compressed stream."""
    return next((opener for mark, opener in _COMPRESSIONS.items() if head.startswith(mark)), None)


def _blocks(stream: Stream, check_size: Callable[[int], None]) -> Iterator[bytes]:
    """Measured as they come: a size that an archive declares may be false, or absent."""
    size = 0
    while block := stream.read(_BLOCK_BYTES):
        check_size(size := size + len(block))
        yield block


@contextmanager
def _naming_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except RuntimeError:
        raise InputError(
            f"{path} cannot be read: it is encrypted, or compressed in a way that is not read here. "
            "Unpack it yourself."
        ) from None
    except DAMAGE as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):  # the disk's own fault
            raise
        raise InputError(
            f"{path} cannot be read: it is a cut or damaged archive ({error}). Download or copy it again."
        ) from None


def unpack(path: Path, scratch: Path) -> list[File]:
    """The file itself, or the NetCDF files in it, written to `scratch`. The CDS names ZIP files .nc."""
    try:
        mark = fingerprint(path)
        head = b"" if path.is_dir() else first_bytes(path)
    except OSError as error:
        raise unreadable(path, error) from None
    try:
        with _naming_damage(path):
            if opener := decompressor(head):
                return [File(path, _extract(path, partial(opener, path), scratch / f"{mark}.nc"), "", mark)]
            return _unzip(path, mark, scratch) if head.startswith(b"PK") else [File(path, path, "", mark)]
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise _no_room(path, scratch, error.strerror) from None
        raise


def _unzip(path: Path, mark: str, scratch: Path) -> list[File]:
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if is_array_member(member.filename)]
        if not members:
            raise InputError(f"{path} is an archive with no NetCDF or GRIB file in it. Leave it out.")
        limits.ARCHIVE_MEMBERS.check(path, len(members))
        # zipfile yields no more of a member than its directory declares.
        _check_expansion(path, sum(member.file_size for member in members))
        copies = {scratch / f"{mark}-{i}.nc": member for i, member in enumerate(members)}
        needed = sum(member.file_size for copy, member in copies.items() if not copy.exists())
        scratch.mkdir(parents=True, exist_ok=True)
        if needed > (free := shutil.disk_usage(scratch).free):
            raise _no_room(path, scratch, f"it needs {decimal(needed)}, and {decimal(free)} are free")
        return [
            File(path, _extract(path, partial(archive.open, member), copy), member.filename, copy.stem)
            for copy, member in copies.items()
        ]


def _extract(archive: Path, opener: Callable[[], Stream], target: Path) -> Path:
    def write(part: Path) -> None:
        with opener() as source, part.open("wb") as copy:
            copy.writelines(_blocks(source, partial(_check_expansion, archive)))

    return sealed_copy(target, write)


def sealed_copy(target: Path, write: Callable[[Path], None]) -> Path:
    """A seal beside the copy holds its fingerprint, so that a copy that was tampered with is made again."""
    seal = target.with_suffix(".seal")
    if not (target.exists() and seal.exists() and seal.read_bytes() == fingerprint(target).encode()):
        with whole_file(target) as part:
            write(part)
    mark_used(target)
    seal.write_text(fingerprint(target))
    return target


def _check_expansion(archive: Path, unpacked_bytes: int) -> None:
    if unpacked_bytes > max(_ALWAYS_UNPACKED_BYTES, _MAX_EXPANSION * archive.stat().st_size):
        raise InputError(
            f"{archive} unpacks to over {_MAX_EXPANSION} times its size, which could fill the disk. "
            "If you trust it, unpack it yourself and give the NetCDF files."
        )


def _no_room(path: Path, scratch: Path, cause: str | None) -> InputError:
    return InputError(
        f"No room to unpack {path} into {scratch}: {cause}. Free some space there, or unpack it elsewhere "
        "and give the NetCDF files."
    )


def read_bytes(path: Path) -> bytes:
    """A table's content, unpacked if it is compressed or alone in a ZIP. A ZIP of several stays packed."""
    try:
        limits.BYTES.check(path, path.stat().st_size)
        with path.open("rb") as file:
            data = _within_limit(path, file)
    except OSError as error:
        raise unreadable(path, error) from None
    layers = 0
    with _naming_damage(path):
        while stream := _packed_in(path, data):
            with stream:
                limits.LAYERS.check(path, layers := layers + 1)
                data = _within_limit(path, stream)
    return data


def _within_limit(path: Path, stream: Stream) -> bytes:
    """A long stream is measured before it is kept."""
    blocks = _blocks(stream, partial(limits.BYTES.check, path))
    first = next(blocks, b"")
    if not (rest := sum(map(len, blocks))):
        return first
    stream.seek(0)
    return stream.read(len(first) + rest)


def _packed_in(path: Path, data: bytes) -> Stream | None:
    if opener := decompressor(data):
        stream: Stream = opener(io.BytesIO(data))
        return stream
    if not data.startswith(ZIP_MARK):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    limits.BYTES.check(path, sum(member.file_size for member in archive.infolist()))
    # zipfile expands the other methods in one step, whatever was asked for.
    if {member.compress_type for member in archive.infolist()} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise InputError(f"{path} is a ZIP that is not packed by the usual method, deflate. Unpack it.")
    names = table_members(archive)
    if not names and not is_workbook(archive):
        raise InputError(
            f"{path} is an archive of {listed(archive.namelist(), 4) or 'nothing'}, with no table in it. "
            "If it is a spreadsheet, save it as xlsx or CSV."
        )
    return archive.open(names[0]) if len(names) == 1 else None


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def is_about_the_data(name: str) -> bool:
    """As a README is. An open spreadsheet leaves a file that starts with ~$."""
    return name.lower().startswith(_NO_DATA) or name.lower() in ("note.txt", "notes.txt")


def table_members(archive: zipfile.ZipFile) -> list[str]:
    """A lone member counts whatever its name."""
    names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
    tables = [n for n in names if n.lower().endswith(TEXT_SUFFIXES) and not is_about_the_data(Path(n).name)]
    return [] if is_workbook(archive) else names if len(names) == 1 else tables


def read_members(path: Path, data: bytes) -> dict[str, bytes]:
    """The tables of a ZIP that `read_bytes` has left packed; none if it is a workbook."""
    with _naming_damage(path), zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.TABLES.check(path, len(names := table_members(archive)))
        return {name: archive.read(name) for name in names}
