"""One view of NetCDF files and Zarr stores: variables with attributes, and values as they are stored."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from tasks.common import limits
from tasks.common.errors import InputError, is_transient, unreadable
from tasks.formats.files import File, first_bytes
from tasks.formats.netcdf.netcdf3 import promised_size

_BLOCK_BYTES, _MAX_PROBED_BLOCKS = 1 << 22, 256
_AGAIN = "Download or copy it again, or leave it out of hindcast.files."


@dataclass(frozen=True)
class Variable:
    name: str
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    chunks: tuple[int, ...] | None
    array: Any  # the library's own object
    file: File

    @cached_property
    def attributes(self) -> Mapping[str, Any]:
        attributes: Mapping[str, Any] = (
            self.array.__dict__ if isinstance(self.array, netCDF4.Variable) else self.array.attrs
        )
        return attributes

    @cached_property
    def whole(self) -> NDArray[Any]:
        """The raw values of a small variable that is asked for often."""
        return self.read()

    @property
    def sizes(self) -> dict[str, int]:
        return dict(zip(self.dimensions, self.shape, strict=True))

    def text(self, attribute: str) -> str:
        return str(self.attributes.get(attribute, "")).strip()

    def read(self, where: Mapping[str, int | slice] | None = None) -> NDArray[Any]:
        """Raw values. `where` may name dimensions that this variable lacks."""
        index = tuple((where or {}).get(dimension, slice(None)) for dimension in self.dimensions)
        try:
            values = np.asarray(self.array[index or ...])
        except MemoryError:
            raise
        except Exception as error:  # each codec has errors of its own
            _check_storage(self.file, error)
            raise InputError(
                f"{self.file}: the values of {self.name} are damaged ({error}). {_AGAIN}"
            ) from None
        return values if values.dtype.isnative else values.astype(values.dtype.newbyteorder("="))


Store = Mapping[str, Variable]


@contextmanager
def open_store(file: File) -> Iterator[Store]:
    with _open_zarr(file) if file.path.is_dir() else _open_netcdf(file) as store:
        yield store


def global_attributes(store: Store) -> dict[str, str]:
    """A NetCDF file's own attributes as text, by their names in lower case."""
    array = next((variable.array for variable in store.values()), None)
    attributes = array.group().__dict__ if isinstance(array, netCDF4.Variable) else {}
    return {name.lower(): str(value).strip() for name, value in attributes.items()}


def check_whole(file: File) -> None:
    """Refuse a NetCDF-3 file that is cut short. HDF5 checks its own length."""
    if file.path.is_dir() or not first_bytes(file.path).startswith(b"CDF"):
        return
    try:
        promised = promised_size(file.path)
    except (EOFError, LookupError, OSError, OverflowError) as error:
        _check_storage(file, error)
        raise InputError(f"{file} is cut short or damaged within its header. {_AGAIN}") from None
    size = file.path.stat().st_size
    if size < promised:
        raise InputError(f"{file} is cut short: it has {size:,} of {promised:,} bytes. {_AGAIN}")


@contextmanager
def _open_netcdf(file: File) -> Iterator[Store]:
    try:
        dataset = netCDF4.Dataset(file.path)
    except (OSError, RuntimeError) as error:
        _check_storage(file, error)
        raise InputError(_why_not_netcdf(file, error)) from None
    with dataset:
        dataset.set_auto_maskandscale(False)
        store = {}
        for name, array in dataset.variables.items():
            chunking = array.chunking()
            chunks = tuple(chunking) if isinstance(chunking, list) else None
            store[name] = Variable(
                name, array.dimensions, array.shape, np.dtype(array.dtype), chunks, array, file
            )
        yield store


def _check_storage(file: File, error: Exception) -> None:
    """HDF5 reports a failing disk as it does a damaged file, so read the bytes to tell which it is."""
    if isinstance(error, OSError) and is_transient(error):
        raise unreadable(file.given, error) from None
    if file.path.is_dir():
        return
    try:
        with file.path.open("rb") as stream:
            for _ in range(_MAX_PROBED_BLOCKS):
                if not stream.read(_BLOCK_BYTES):
                    return
    except OSError as cause:
        raise unreadable(file.given, cause) from None


def _why_not_netcdf(file: File, error: Exception) -> str:
    magic = first_bytes(file.path)
    if not magic:
        return f"{file} is empty. {_AGAIN}"
    if magic.startswith((b"CDF", b"\x89HDF")):
        return f"{file} is cut short or damaged ({getattr(error, 'strerror', error)}). {_AGAIN}"
    if magic.startswith(b"GRIB"):
        return f"{file} is GRIB, not NetCDF. Convert it first, as with `cdo -f nc4 copy`."
    return f"{file} is not a NetCDF file: it starts with {repr(magic)[1:]}. {_AGAIN}"


def _check_zarr_array(file: File, name: str, shape: tuple[int, ...], metadata: Mapping[str, Any]) -> None:
    """Before xarray opens the store, for it reads the axes as it does."""
    codecs = [*(metadata.get("filters") or ()), metadata.get("compressor")]
    if any(codec and codec["id"] == "pickle" for codec in codecs):
        raise InputError(
            f"{file}: {name} is stored as a Python pickle, which could run code as it is read. "
            "Write the store again without it."
        )
    if len(shape) == 1:
        limits.AXIS_VALUES.check_declared(file, {name: shape[0]})


@contextmanager
def _open_zarr(file: File) -> Iterator[Store]:
    import xarray  # a second that NetCDF's readers need not wait
    import zarr

    try:
        with warnings.catch_warnings(action="ignore"):
            for name, stored in zarr.open_group(file.path, mode="r").arrays():
                _check_zarr_array(file, name, stored.shape, stored.metadata.to_dict())
            dataset = xarray.open_dataset(file.path, engine="zarr", decode_cf=False, cache=False)
    except InputError:
        raise
    except Exception as error:
        _check_storage(file, error)
        raise InputError(f"{file} is not a readable Zarr store ({error}). {_AGAIN}") from None
    with dataset:
        yield {
            str(name): Variable(
                str(name),
                tuple(map(str, array.dims)),
                array.shape,
                array.dtype,
                array.encoding.get("chunks"),
                array,
                file,
            )
            for name, array in dataset.variables.items()
        }
