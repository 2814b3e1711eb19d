"""How a file lays out its observations: along which dimensions, and of which station each one is."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evcore.core.arrays import Bools, Ints
from evcore.core.errors import InputError
from evcore.core.quantities import HS, WIND_SPEED
from evcore.standard.choice import component_dimension
from evcore.standard.readings import Keys
from evcore.standard.spelling import phrases
from evcore.standard.standardise import standardise
from evcore.standard.variables import Variable, Variables, global_attributes
from tasks.common import limits
from tasks.io.cf.coordinates import LATITUDE, LONGITUDE
from tasks.io.cf.times import find_time
from tasks.io.files import File
from tasks.io.formats import open_dataset

_STATION_DIMENSION = re.compile(r"n?_?(station|site|point|location|buoy|timeserie)s?(_?id)?", re.IGNORECASE)
_MAX_UNNAMED_STATIONS = 500  # more points than this are a mesh
_LEVEL_DIMENSIONS = ("depth", "deph", "height", "level", "altitude", "z", "expver")
# Copernicus in situ gives a position for each time, along dimensions of their own.
_BESIDE_TIME = ("latitude", "longitude", "position")
_IDENTIFIERS = phrases("station_name, station_id, platform_code, platform_name, site_name, station, site")
STATION_ATTRIBUTES = ("platform_code", "station", "station_id", "station_name", "site_name", "wmo_id")


@dataclass(frozen=True, eq=False)
class Layout:
    """A row is one observation: one station at one time."""

    sizes: Mapping[str, int]  # of the dimensions that rows run along
    station_dimension: str | None
    station_of_row: Ints | None = None  # in ragged arrays, where rows do not run along the stations
    where: Mapping[str, slice] = field(default_factory=dict)

    @property
    def n_rows(self) -> int:
        return math.prod(self.sizes.values())

    def only(self, station: int) -> "Layout":
        """Leaves the other stations unread, where the file allows that."""
        if self.station_dimension is None or self.station_dimension not in self.sizes:
            return self
        where = {self.station_dimension: slice(station, station + 1)}
        return replace(self, sizes={**self.sizes, self.station_dimension: 1}, where=where)

    def fits(self, variable: Variable) -> bool:
        """Whether the variable has one value for each row."""
        return all(
            size == 1 or dimension in (*self.sizes, self.station_dimension) or self._is_beside_time(variable)
            for dimension, size in zip(variable.dimensions, variable.shape, strict=True)
        )

    def spread(self, values: NDArray[Any], dimensions: tuple[str, ...]) -> NDArray[Any]:
        """As (row, level), where levels run along any further dimensions."""
        if self.station_of_row is not None and dimensions == (self.station_dimension,):
            return np.asarray(values[self.station_of_row, None])
        shared = [dimensions.index(d) for d in self.sizes if d in dimensions]
        further = [axis for axis in range(values.ndim) if axis not in shared]
        n_levels = math.prod(values.shape[axis] for axis in further)
        shape = [size if d in dimensions else 1 for d, size in self.sizes.items()]
        values = values.transpose(*shared, *further).reshape(*shape, n_levels)
        return np.broadcast_to(values, (*self.sizes.values(), n_levels)).reshape(self.n_rows, n_levels)

    def read(self, variable: Variable) -> NDArray[Any]:
        """Raw values, as (row, level)."""
        dimensions = tuple(self.sizes) if self._is_beside_time(variable) else variable.dimensions
        levels = [n for d, n in zip(dimensions, variable.shape, strict=True) if d not in self.sizes]
        is_by_station = self.station_of_row is not None and dimensions == (self.station_dimension,)
        _check_size(variable, self.n_rows * (1 if is_by_station else math.prod(levels)))
        return self.spread(variable.read(self.where), dimensions)

    @property
    def station_by_station(self) -> NDArray[np.intp]:
        """The rows, with each station's together."""
        rows = np.arange(self.n_rows).reshape(tuple(self.sizes.values()))
        if self.station_dimension and self.station_dimension in self.sizes:
            rows = np.moveaxis(rows, list(self.sizes).index(self.station_dimension), 0)
        return rows.ravel()

    def along_time(self, judge: Callable[..., Bools], *by_row: NDArray[Any]) -> Bools:
        """Apply to arrays (row, level) a function of arrays (time, series)."""
        shape = (*self.sizes.values(), by_row[0].shape[1])
        is_station_first = len(self.sizes) > 1 and next(iter(self.sizes)) == self.station_dimension
        in_time = [
            np.moveaxis(each.reshape(shape), 0, -1) if is_station_first else each.reshape(shape)
            for each in by_row
        ]
        n_series = shape[-1] * self.sizes.get(self.station_dimension or "", 1)
        found = judge(*(each.reshape(-1, n_series) for each in in_time)).reshape(in_time[0].shape)
        return (np.moveaxis(found, -1, 0) if is_station_first else found).reshape(by_row[0].shape)

    def _is_beside_time(self, variable: Variable) -> bool:
        return variable.shape == tuple(self.sizes.values()) and [
            dimension.lower() in _BESIDE_TIME for dimension in variable.dimensions
        ] == [True]


def read_whole(variable: Variable) -> NDArray[Any]:
    _check_size(variable, math.prod(variable.shape))
    return variable.read()


def _check_size(variable: Variable, n_values: int) -> None:
    """A small file can declare any number of values that were never written."""
    limits.VALUES.check(f"{variable.file}: {variable.name}", n_values)


def find_layout(store: Variables, variable: Variable, time: Variable) -> Layout:
    sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
    places = _place_dimensions(store, variable, time)
    if math.prod(sizes[d] for d in places) > 1 and _is_gridded(store, variable, time):
        raise InputError(
            f"{variable.file} is a grid, not a series: {variable.name} has the dimensions "
            f"{', '.join(variable.dimensions)}. Give it as hindcast.files, or cut one cell out of it."
        )
    stations = [d for d in sizes if d in places or _STATION_DIMENSION.fullmatch(d)]
    stations += [d for v in identifiers(store) for d in v.dimensions if d in sizes]
    station = max((d for d in stations if d not in time.dimensions[-1:]), key=sizes.__getitem__, default=None)
    rows = {d: size for d, size in sizes.items() if d in (station, *time.dimensions)}
    return _ragged(store, rows) or Layout(rows, station)


def _ragged(store: Variables, rows: dict[str, int]) -> Layout | None:
    for variable in store.values():
        if tuple(rows) == (variable.text("sample_dimension"),):
            counts = np.maximum(read_whole(variable), 0).astype(np.int64)
            _check_size(variable, int(counts.sum(dtype=float)))
            dimension, index = variable.dimensions[0], np.repeat(np.arange(counts.size), counts)
        elif variable.text("instance_dimension") and variable.dimensions == tuple(rows):
            dimension, index = variable.text("instance_dimension"), read_whole(variable).astype(np.int64)
        else:
            continue
        n_stations = dimension_size(store, dimension)
        if (index.size,) != tuple(rows.values()) or ((index < 0) | (index >= n_stations)).any():
            raise InputError(
                f"{variable.file}: {variable.name} does not give each observation a station, as in a file "
                "that was cut along one dimension only. Download or copy it again."
            )
        return Layout(rows, dimension, index)
    return None


def dimension_size(store: Variables, dimension: str) -> int:
    sizes = (v.shape[v.dimensions.index(dimension)] for v in store.values() if dimension in v.dimensions)
    return next(sizes, 0)


def identifiers(store: Variables) -> list[Variable]:
    """The variables that name stations, the surest first."""
    by_name = {name.lower(): variable for name, variable in store.items()}
    return [v for v in store.values() if v.text("cf_role") == "timeseries_id"] + [
        by_name[name] for name in _IDENTIFIERS if name in by_name
    ]


def is_gridded(file: File) -> bool:
    """Whether a file holds a model's cells, even a single one, and not stations or a track."""
    with open_dataset(file) as dataset:
        standard = standardise(dataset, None, Keys())
        store, variables = standard.variables, standard.measured
        known = [each for key in (HS.key, WIND_SPEED.key) for each in standard.holders(key)]
        try:
            variable = known[0] if known else max(variables, key=lambda v: math.prod(v.shape))
            return _is_gridded(store, variable, find_time(store, variable))
        except ValueError:  # no variables or no times
            return not _declares_stations(store)


def _is_gridded(store: Variables, variable: Variable, time: Variable) -> bool:
    sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
    places = _place_dimensions(store, variable, time)
    if len(places) > 1 and math.prod(sizes[d] for d in places) > 1:
        return True
    if _declares_stations(store) or any(
        _STATION_DIMENSION.fullmatch(d) and size <= _MAX_UNNAMED_STATIONS for d, size in sizes.items()
    ):
        return False
    further = [
        d
        for d in sizes
        if d not in (*time.dimensions, component_dimension(variable)) and d.lower() not in _LEVEL_DIMENSIONS
    ]
    return bool(places) or any(sizes[d] > 1 for d in further)


def _declares_stations(store: Variables) -> bool:
    attributes = global_attributes(store)
    return bool(
        attributes.get("featuretype", "").lower().startswith(("timeseries", "trajectory", "point"))
        or any(map(attributes.get, STATION_ATTRIBUTES))
        or identifiers(store)
    )


def _place_dimensions(store: Variables, variable: Variable, time: Variable) -> set[str]:
    """The dimensions along which position changes at one time."""
    beside = [v for v in store.values() if set(v.dimensions) <= set(variable.dimensions)]
    positions = [*LATITUDE.candidates(beside), *LONGITUDE.candidates(beside)]
    return {d for v in positions for d in v.dimensions} - set(time.dimensions[-1:])
