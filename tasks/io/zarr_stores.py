"""Zarr stores as Datasets."""

import posixpath
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np
import xarray as xr
import zarr

from evcore.core.errors import InputError
from evcore.standard.packing import DEFAULT_FILLS
from evcore.standard.variables import Index
from tasks.common import limits
from tasks.io.files import AGAIN, File, check_storage
from tasks.io.netcdf import flattened

_AS_STORED: dict[str, Any] = dict.fromkeys(
    [
        "mask_and_scale",
        "decode_times",
        "decode_timedelta",
        "decode_coords",
        "concat_characters",
        "cache",
        "create_default_indexes",
    ],
    False,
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
def open_file(file: File) -> Iterator[xr.Dataset]:
    try:
        with warnings.catch_warnings(action="ignore"):
            root = zarr.open_group(file.path, mode="r")
            for group in _groups(root):
                for name, stored in group.arrays():
                    _check_zarr_array(file, name, stored.shape, stored.metadata.to_dict())
            groups = xr.open_groups(file.path, engine="zarr", **_AS_STORED)
            dataset = flattened(
                file,
                {path: (each.variables, each.attrs) for path, each in groups.items()},
                partial(_reader, root),
            )
    except InputError:
        raise
    except Exception as error:
        check_storage(file, error)
        raise InputError(f"{file} is not a readable Zarr store ({error}). {AGAIN}") from None
    yield dataset


def _reader(root: Any, path: str, array: xr.Variable) -> Callable[[Index], Any]:
    if _is_data(posixpath.basename(path), array):
        return cast(Callable[[Index], Any], _with_absent_chunks_missing(root[path], array.attrs).__getitem__)
    return lambda index: array[index].values


def _groups(group: Any) -> Iterator[Any]:
    yield group
    for _, child in sorted(group.groups()):
        yield from _groups(child)


def _is_data(name: str, array: Any) -> bool:
    """Zarr does not write a chunk of nothing but zeros, which coordinates, flags and indices may well be."""
    is_packed = array.dtype.kind in "iu" and {"scale_factor", "add_offset"} & set(array.attrs)
    is_position = re.search(
        r"since|degrees?_?(n|e)|\b(lat|lon)", f"{array.attrs.get('units')} {name}".lower()
    )
    return bool(is_packed or array.dtype.kind == "f") and array.dims not in ((), (name,)) and not is_position


def _with_absent_chunks_missing(stored: Any, attributes: dict[str, Any]) -> Any:
    """Zarr gives such a chunk its own fill value, as a rule 0, which unpacks to the add_offset."""
    unused = (
        np.nan
        if stored.dtype.kind == "f"
        else attributes.setdefault("_FillValue", DEFAULT_FILLS[stored.dtype.str[1:]])
    )
    metadata = replace(stored.metadata, fill_value=stored.dtype.type(unused))
    return zarr.Array(zarr.AsyncArray(metadata, stored.store_path))
