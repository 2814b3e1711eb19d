"""Datasets on a hindcast's own cells, to and from CF NetCDF."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dask.config
import netCDF4
import numpy as np
import xarray as xr

from tasks.io.grid import Grid

_CELL_DIMENSIONS = {"regular": ("latitude", "longitude"), "curvilinear": ("y", "x"), "mesh": ("node",)}
_VALUES_AT_ONCE = 4_000_000
_HELD_WHOLE = 100_000_000  # bytes: under that, dask would only cost time


def cell_dimensions(grid: Grid) -> tuple[str, ...]:
    return _CELL_DIMENSIONS[grid.kind]


def cell_coordinates(grid: Grid) -> dict[str, xr.Variable]:
    found = {}
    for name, degrees, units, axis in zip(
        ("latitude", "longitude"), grid.coordinates, ("degrees_north", "degrees_east"), "YX", strict=True
    ):
        about = {"standard_name": name, "long_name": name, "units": units}
        if grid.kind == "regular":
            found[name] = xr.Variable(name, degrees, about | {"axis": axis})
        else:
            found[name] = xr.Variable(cell_dimensions(grid), degrees, about)
    return found


def grid_of(dataset: xr.Dataset) -> Grid:
    latitude, longitude = (np.atleast_2d(dataset[name]) for name in ("latitude", "longitude"))
    if dataset["latitude"].dims == ("latitude",):
        return Grid("regular", latitude.T, longitude)
    return Grid("mesh" if dataset["latitude"].ndim == 1 else "curvilinear", latitude, longitude)


def write_netcdf(path: Path, dataset: xr.Dataset) -> None:
    """With a chunk for each map. A large one is written a few maps at a time."""
    dataset, grid = dataset.assign_attrs(Conventions="CF-1.10"), grid_of(dataset)
    n_axes, encoding = len(grid.field_shape), dict[Any, dict[str, Any]]()
    for name, variable in dataset.variables.items():
        if variable.dtype.kind in "OUT":  # as characters: CF allows no coordinate of the type string
            encoding[name] = {"dtype": "S1", "char_dim_name": f"{name}_length"}
        elif name in dataset.coords:
            encoding[name] = {"_FillValue": None}
        else:
            maps = (*[1] * (variable.ndim - n_axes), *grid.field_shape)
            encoding[name] = variable.encoding | {"compression": "zlib", "complevel": 1, "chunksizes": maps}
    if dataset.nbytes > _HELD_WHOLE:
        dataset = dataset.assign({name: _in_maps(each.variable, n_axes) for name, each in dataset.items()})
    try:
        with without_chunk_cache(), dask.config.set(scheduler="synchronous"):
            dataset.to_netcdf(path, engine="netcdf4", encoding=encoding)
    except RuntimeError as error:  # HDF5 does not pass on the cause
        raise OSError(f"{path} could not be written ({error}). The disk may be full.") from None


def _in_maps(variable: xr.Variable, n_axes: int) -> xr.Variable:
    leading = range(variable.ndim - n_axes)
    apart = (variable.dims[n] for n in leading if math.prod(variable.shape[n:]) > _VALUES_AT_ONCE)
    return variable.chunk(dict.fromkeys(apart, 1)) if variable.dtype.kind in "fi" else variable


@contextmanager
def without_chunk_cache() -> Iterator[None]:
    """For the files opened within. Each map is used once, and each variable's cache would hold 16 MB."""
    before = netCDF4.get_chunk_cache()
    netCDF4.set_chunk_cache(1)
    try:
        yield
    finally:
        netCDF4.set_chunk_cache(*before)
