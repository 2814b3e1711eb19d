"""Open a file of arrays, whatever its format."""

from contextlib import AbstractContextManager, nullcontext

from tasks.common.errors import unreadable
from tasks.formats.files import File
from tasks.formats.grib.variables import grib_variables
from tasks.formats.mike import mike_variables
from tasks.formats.netcdf.files import open_netcdf
from tasks.formats.netcdf.zarr_stores import open_zarr
from tasks.formats.signatures import first_bytes, is_grib, is_mike
from tasks.formats.variables import Store


def format_of(file: File) -> str:
    if file.path.is_dir():
        return "Zarr"
    try:
        head = first_bytes(file.path, 1024)
    except OSError as error:
        raise unreadable(file.given, error) from None
    return "GRIB" if is_grib(head) else "MIKE" if is_mike(head) else "NetCDF"


def open_store(file: File) -> AbstractContextManager[Store]:
    match format_of(file):
        case "Zarr":
            return open_zarr(file)
        case "GRIB":
            return nullcontext(grib_variables(file))
        case "MIKE":
            return nullcontext(mike_variables(file))
    return open_netcdf(file)
