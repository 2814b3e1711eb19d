"""The formats of arrays. Each has a row here, and a module whose `open_file` gives a lazy Dataset."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from evcore.core.errors import unreadable
from tasks.io.files import File, first_bytes

if TYPE_CHECKING:
    import xarray as xr

ZIP_MARK = b"PK\x03\x04"
NETCDF3_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
NETCDF_MARKS = (*NETCDF3_MARKS, b"\x89HDF")
_ZARR_MARKS = ("zarr.json", ".zgroup", ".zmetadata")
_TEXT = bytes([1, 2, 3, *range(9, 14), *range(32, 127)])


@dataclass(frozen=True)
class Format:
    name: str
    module: str
    suffixes: tuple[str, ...]
    starts: Callable[[bytes], bool]


def _is_grib(head: bytes) -> bool:
    """A bulletin's heading may stand before the first message."""
    heading, _, rest = head.partition(b"GRIB")
    return len(heading) <= 200 and not heading.translate(None, _TEXT) and rest[3:4] in (b"\1", b"\2")


NETCDF = Format(
    "NetCDF", "netcdf", (".nc", ".nc3", ".nc4", ".cdf", ".netcdf"), lambda h: h.startswith(NETCDF_MARKS)
)
ZARR = Format("Zarr", "zarr_stores", (), lambda head: False)
FORMATS = (
    NETCDF,
    ZARR,
    Format("GRIB", "grib", (".grib", ".grib1", ".grib2", ".grb", ".grb1", ".grb2", ".gb2"), _is_grib),
    Format("MIKE", "mike", (".dfs0", ".dfs2", ".dfsu"), lambda head: head.startswith(b"DHI_DFS_")),
)


def is_zarr(path: Path) -> bool:
    return any((path / mark).is_file() for mark in _ZARR_MARKS)


def format_by_content(head: bytes) -> Format | None:
    return next((each for each in FORMATS if each.starts(head)), None)


def format_by_name(name: str) -> Format | None:
    name = name.lower().removesuffix(".gz").removesuffix(".bz2")
    return next((each for each in FORMATS if name.endswith(each.suffixes)), None)


def is_array_member(name: str) -> bool:
    """Of an archive."""
    return (
        bool(format_by_name(name))
        and not name.endswith(("gz", "bz2"))
        and not Path(name).name.startswith(".")
    )


@contextmanager
def open_dataset(file: File) -> Iterator["xr.Dataset"]:
    """By its content. What is no format is taken for NetCDF, whose reader says what is wrong with it."""
    if file.held is not None:
        yield file.held
        return
    try:
        found = ZARR if file.path.is_dir() else format_by_content(first_bytes(file.path, 1024)) or NETCDF
    except OSError as error:
        raise unreadable(file.given, error) from None
    with import_module(f"tasks.io.{found.module}").open_file(file) as dataset:
        dataset.encoding |= {"source": str(file), "given": file.given, "format": found.name}
        yield dataset
