"""NetCDF files as variables."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import netCDF4
import numpy as np

from tasks.common.errors import InputError
from tasks.formats.files import File
from tasks.formats.netcdf.netcdf3 import promised_size
from tasks.formats.signatures import NETCDF3_MARKS, NETCDF_MARKS, first_bytes
from tasks.formats.variables import AGAIN, Store, Variable, check_storage, plain_names


def _check_whole(file: File) -> None:
    """Refuse a NetCDF-3 file that is cut short. HDF5 checks its own length."""
    if not first_bytes(file.path).startswith(NETCDF3_MARKS):
        return
    try:
        promised = promised_size(file.path)
    except (EOFError, LookupError, OSError, OverflowError) as error:
        check_storage(file, error)
        raise InputError(f"{file} is cut short or damaged within its header. {AGAIN}") from None
    size = file.path.stat().st_size
    if size < promised:
        raise InputError(f"{file} is cut short: it has {size:,} of {promised:,} bytes. {AGAIN}")


@contextmanager
def open_netcdf(file: File) -> Iterator[Store]:
    _check_whole(file)
    try:
        dataset = netCDF4.Dataset(file.path)
    except (OSError, RuntimeError) as error:
        check_storage(file, error)
        raise InputError(_why_not_netcdf(file, error)) from None
    with dataset:
        dataset.set_auto_maskandscale(False)
        yield _variables(list(_groups(dataset, {})), file)


def _groups(group: Any, inherited: Mapping[str, Any]) -> Iterator[tuple[Any, Mapping[str, Any]]]:
    attributes = {**inherited, **group.__dict__}
    yield group, attributes
    for child in group.groups.values():
        yield from _groups(child, attributes)


def _variables(groups: list[tuple[Any, Mapping[str, Any]]], file: File) -> Store:
    def path(group: Any, name: str) -> str:
        return f"{group.path}/{name}".strip("/")

    names = plain_names(
        path(group, name) for group, _ in groups for name in (*group.variables, *group.dimensions)
    )
    store = {}
    for group, attributes in groups:
        for name, array in group.variables.items():
            chunking, own = array.chunking(), path(group, name)
            store[names[own]] = Variable(
                names[own],
                tuple(names[path(dimension.group(), dimension.name)] for dimension in array.get_dims()),
                array.shape,
                np.dtype(array.dtype),
                tuple(chunking) if isinstance(chunking, list) else None,
                array,
                file,
                partial(getattr, array, "__dict__"),
                attributes,
                own if group.parent else "",
            )
    return store


def _why_not_netcdf(file: File, error: Exception) -> str:
    magic = first_bytes(file.path)
    if not magic:
        return f"{file} is empty. {AGAIN}"
    if magic.startswith(NETCDF_MARKS):
        return f"{file} is cut short or damaged ({getattr(error, 'strerror', error)}). {AGAIN}"
    return f"{file} is not a NetCDF file: it starts with {repr(magic)[1:]}. {AGAIN}"
