"""The parts of a CF NetCDF file on a hindcast's own cells."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from tasks.formats.grid import Grid

_CELL_DIMENSIONS = {"regular": ("latitude", "longitude"), "curvilinear": ("y", "x"), "mesh": ("node",)}


@contextmanager
def new_dataset(path: Path) -> Iterator[netCDF4.Dataset]:
    try:
        with netCDF4.Dataset(path, "w") as dataset:
            dataset.setncattr("Conventions", "CF-1.10")
            yield dataset
    except RuntimeError as error:  # HDF5 does not pass on the cause
        raise OSError(f"{path} could not be written ({error}). The disk may be full.") from None


def add_values(
    dataset: netCDF4.Dataset, name: str, dimensions: tuple[str, ...], values: Any, **attributes: str
) -> None:
    values = np.asarray(values)
    for dimension, size in zip(dimensions, values.shape, strict=True):
        if dimension not in dataset.dimensions:
            dataset.createDimension(dimension, size)
    variable = dataset.createVariable(name, values.dtype, dimensions)
    variable.setncatts(attributes)
    variable[:] = values


def add_texts(
    dataset: netCDF4.Dataset, name: str, texts: Sequence[str], long_name: str, dimension: str = "method"
) -> None:
    """As characters: CF allows no coordinate of the type string. Readers decode them by _Encoding."""
    characters = np.array([text.encode() for text in texts])[:, None].view("S1")
    add_values(dataset, name, (dimension, f"{name}_length"), characters, long_name=long_name)
    dataset[name].setncattr("_Encoding", "utf-8")


def add_axes(dataset: netCDF4.Dataset, methods: Sequence[str], periods: Sequence[float], grid: Grid) -> None:
    add_texts(dataset, "method", methods, "name of the method")
    # Not "years", which xarray and others would try to read as a duration.
    add_values(
        dataset, "return_period", ("return_period",), periods, long_name="return period", units="julian_year"
    )
    add_cells(dataset, grid)


def add_cells(dataset: netCDF4.Dataset, grid: Grid) -> None:
    is_axis = grid.kind == "regular"
    for name, degrees, units, axis in zip(
        ("latitude", "longitude"), grid.coordinates, ("degrees_north", "degrees_east"), "YX", strict=True
    ):
        about = {"standard_name": name, "long_name": name, "units": units} | (
            {"axis": axis} if is_axis else {}
        )
        add_values(dataset, name, (name,) if is_axis else _CELL_DIMENSIONS[grid.kind], degrees, **about)


def add_field(
    dataset: netCDF4.Dataset,
    name: str,
    dtype: Any,
    leading: tuple[str, ...],
    grid: Grid,
    attributes: Mapping[str, Any],
    fill_value: float | None,
) -> Any:
    """An empty variable, to be written a map at a time."""
    variable = dataset.createVariable(
        name,
        dtype,
        (*leading, *_CELL_DIMENSIONS[grid.kind]),
        compression="zlib",
        complevel=1,
        chunksizes=(*[1] * len(leading), *grid.field_shape),
        fill_value=fill_value,
    )
    variable.set_var_chunk_cache(size=1)  # each map is written once
    variable.setncatts(dict(attributes))
    if grid.kind != "regular":
        variable.coordinates = "latitude longitude"
    return variable
