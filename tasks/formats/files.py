"""Find the files that a configuration names, and know each by a fingerprint."""

import glob
import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from tasks.common.errors import InputError, unreadable

_PLAIN_SUFFIXES = (".nc", ".nc3", ".nc4", ".cdf", ".netcdf")
_GRIB_SUFFIXES = (".grib", ".grib1", ".grib2", ".grb", ".grb1", ".grb2", ".gb2")
GRIB_AND_MIKE_SUFFIXES = (
    *(suffix + packing for suffix in _GRIB_SUFFIXES for packing in ("", ".gz", ".bz2")),
    *(".dfs0", ".dfs2", ".dfsu"),
)
SUFFIXES = (*_PLAIN_SUFFIXES, ".nc.gz", ".zip", *GRIB_AND_MIKE_SUFFIXES)
# A bulletin's heading may stand before the first message.
_GRIB_START = re.compile(rb"[\x01-\x03\s -~]{0,200}?GRIB...[\x01\x02]", re.DOTALL)
_ZARR_MARKS = ("zarr.json", ".zgroup", ".zmetadata")


@dataclass(frozen=True)
class File:
    """A file of arrays, or a Zarr store."""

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
    excluded = tuple(os.path.realpath(folder) + os.sep for folder in exclude)
    found: dict[str, Path] = {}
    for pattern in patterns:
        matches = {os.path.realpath(path): path for path in matching(pattern, SUFFIXES)}
        matches = {real: path for real, path in matches.items() if not (real + os.sep).startswith(excluded)}
        if not matches:
            raise InputError(
                f"No NetCDF file or Zarr store matches {pattern}. Check the path; "
                "in a configuration, hindcast.files counts from that file's folder."
            )
        found = matches | found
    return sorted(found.values())


def matching(pattern: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """What a file, folder or glob stands for. Within folders, only files with these suffixes count."""
    return [path for match in _expand(pattern) for path in _in_folder(match, suffixes)[0]]


def passed_over(patterns: Iterable[Path]) -> list[Path]:
    """The GRIB and MIKE files that a folder's NetCDF files take the place of."""
    folders = (match for pattern in patterns for match in _expand(pattern) if match.is_dir())
    return [path for folder in folders for path in _in_folder(folder, SUFFIXES)[1]]


def _in_folder(folder: Path, suffixes: tuple[str, ...]) -> tuple[list[Path], list[Path]]:
    """The files that count, and the others. NetCDF beside GRIB or MIKE files was as a rule made from them."""
    paths = list(_walk(folder, suffixes))
    others = [path for path in paths if path.name.lower().endswith(GRIB_AND_MIKE_SUFFIXES)]
    if others and any(
        path.name.lower().endswith((*_PLAIN_SUFFIXES, ".nc.gz")) and not _is_of_a_run(path) for path in paths
    ):
        return sorted(set(paths) - set(others)), others
    return paths, []


def _is_of_a_run(path: Path) -> bool:
    """An output folder may lie among the hindcast's files."""
    return path.name in ("return_values.nc", "change.nc") or path.parent.name == "unpacked"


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
    digest = hashlib.sha256(os.fsencode(os.path.realpath(path)))
    for part in sorted(path.rglob("*")) if path.is_dir() else [path]:
        try:
            status = part.stat()
        except OSError as error:
            raise unreadable(part, error) from None
        digest.update(repr((part.name, status.st_size, status.st_mtime_ns, status.st_ctime_ns)).encode())
    return digest.hexdigest()[:24]


def first_bytes(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(8)


def is_grib(head: bytes) -> bool:
    return not head.startswith(b"CDF") and bool(_GRIB_START.match(head))


def is_mike(head: bytes) -> bool:
    return head.startswith(b"DHI_DFS_")


def is_netcdf_member(name: str) -> bool:
    """Of an archive. GRIB counts too."""
    return name.lower().endswith((*_PLAIN_SUFFIXES, *_GRIB_SUFFIXES)) and not Path(name).name.startswith(".")
