"""Find the files that a configuration names, and unpack those that are archives."""

import errno
import glob
import gzip
import hashlib
import lzma
import os
import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

from rich.filesize import decimal

from tasks.cache import mark_used, whole_file
from tasks.errors import InputError, unreadable
from tasks.hindcast.limits import MOST_MEMBERS, check_expansion

_PLAIN_SUFFIXES = (".nc", ".nc3", ".nc4", ".cdf", ".netcdf")
SUFFIXES = (*_PLAIN_SUFFIXES, ".nc.gz", ".zip")
_ZARR_MARKS = ("zarr.json", ".zgroup", ".zmetadata")
_BLOCK_BYTES = 1 << 20


@dataclass(frozen=True)
class File:
    """A NetCDF file or a Zarr store."""

    given: Path  # as the user knows it
    path: Path  # where to read it: elsewhere, if it was unpacked
    member: str  # its name within an archive
    fingerprint: str

    def __str__(self) -> str:
        return f"{self.given} ({self.member})" if self.member else str(self.given)


def is_zarr(path: Path) -> bool:
    return any((path / mark).is_file() for mark in _ZARR_MARKS)


def find_paths(patterns: Iterable[Path], *, exclude: Iterable[Path] = ()) -> list[Path]:
    """The files and Zarr stores that these files, folders and globs stand for, each once."""
    excluded = [folder.resolve() for folder in exclude]
    found: dict[Path, Path] = {}
    for pattern in patterns:
        matches = {path.resolve(): path for path in matching(pattern, SUFFIXES)}
        matches = {
            real: path for real, path in matches.items() if not any(map(real.is_relative_to, excluded))
        }
        if not matches:
            raise InputError(
                f"No NetCDF file or Zarr store matches {pattern}. Check the path; "
                "in a configuration, hindcast.files counts from that file's folder."
            )
        found = matches | found
    return sorted(found.values())


def matching(pattern: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """What a file, folder or glob stands for. Within folders, only files with these suffixes count."""
    return [path for match in _expand(pattern) for path in _walk(match, suffixes)]


def _expand(pattern: Path) -> list[Path]:
    if os.path.lexists(pattern):
        return [pattern]
    # Folders that exist are taken by their names, even if those hold brackets.
    root = next(folder for folder in pattern.parents if folder.is_dir())
    names = glob.glob(str(pattern.relative_to(root)), root_dir=root, recursive=True)  # noqa: PTH207
    return [root / name for name in names]


def _walk(path: Path, suffixes: tuple[str, ...]) -> Iterator[Path]:
    if not path.is_dir() or is_zarr(path):
        yield path
        return
    try:
        children = sorted(path.iterdir())
    except OSError as error:
        raise unreadable(path, error) from None
    for child in children:
        if not child.name.startswith(".") and (child.is_dir() or child.name.lower().endswith(suffixes)):
            yield from _walk(child, suffixes)


def fingerprint(path: Path) -> str:
    """Changes whenever the file does: the inode's change time cannot be set back, as mtime can."""
    digest = hashlib.sha256(os.fsencode(path.resolve()))
    for part in sorted(path.rglob("*")) if path.is_dir() else [path]:
        try:
            status = part.stat()
        except OSError as error:
            raise unreadable(part, error) from None
        digest.update(repr((part.name, status.st_size, status.st_mtime_ns, status.st_ctime_ns)).encode())
    return digest.hexdigest()[:24]


def unpack(path: Path, scratch: Path) -> list[File]:
    """The file itself, or the NetCDF files in it, written to `scratch`. The CDS names ZIP files .nc."""
    try:
        mark = fingerprint(path)
        magic = b"" if path.is_dir() else first_bytes(path)
    except OSError as error:
        raise unreadable(path, error) from None
    try:
        if magic.startswith(b"\x1f\x8b"):
            return [File(path, _extract(path, partial(gzip.open, path), scratch / f"{mark}.nc"), "", mark)]
        return _unzip(path, mark, scratch) if magic.startswith(b"PK") else [File(path, path, "", mark)]
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError) as error:
        raise InputError(
            f"{path} is a cut or damaged archive ({error}). Download or copy it again."
        ) from None
    except RuntimeError:  # zipfile's error for a password, and for Deflate64
        raise InputError(
            f"{path} is encrypted, or compressed in a way that is not read here. "
            "Unpack it yourself and give the NetCDF files."
        ) from None
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise _no_room(path, scratch, error.strerror) from None
        raise


def _unzip(path: Path, mark: str, scratch: Path) -> list[File]:
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if is_netcdf_member(member.filename)]
        if not members:
            raise InputError(
                f"{path} is an archive with no NetCDF file in it. Leave it out of hindcast.files."
            )
        if len(members) > MOST_MEMBERS:
            raise InputError(
                f"{path} holds {len(members):,} NetCDF files, and the limit is {MOST_MEMBERS:,}. "
                "Unpack it yourself and give the folder."
            )
        # zipfile yields no more of a member than its directory declares.
        check_expansion(str(path), path.stat().st_size, sum(member.file_size for member in members))
        copies = {scratch / f"{mark}-{i}.nc": member for i, member in enumerate(members)}
        needed = sum(member.file_size for copy, member in copies.items() if not copy.exists())
        scratch.mkdir(parents=True, exist_ok=True)
        if needed > (free := shutil.disk_usage(scratch).free):
            raise _no_room(path, scratch, f"it needs {decimal(needed)}, and {decimal(free)} are free")
        return [
            File(path, _extract(path, partial(archive.open, member), copy), member.filename, copy.stem)
            for copy, member in copies.items()
        ]


def _no_room(path: Path, scratch: Path, cause: str | None) -> InputError:
    return InputError(
        f"No room to unpack {path} into {scratch}: {cause}. Free some space there, or unpack it elsewhere "
        "and give the NetCDF files."
    )


def first_bytes(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(8)


def is_netcdf_member(name: str) -> bool:
    return name.lower().endswith(_PLAIN_SUFFIXES) and not Path(name).name.startswith(".")


def _extract(archive: Path, opener: Callable[[], IO[bytes] | gzip.GzipFile], target: Path) -> Path:
    """A seal beside the copy holds its fingerprint, so that a copy that was tampered with is made again."""
    seal = target.with_suffix(".seal")
    if not (target.exists() and seal.exists() and seal.read_bytes() == fingerprint(target).encode()):
        with whole_file(target) as part, opener() as source, part.open("wb") as copy:
            packed_bytes = archive.stat().st_size
            while block := source.read(_BLOCK_BYTES):  # a gzip file does not tell its size beforehand
                check_expansion(str(archive), packed_bytes, copy.tell() + len(block))
                copy.write(block)
    mark_used(target)
    seal.write_text(fingerprint(target))
    return target
