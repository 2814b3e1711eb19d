"""MIKE's dfs0, dfs2 and dfsu files as Datasets, read by mikeio."""

import os
import warnings
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from evcore.core.arrays import Ints
from evcore.core.calendars import EPOCH
from evcore.core.errors import InputError
from evcore.standard.spelling import mentions
from evcore.standard.variables import Index, dataset_of, lazy_array
from tasks.io.files import AGAIN, File, check_storage, import_extra, naming_damage

_VALUES_AT_ONCE = 4_000_000  # mikeio reads whole fields, of which a region may need little
# These types say nothing of which height, period or part of a velocity an item is. Some are a heading for it.
_GENERAL_TYPES = {"Wave height": "", "Wave period": "", "Wave direction": "waves", "Wind Velocity": "wind"}
_SECONDS = {"millisec": 1e-3, "sec": 1, "minute": 60, "hour": 3600, "day": 86_400}
_KINDS = {"Dfs0": (), "Dfs2": ("y", "x"), "Dfsu2DH": ("element",)}


@dataclass(frozen=True)
class _Item:
    """Reads as an array of (time, *shape) does."""

    dfs: Any
    number: int
    shape: tuple[int, ...]

    def read(self, index: Index) -> NDArray[Any]:
        steps, size = np.arange(self.shape[0])[index[0]], int(np.prod(self.shape[1:]))
        if len(self.shape) == 1:
            return np.asarray(self.dfs.read(items=[self.number])[0].to_numpy(), np.float32)[steps]
        parts = []
        for some in np.array_split(steps.ravel(), min(steps.size, 1 + steps.size * size // _VALUES_AT_ONCE)):
            fields = self.dfs.read(items=[self.number], time=some.tolist(), keepdims=True)[0].to_numpy()
            parts.append(fields.reshape(-1, *self.shape[1:])[:, *index[1:]].astype(np.float32))
        return np.concatenate(parts) if steps.ndim else parts[0][0]


def open_file(file: File) -> AbstractContextManager[xr.Dataset]:
    return nullcontext(_read_header(file))


@lru_cache(maxsize=4)  # a file holds its own fingerprint
def _read_header(file: File) -> xr.Dataset:
    mikeio = import_extra("mikeio", "mike", file)
    try:
        with warnings.catch_warnings(action="ignore"):
            seconds = _seconds(file)
            return _dataset(mikeio.open(_plain_path(file)), seconds, file)
    except InputError:
        raise
    except Exception as error:  # its library raises plain Exception
        check_storage(file, error)
        raise InputError(f"{file} is a MIKE file that mikeio cannot read ({error}). {AGAIN}") from None


def _plain_path(file: File) -> Path:
    """Outside Windows its library opens only ASCII paths, and it tells the kinds apart by their suffixes."""
    suffix = Path((file.member or file.given.name).lower().removesuffix(".gz")).suffix
    if os.name == "nt" or (str(file.path).isascii() and file.path.suffix.lower() == suffix):
        return file.path
    link = Path(_links().name) / f"{file.fingerprint}{suffix}"
    if not link.is_symlink():
        link.symlink_to(file.path.absolute())
    return link


@cache
def _links() -> TemporaryDirectory[str]:
    return TemporaryDirectory(prefix="stormatlas-")


def _dataset(dfs: Any, seconds: Ints, file: File) -> xr.Dataset:
    if (dimensions := _KINDS.get(type(dfs).__name__)) is None or getattr(
        dfs.geometry if dimensions else dfs, "is_spectral", False
    ):
        raise InputError(f"{file} holds layers, profiles or spectra. Give a dfs0, a dfs2 or a flat dfsu.")
    variables = _positions(dfs.geometry, dimensions, file) if dimensions else {}
    sizes = {name: size for each in variables.values() for name, size in each.sizes.items()}
    shape = (seconds.size, *(sizes[name] for name in dimensions))
    variables["time"] = xr.Variable("time", seconds, {"units": EPOCH})
    for number, item in enumerate(dfs.items):
        name = f"{item.name} {number + 1}" if item.name in variables else item.name
        kind, has_unit = item.type.display_name, item.unit.name != "undefined"
        point, _, own = name.rpartition(": ")  # as in "Point 1: Sign. Wave Height"
        attributes = {"long_name": "" if kind in _GENERAL_TYPES else kind, "units": item.unit.name}
        variables[name] = xr.Variable(
            ("time", *dimensions),
            lazy_array(shape, np.float32, naming_damage(file, name, _Item(dfs, number, shape).read)),
            attributes if has_unit else {},
            {
                "name": own,
                "group": point,
                "subject": point if mentions(point, ("swell", "sea")) else _GENERAL_TYPES.get(kind, ""),
                "chunks": (1, *shape[1:]) if dimensions else None,
                "has_usual_units": True,  # MIKE computes in SI units
            },
        )
    return dataset_of(variables, {})


def _seconds(file: File) -> Ints:
    """Since 1970. mikeio's own `time` takes every axis for one in seconds, and passes over its offset."""
    from mikecore.DfsFileFactory import DfsFileFactory

    dfs = DfsFileFactory.DfsGenericOpen(str(_plain_path(file)))
    try:
        axis = dfs.FileInfo.TimeAxis
        if not axis.IsCalendar():
            raise InputError(f"{file} has relative times, and no dates. Give it a start date in MIKE.")
        if (unit := _SECONDS.get(axis.TimeUnit.name.removeprefix("eumU"))) is None:
            raise InputError(
                f"{file} counts its times in {axis.TimeUnit.name}. Save it with seconds, hours or days."
            )
        steps = np.arange(axis.NumberOfTimeSteps)
        if axis.IsEquidistant():
            elapsed = (axis.StartTimeOffset + axis.TimeStep * steps) * unit
        elif all(item.ElementCount == 1 for item in dfs.ItemInfo):
            elapsed = dfs.ReadDfs0DataDouble()[:, 0]  # in seconds
        else:
            elapsed = np.array([dfs.ReadItemTimeStep(1, step).Time for step in steps.tolist()]) * unit
        start = np.datetime64(axis.StartDateTime, "ms").astype(np.int64) / 1000
        return np.asarray(np.rint(start + elapsed), np.int64)
    finally:
        dfs.Close()


def _positions(geometry: Any, dimensions: tuple[str, ...], file: File) -> dict[str, xr.Variable]:
    if geometry.is_local_coordinates:
        raise InputError(
            f"{file} has local coordinates, and no place on the Earth. Give it a map projection."
        )
    along = [dimensions] * 2
    if dimensions == ("element",):
        x, y = geometry.element_coordinates[:, :2].T
    elif geometry.is_geo:
        x, y, along = geometry.x, geometry.y, [("y",), ("x",)]
    else:
        x, y = _projected(geometry)
    if not geometry.is_geo:
        from mikecore.Projections import MapProjection

        to_degrees = np.vectorize(MapProjection(geometry.projection_string).Proj2Geo)
        x, y = to_degrees(x, y)
    return {
        "latitude": xr.Variable(along[0], np.round(y, 6), {"units": "degrees_north"}),
        "longitude": xr.Variable(along[1], np.round(x, 6), {"units": "degrees_east"}),
    }


def _projected(grid: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    """Of the cells' centres. mikeio counts a turned grid's axes from its origin."""
    x, y = np.meshgrid(grid.x - grid.x[0], grid.y - grid.y[0])
    if abs(grid.orientation) < 1e-5:
        return x + grid.x[0], y + grid.y[0]
    turned = (x + grid.x[0] + 1j * (y + grid.y[0])) * np.exp(-1j * np.radians(grid.orientation))
    return grid.origin[0] + turned.real, grid.origin[1] + turned.imag
