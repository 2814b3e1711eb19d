"""Find the files of a series, and tell NetCDF from tables by their content."""

import re
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from evcore.core.findings import Finding
from tasks.common.errors import InputError, is_transient, unreadable
from tasks.common.wording import listed
from tasks.formats.archives import DAMAGE, ZIP_MARK, decompressor
from tasks.formats.files import (
    GRIB_AND_MIKE_SUFFIXES,
    SUFFIXES,
    is_grib,
    is_mike,
    is_netcdf_member,
    matching,
    passed_over,
)

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".asc", ".tab", ".prn", ".spec")
_TABLE_SUFFIXES = (*_TEXT_SUFFIXES, ".xlsx", ".xlsm", ".xls", ".gz", ".bz2", ".xz")
_NO_DATA = re.compile(r"(read_?me|licen[cs]e|copying|changelog|~\$).*", re.IGNORECASE)
_BINARY_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_HEAD_BYTES = 65_536


def find_sources(patterns: Iterable[Path]) -> list[Path]:
    """The files that these files, folders and globs stand for, each once."""
    found: dict[Path, Path] = {}
    for pattern in patterns:
        paths = matching(pattern, (*SUFFIXES, *_TABLE_SUFFIXES))
        paths = [path for path in paths if path == pattern or not _NO_DATA.fullmatch(path.name)]
        if not paths:
            raise InputError(
                f"No table, NetCDF file or Zarr store matches {pattern}. Check the path; "
                "in a configuration, it counts from that file's folder."
            )
        found = {path.resolve(): path for path in paths} | found
    return sorted(found.values())


def without_copies(paths: list[Path], patterns: Sequence[Path]) -> tuple[list[Path], list[Finding]]:
    """In a folder, tables beside GRIB or MIKE files were as a rule made from them, and take their place."""
    folders, left_out = [pattern for pattern in patterns if pattern.is_dir()], passed_over(patterns)
    others = [path for path in paths if path.name.lower().endswith(GRIB_AND_MIKE_SUFFIXES)]
    if len(others) < len(paths):
        left_out += [
            path for path in others if path not in patterns and any(map(path.is_relative_to, folders))
        ]
    if not left_out:
        return paths, []
    message = f"{listed(left_out, 2)}: left out, for the folder has other files. Name them to add them."
    finding = Finding("file_left_out", "caution", message, files=tuple(map(str, left_out)))
    return [path for path in paths if path not in left_out], [finding]


def is_netcdf(path: Path) -> bool:
    """Also true of Zarr, GRIB, MIKE and failed downloads named .nc: all that is read as variables."""
    if path.is_dir():
        return True
    named_so = path.name.lower().endswith(SUFFIXES)
    try:
        with path.open("rb") as stream:
            head = stream.read(_HEAD_BYTES)
    except OSError as error:
        raise unreadable(path, error) from None
    try:
        if head.startswith(ZIP_MARK):
            with zipfile.ZipFile(path) as archive:
                return any(map(is_netcdf_member, archive.namelist()))
        if opener := decompressor(head):
            with opener(path) as unzipped:
                head = unzipped.read(_HEAD_BYTES)
    except DAMAGE as error:
        if is_transient(error):
            raise
        return named_so
    has_rows = head.count(b"\n") > 1 and b"\0" not in head and not head.lstrip().startswith((b"<", b"{"))
    return head.startswith(_BINARY_MARKS) or is_grib(head) or is_mike(head) or (named_so and not has_rows)
