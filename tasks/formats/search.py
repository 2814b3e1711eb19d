"""Find the files that paths, folders and globs stand for, and tell arrays from tables."""

import glob
import os
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from evcore.core.findings import Finding
from tasks.common.errors import InputError, is_transient, unreadable
from tasks.common.wording import listed
from tasks.formats.archives import DAMAGE, decompressor
from tasks.formats.signatures import (
    GRIB_SUFFIXES,
    MIKE_SUFFIXES,
    NETCDF_MARKS,
    NETCDF_SUFFIXES,
    ZIP_MARK,
    first_bytes,
    is_array_member,
    is_grib,
    is_mike,
    is_zarr,
)

_ORIGINALS = (
    *(suffix + packing for suffix in GRIB_SUFFIXES for packing in ("", ".gz", ".bz2")),
    *MIKE_SUFFIXES,
)
_ARRAYS = (*NETCDF_SUFFIXES, ".nc.gz", ".zip", *_ORIGINALS)
_TEXT = (".csv", ".tsv", ".txt", ".dat", ".asc", ".tab", ".prn", ".spec")
_TABLES = (*_TEXT, ".xlsx", ".xlsm", ".xls", ".gz", ".bz2", ".xz")
_NO_DATA = re.compile(r"(read_?me|licen[cs]e|copying|changelog|~\$).*|notes?\.txt", re.IGNORECASE)
_HEAD_BYTES = 65_536


@dataclass(frozen=True)
class Search:
    """A file that is named, or that a glob matches, always counts. One in a folder may be passed over."""

    patterns: Sequence[Path]
    tables: bool = False  # count beside the files of arrays
    exclude: Sequence[Path] = ()  # folders

    @cached_property
    def paths(self) -> list[Path]:
        """Files and Zarr stores, each once."""
        found: dict[str, Path] = {}
        for pattern, (paths, _) in zip(self.patterns, self._matches, strict=True):
            if not (matches := _by_real_path(paths)):
                kinds, key = ("table, ", "it") if self.tables else ("", "hindcast.files")
                raise InputError(
                    f"No {kinds}NetCDF file or Zarr store matches {pattern}. Check the path; "
                    f"in a configuration, {key} counts from that file's folder."
                )
            found = matches | found
        return sorted(found.values())

    @cached_property
    def passed_over(self) -> list[Path]:
        if not (others := _by_real_path(path for _, own in self._matches for path in own)):
            return []
        counted = _by_real_path(p for own, _ in self._matches for p in own if _ends(p, _ORIGINALS))
        return sorted(path for real, path in others.items() if real not in counted)

    @property
    def findings(self) -> list[Finding]:
        return left_out(self.passed_over)

    @property
    def hint(self) -> str:
        """To end an error about what the files lack."""
        return "".join(f" {finding.message}" for finding in self.findings)

    @cached_property
    def _matches(self) -> list[tuple[list[Path], list[Path]]]:
        """For each pattern, the files that count and those that are passed over."""
        return [self._match(pattern) for pattern in self.patterns]

    def _match(self, pattern: Path) -> tuple[list[Path], list[Path]]:
        """GRIB and MIKE files in a folder give way to its other files, as a rule made from them.

        So a folder that was read before these formats were is read the same, also without their extras.
        """
        matches = _expand(pattern)
        found = [path for match in matches for path in self._walk(match)]
        if self.exclude:  # first, so that what is excluded displaces nothing
            excluded = tuple(os.path.realpath(folder) + os.sep for folder in self.exclude)
            found = [path for path in found if not (os.path.realpath(path) + os.sep).startswith(excluded)]
        if self.tables:
            found = [path for path in found if path == pattern or not _NO_DATA.fullmatch(path.name)]
        originals = {path for path in found if _ends(path, _ORIGINALS)}
        others = (path for path in found if path not in originals and not _is_of_a_run(path))
        if originals and not all(map(_is_zipped_grib, others)):
            left = originals
        elif self.tables or all(map(is_dfs0, originals)):
            left = set()
        else:  # a dfs0 has no position, so it is no part of a grid
            left = set(filter(is_dfs0, originals))
        left = left.difference(matches)
        return [path for path in found if path not in left], list(left)

    def _walk(self, path: Path) -> Iterator[Path]:
        if not path.is_dir() or is_zarr(path):
            yield path
            return
        try:
            children = sorted(child for child in path.iterdir() if not child.name.startswith("."))
        except OSError as error:
            raise unreadable(path, error) from None
        for child in children:
            if child.is_dir() or _ends(child, _ARRAYS + _TABLES * self.tables):
                yield from self._walk(child)


def _by_real_path(paths: Iterable[Path]) -> dict[str, Path]:
    return {os.path.realpath(path): path for path in paths}


def _is_of_a_run(path: Path) -> bool:
    """An output folder may lie among the hindcast's files."""
    return path.name in ("return_values.nc", "change.nc") or path.parent.name == "unpacked"


def _is_zipped_grib(path: Path) -> bool:
    """Then it is no copy of the GRIB files beside it in another format, but more of them."""
    if not _ends(path, (".zip",)):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            members = list(filter(is_array_member, archive.namelist()))
    except DAMAGE as error:
        if is_transient(error):
            raise
        return False
    return bool(members) and all(name.lower().endswith(GRIB_SUFFIXES) for name in members)


def is_dfs0(path: Path) -> bool:
    return _ends(path, (".dfs0",))


def left_out(paths: Sequence[Path]) -> list[Finding]:
    if not paths:
        return []
    message = (
        f"{listed(paths, 2)}: left out, for the folder has files of another format, which may hold the same. "
        "Name them beside the folder to add them."
    )
    return [Finding("file_left_out", "caution", message, files=tuple(map(str, paths)), subject="format")]


def find_paths(patterns: Sequence[Path]) -> list[Path]:
    """The files of arrays and the Zarr stores."""
    return Search(patterns).paths


def find_sources(patterns: Sequence[Path]) -> list[Path]:
    """Those, and the tables."""
    return Search(patterns, tables=True).paths


def _ends(path: Path, suffixes: tuple[str, ...]) -> bool:
    return path.name.lower().endswith(suffixes)


def _expand(pattern: Path) -> list[Path]:
    if os.path.lexists(pattern):
        return [pattern]
    # Folders that exist are taken by their names, even if those hold brackets.
    root = next(folder for folder in pattern.parents if folder.is_dir())
    names = glob.glob(str(pattern.relative_to(root)), root_dir=root, recursive=True)  # noqa: PTH207
    return [root / name for name in names]


def holds_arrays(path: Path) -> bool:
    """By its content, whether it is NetCDF, Zarr, GRIB or MIKE, or a failed download of one."""
    if path.is_dir():
        return True
    named_so = _ends(path, _ARRAYS)
    try:
        head = first_bytes(path, _HEAD_BYTES)
    except OSError as error:
        raise unreadable(path, error) from None
    try:
        if head.startswith(ZIP_MARK):
            with zipfile.ZipFile(path) as archive:
                return any(map(is_array_member, archive.namelist()))
        if opener := decompressor(head):
            with opener(path) as unzipped:
                head = unzipped.read(_HEAD_BYTES)
    except DAMAGE as error:
        if is_transient(error):
            raise
        return named_so
    has_rows = head.count(b"\n") > 1 and b"\0" not in head and not head.lstrip().startswith((b"<", b"{"))
    return head.startswith(NETCDF_MARKS) or is_grib(head) or is_mike(head) or (named_so and not has_rows)
