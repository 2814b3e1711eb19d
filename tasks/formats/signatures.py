"""How each format starts, and how its files are named."""

import re
from pathlib import Path

ZIP_MARK = b"PK\x03\x04"
HDF5_MARK = b"\x89HDF"
NETCDF3_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
NETCDF_MARKS = (*NETCDF3_MARKS, HDF5_MARK)
_MIKE_MARK = b"DHI_DFS_"
# A bulletin's heading may stand before the first message.
_GRIB_START = re.compile(rb"[\x01-\x03\s -~]{0,200}?GRIB...[\x01\x02]", re.DOTALL)
_ZARR_MARKS = ("zarr.json", ".zgroup", ".zmetadata")

NETCDF_SUFFIXES = (".nc", ".nc3", ".nc4", ".cdf", ".netcdf")
GRIB_SUFFIXES = (".grib", ".grib1", ".grib2", ".grb", ".grb1", ".grb2", ".gb2")
MIKE_SUFFIXES = (".dfs0", ".dfs2", ".dfsu")


def first_bytes(path: Path, count: int = 8) -> bytes:
    with path.open("rb") as stream:
        return stream.read(count)


def is_grib(head: bytes) -> bool:
    return not head.startswith(NETCDF3_MARKS) and bool(_GRIB_START.match(head))


def is_mike(head: bytes) -> bool:
    return head.startswith(_MIKE_MARK)


def is_zarr(path: Path) -> bool:
    return any((path / mark).is_file() for mark in _ZARR_MARKS)


def is_array_member(name: str) -> bool:
    """Whether a member of an archive is NetCDF or GRIB."""
    return name.lower().endswith((*NETCDF_SUFFIXES, *GRIB_SUFFIXES)) and not Path(name).name.startswith(".")
