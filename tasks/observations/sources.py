"""Find the files of a series, and tell NetCDF from tables by their content."""

import re
import zipfile
from collections.abc import Iterable
from pathlib import Path

from tasks.common.errors import InputError, is_transient, unreadable
from tasks.formats.archives import DAMAGE, ZIP_MARK, decompressor
from tasks.formats.files import SUFFIXES, is_grib, is_mike, is_netcdf_member, matching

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
