"""MIKE's dfs0, dfs2 and dfsu files as variables, read by mikeio."""

import os
import warnings
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tasks.common.errors import InputError
from tasks.formats.extras import import_extra
from tasks.formats.files import File
from tasks.formats.variables import AGAIN, Store, Variable, check_storage

_VALUES_AT_ONCE = 4_000_000  # mikeio reads whole fields, of which a region may need little
_KINDS = {"Dfs0": (), "Dfs2": ("y", "x"), "Dfsu2DH": ("element",)}


@dataclass(frozen=True)
class _Item:
    """Reads as an array of (time, *shape) does."""

    dfs: Any
    number: int
    shape: tuple[int, ...]

    def __getitem__(self, index: tuple[int | slice, ...]) -> NDArray[Any]:
        steps, size = np.arange(self.shape[0])[index[0]], int(np.prod(self.shape[1:]))
        if len(self.shape) == 1:
            return np.asarray(self.dfs.read(items=[self.number])[0].to_numpy(), np.float32)[steps]
        parts = []
        for some in np.array_split(steps.ravel(), min(steps.size, 1 + steps.size * size // _VALUES_AT_ONCE)):
            fields = self.dfs.read(items=[self.number], time=some.tolist(), keepdims=True)[0].to_numpy()
            parts.append(fields.reshape(-1, *self.shape[1:])[:, *index[1:]].astype(np.float32))
        return np.concatenate(parts) if steps.ndim else parts[0][0]


@lru_cache(maxsize=4)  # a file holds its own fingerprint
def mike_variables(file: File) -> Store:
    mikeio = import_extra("mikeio", "mike", file)
    try:
        with warnings.catch_warnings(action="ignore"):
            return _store(mikeio.open(_plain_path(file)), file)
    except InputError:
        raise
    except Exception as error:  # its library raises plain Exception
        check_storage(file, error)
        raise InputError(f"{file} is a MIKE file that mikeio cannot read ({error}). {AGAIN}") from None


def _plain_path(file: File) -> Path:
    """Outside Windows its library opens only ASCII paths, and it tells the kinds apart by their suffixes."""
    suffix = Path(file.given.name.lower().removesuffix(".gz")).suffix
    if os.name == "nt" or (str(file.path).isascii() and file.path.suffix.lower() == suffix):
        return file.path
    link = Path(_links().name) / f"{file.fingerprint}{suffix}"
    if not link.is_symlink():
        link.symlink_to(file.path.absolute())
    return link


@cache
def _links() -> TemporaryDirectory[str]:
    return TemporaryDirectory(prefix="stormatlas-")


def _store(dfs: Any, file: File) -> Store:
    if (dimensions := _KINDS.get(type(dfs).__name__)) is None or getattr(
        dfs.geometry if dimensions else dfs, "is_spectral", False
    ):
        raise InputError(f"{file} holds layers, profiles or spectra. Give a dfs0, a dfs2 or a flat dfsu.")
    positions = _positions(dfs.geometry, dimensions, file) if dimensions else []
    sizes = {name: size for each in positions for name, size in each.sizes.items()}
    seconds = np.rint(_times(dfs).to_numpy().astype("datetime64[ms]").astype(np.int64) / 1000).astype(
        np.int64
    )
    shape = (seconds.size, *(sizes[name] for name in dimensions))
    store = {each.name: each for each in positions}
    store["time"] = Variable.held("time", ("time",), seconds, file, units="seconds since 1970-01-01")
    for number, item in enumerate(dfs.items):
        name = f"{item.name} {number + 1}" if item.name in store else item.name
        attributes = {"long_name": item.type.display_name, "units": item.unit.name}
        if item.type.display_name == "Wave period":  # of any kind
            del attributes["long_name"]
        if item.unit.name == "undefined":
            attributes = {"usual_units": "true"}  # MIKE computes in SI units
        store[name] = Variable(
            name,
            ("time", *dimensions),
            shape,
            np.dtype(np.float32),
            (1, *shape[1:]) if dimensions else None,
            _Item(dfs, number, shape),
            file,
            attributes.copy,
            path=name.replace(": ", "/") if ": " in name else "",  # as in "Point 1: Sign. Wave Height"
        )
    return store


def _times(dfs: Any) -> Any:
    """A file of uneven steps has its times among its values."""
    try:
        if len(times := dfs.time) == dfs.n_timesteps:
            return times
    except (NotImplementedError, TypeError):
        pass
    return dfs.read(items=[0]).time


def _positions(geometry: Any, dimensions: tuple[str, ...], file: File) -> list[Variable]:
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
    return [
        Variable.held("latitude", along[0], np.round(y, 6), file, units="degrees_north"),
        Variable.held("longitude", along[1], np.round(x, 6), file, units="degrees_east"),
    ]


def _projected(grid: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    """Of the cells' centres. mikeio counts a turned grid's axes from its origin."""
    x, y = np.meshgrid(grid.x - grid.x[0], grid.y - grid.y[0])
    if abs(grid.orientation) < 1e-5:
        return x + grid.x[0], y + grid.y[0]
    turned = (x + grid.x[0] + 1j * (y + grid.y[0])) * np.exp(-1j * np.radians(grid.orientation))
    return grid.origin[0] + turned.real, grid.origin[1] + turned.imag
