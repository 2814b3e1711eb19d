"""Zarr stores as variables."""

import posixpath
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

import netCDF4
import numpy as np

from tasks.common import limits
from tasks.common.errors import InputError
from tasks.formats.files import File
from tasks.formats.variables import (
    AGAIN,
    Store,
    Variable,
    check_storage,
    plain_names,
)


def _check_zarr_array(file: File, name: str, shape: tuple[int, ...], metadata: Mapping[str, Any]) -> None:
    codecs = [*(metadata.get("filters") or ()), metadata.get("compressor")]
    if any(codec and codec["id"] == "pickle" for codec in codecs):
        raise InputError(
            f"{file}: {name} is stored as a Python pickle, which could run code as it is read. "
            "Write the store again without it."
        )
    if len(shape) == 1:
        limits.AXIS_VALUES.check_declared(file, {name: shape[0]})


@contextmanager
def open_zarr(file: File) -> Iterator[Store]:
    import zarr

    with ExitStack() as opened:
        try:
            with warnings.catch_warnings(action="ignore"):
                groups = list(_groups(zarr.open_group(file.path, mode="r")))
                store = _variables(
                    [(group, opened.enter_context(_dataset(file, group))) for group in groups], file
                )
        except InputError:
            raise
        except Exception as error:
            check_storage(file, error)
            raise InputError(f"{file} is not a readable Zarr store ({error}). {AGAIN}") from None
        yield store


def _groups(group: Any) -> Iterator[Any]:
    yield group
    for _, child in sorted(group.groups()):
        yield from _groups(child)


def _dataset(file: File, group: Any) -> Any:
    """xarray knows how each version of Zarr keeps dimensions and fill values."""
    import xarray  # a second that NetCDF's readers need not wait

    for name, stored in group.arrays():  # first, for xarray reads the axes as it opens them
        _check_zarr_array(file, name, stored.shape, stored.metadata.to_dict())
    return xarray.open_dataset(
        file.path, engine="zarr", group=group.path or None, decode_cf=False, cache=False
    )


def _variables(groups: list[tuple[Any, Any]], file: File) -> Store:
    paths = {posixpath.join(group.path, name) for group, dataset in groups for name in dataset.variables}
    names, store = plain_names(paths), {}

    def dimension(folder: str, name: str) -> str:
        """That of the nearest coordinate of its name, up through the groups."""
        path = posixpath.join(folder, name)
        return (
            names[path] if path in paths else dimension(posixpath.dirname(folder), name) if folder else name
        )

    for group, dataset in groups:
        for name, array in dataset.variables.items():
            path = posixpath.join(group.path, name)
            store[names[path]] = Variable(
                names[path],
                tuple(dimension(group.path, each) for each in array.dims),
                array.shape,
                array.dtype,
                array.encoding.get("chunks"),
                _with_absent_chunks_missing(group[name], array.attrs) if _is_data(name, array) else array,
                file,
                array.attrs.copy,
                {**groups[0][1].attrs, **dataset.attrs},
                path if group.path else "",
            )
    return store


def _is_data(name: str, array: Any) -> bool:
    """Zarr does not write a chunk of nothing but zeros, which coordinates, flags and indices may well be."""
    is_packed = array.dtype.kind in "iu" and {"scale_factor", "add_offset"} & set(array.attrs)
    is_position = re.search(
        r"since|degrees?_?(n|e)|\b(lat|lon)", f"{array.attrs.get('units')} {name}".lower()
    )
    return bool(is_packed or array.dtype.kind == "f") and array.dims not in ((), (name,)) and not is_position


def _with_absent_chunks_missing(stored: Any, attributes: dict[str, Any]) -> Any:
    """Zarr gives such a chunk its own fill value, as a rule 0, which unpacks to the add_offset."""
    import zarr

    unused = np.nan if stored.dtype.kind == "f" else attributes.setdefault("_FillValue", _spare(stored.dtype))
    metadata = replace(stored.metadata, fill_value=stored.dtype.type(unused))
    return zarr.Array(zarr.AsyncArray(metadata, stored.store_path))


def _spare(dtype: np.dtype[Any]) -> int:
    return int(netCDF4.default_fillvals[dtype.str[1:]])
