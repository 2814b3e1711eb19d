"""Find the files of a series, and tell NetCDF from tables by their content."""

import gzip
import re
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path

from tasks.errors import InputError, unreadable
from tasks.hindcast.files import SUFFIXES, is_netcdf_member, matching

_TABLE_SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".asc",
    ".tab",
    ".prn",
    ".spec",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".gz",
)
_NO_DATA = re.compile(r"(read_?me|licen[cs]e|copying|changelog|~\$).*", re.IGNORECASE)
_BINARY_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF", b"GRIB")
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
    """Also true of Zarr, GRIB and failed downloads named .nc, which the NetCDF reader reads or explains."""
    if path.is_dir():
        return True
    named_so = path.name.lower().endswith(SUFFIXES)
    try:
        with path.open("rb") as stream:
            head = stream.read(_HEAD_BYTES)
        if head.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(path) as archive:
                return any(map(is_netcdf_member, archive.namelist()))
        if head.startswith(b"\x1f\x8b"):
            with gzip.open(path) as unzipped:
                head = unzipped.read(_HEAD_BYTES)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError):
        return named_so
    except OSError as error:
        raise unreadable(path, error) from None
    has_rows = head.count(b"\n") > 1 and b"\0" not in head and not head.lstrip().startswith((b"<", b"{"))
    return head.startswith(_BINARY_MARKS) or (named_so and not has_rows)
