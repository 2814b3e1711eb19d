"""A GRIB file as a Dataset over time and a grid. A field is decoded when it is read."""

import mmap
from collections import Counter
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from evcore.core.calendars import EPOCH
from evcore.core.errors import InputError
from evcore.standard.variables import Index, dataset_of, lazy_array
from tasks.common import limits
from tasks.io.files import AGAIN, File, import_extra, naming_damage
from tasks.io.grib_messages import Field, Spans, find_fields, message_of

_MISSING = 9999.0  # what ecCodes puts where the bitmap has no value
_PRELIMINARY = "0005"  # ERA5's expver
_NCEP_NAMES = {"Primary wave mean period": "perpw", "Primary wave direction": "dirpw"}  # in GRIB 1 too
_MEANS = (0, 1, 6)  # of an ensemble's derived forecasts; the others are spreads and extremes
# Of a forecast, a member or a time span. Other products are bands, partitions and odds.
_PLAIN_PRODUCTS = (0, 1, 2, 8, 11, 12, 15, 60, 61, 70, 71, 72, 73)
_ERROR_PROCESSES = (5, 6, 7, 10)  # GRIB 2's probabilities, errors of forecasts and analyses, and weights
_MARS_STATISTICS = ("es", "ses", "taes", "cs", "ea", "ef", "ep", "efi", "efic", "sot", "pb", "sd", "fp")
_IN_A_SEQUENCE, _TOTALS = 241, ("swh", "mwp", "mwd", "pp1d")  # NOAA numbers its partitions by such levels
_PROJECTED = ("mercator", "lambert", "polar_stereographic", "lambert_azimuthal_equal_area", "lambert_lam")
_SAME_DEGREES = 1e-6


class _Parameter(NamedTuple):
    name: str
    long_name: str
    units: str
    level_type: str
    level: int
    member: int
    grid: str  # a hash


class _Grid(NamedTuple):
    latitude: NDArray[Any]
    longitude: NDArray[Any]
    alternates: bool  # every other row is stored backwards


class _Meaning(NamedTuple):
    parameter: _Parameter
    lead_seconds: int
    is_preliminary: bool


@dataclass(frozen=True)
class _Fields:
    """Reads as an array of (time, *shape) does."""

    file: File
    spans: list[Spans]
    shape: tuple[int, ...]
    alternates: bool

    def read(self, index: Index) -> NDArray[Any]:
        eccodes = import_extra("eccodes", "grib", self.file)
        steps = np.arange(len(self.spans))[index[0]]
        values = np.empty((steps.size, *np.broadcast_to(0, self.shape)[index[1:]].shape), np.float32)
        with self.file.path.open("rb", buffering=0) as stream:
            for i, step in enumerate(steps.ravel().tolist()):
                parts = []
                for start, end in self.spans[step]:
                    stream.seek(start)
                    parts.append(stream.read(end - start))
                handle = eccodes.codes_new_from_message(message_of(parts))
                try:
                    field = eccodes.codes_get_values(handle).reshape(self.shape)
                finally:
                    eccodes.codes_release(handle)
                if self.alternates:
                    field[1::2] = field[1::2, ::-1].copy()
                values[i] = field[index[1:]]
        return values if steps.ndim else values[0]


def open_file(file: File) -> AbstractContextManager[xr.Dataset]:
    return nullcontext(_read_headers(file))


@lru_cache(maxsize=4)  # a file holds its own fingerprint
def _read_headers(file: File) -> xr.Dataset:
    eccodes = import_extra("eccodes", "grib", file)
    found: dict[_Parameter, list[tuple[Field, _Meaning]]] = {}
    meanings: dict[bytes, _Meaning] = {}
    grids: dict[str, _Grid] = {}
    try:
        with (
            file.path.open("rb") as stream,
            mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as content,
        ):
            for field in find_fields(content):
                if (meaning := meanings.get(field.header)) is None:
                    message = message_of([content[start:end] for start, end in field.spans])
                    meaning = meanings[field.header] = _meaning(eccodes, message, field, grids, file)
                found.setdefault(meaning.parameter, []).append((field._replace(header=b""), meaning))
    except InputError:
        raise
    except (ValueError, eccodes.GribInternalError) as error:
        raise InputError(f"{file} is GRIB that is cut short or damaged: {error}. {AGAIN}") from None
    return _dataset(file, found, grids)


def _meaning(
    eccodes: Any,
    message: bytes,
    field: Field,
    grids: dict[str, _Grid],
    file: File,
) -> _Meaning:
    handle = eccodes.codes_new_from_message(message)

    def get(key: str, kind: type = str) -> Any:
        return eccodes.codes_get(handle, key, kind) if eccodes.codes_is_defined(handle, key) else kind()

    try:
        if (grid := get("md5GridSection")) not in grids:
            grids[grid] = _grid(eccodes, handle, get, file)
        name, long_name = get("shortName"), get("name")
        if name in ("unknown", "~"):
            number = get("indicatorOfParameter") or "_".join(
                map(get, ("discipline", "parameterCategory", "parameterNumber"))
            )
            name = f"parameter_{number}"
        name = _NCEP_NAMES.get(long_name, name)
        if get("stepType") in ("max", "min"):
            name, long_name = f"{name}_{get('stepType')}", f"{get('stepType')}imum {long_name}"
        elif not _is_plain_value(get):
            name, long_name = f"{name}_statistic", f"uncertainty, band or partition of {long_name}"
        date, clock = get("validityDate", int), get("validityTime", int)
        day = np.datetime64(f"{date // 10_000:04}-{date // 100 % 100:02}-{date % 100:02}", "s").astype(
            np.int64
        )
        return _Meaning(
            _Parameter(
                name, long_name, get("units"), get("typeOfLevel"), get("level", int), get("number", int), grid
            ),
            int(day) + 3600 * (clock // 100) + 60 * (clock % 100) - field.reference_time,
            get("experimentVersionNumber") == _PRELIMINARY,
        )
    finally:
        eccodes.codes_release(handle)


def _is_plain_value(get: Callable[..., Any]) -> bool:
    return (
        get("productDefinitionTemplateNumber", int) in _PLAIN_PRODUCTS
        and get("derivedForecast", int) in _MEANS
        and get("typeOfGeneratingProcess", int) not in _ERROR_PROCESSES
        and get("marsType") not in _MARS_STATISTICS
        and get("stepType")
        in ("instant", "avg", "avgfc", "avgua", "avgia", "avgid", "avgas", "avgad", "accum")
        and not (get("typeOfFirstFixedSurface", int) == _IN_A_SEQUENCE and get("shortName") in _TOTALS)
    )


def _grid(eccodes: Any, handle: Any, get: Callable[..., Any], file: File) -> _Grid:
    """ecCodes places a projected grid as if it ran east and north, and takes no note of alternating rows."""
    n_points = get("numberOfDataPoints", int)
    limits.GRID_CELLS.check_declared(file, {"its grid": n_points})
    if get("gridType") == "sh":
        raise InputError(f"{file} holds spherical harmonics. Ask for it on a grid.")
    nx, ny = (get(f"N{one}", int) or get(f"N{other}", int) for one, other in ("ix", "jy"))
    by_columns, alternates = (
        bool(get(key, int)) for key in ("jPointsAreConsecutive", "alternativeRowScanning")
    )
    signs = {"i": -1 if get("iScansNegatively", int) else 1, "j": 1 if get("jScansPositively", int) else -1}
    first = {axis: get(f"{axis}OfFirstGridPointInDegrees", float) for axis in ("longitude", "latitude")}
    if get("gridType") in _PROJECTED:
        project = import_extra("pyproj", "grib", file).Proj(get("projString"))
        dx, dy = (
            get(f"D{one}InMetres", float) or get(f"D{other}InMetres", float) for one, other in ("xi", "yj")
        )
        x, y = project(*first.values())
        axes = x + signs["i"] * dx * np.arange(nx), y + signs["j"] * dy * np.arange(ny)
        longitude, latitude = project(
            *np.meshgrid(*axes, indexing="ij" if by_columns else "xy"), inverse=True
        )
        return _Grid(latitude, longitude % 360, alternates)
    axis, along, count = ("latitude", "j", ny) if by_columns else ("longitude", "i", nx)
    last = f"{axis}OfLastGridPointInDegrees"
    if alternates and get(last, float) == first[axis]:  # the scan may end on the side where it began
        span = signs[along] * (count - 1) * get(f"{along}DirectionIncrementInDegrees", float)
        eccodes.codes_set(handle, last, first[axis] + span)
    latitude, longitude = (eccodes.codes_get_array(handle, key) for key in ("latitudes", "longitudes"))
    if nx * ny == n_points:
        shape = (nx, ny) if by_columns else (ny, nx)
        return _Grid(latitude.reshape(shape), longitude.reshape(shape), alternates)
    if alternates:
        raise InputError(f"{file} has a reduced grid whose rows alternate. Ask for it on a regular grid.")
    return _Grid(latitude, longitude, alternates=False)


def _dataset(
    file: File,
    found: dict[_Parameter, list[tuple[Field, _Meaning]]],
    grids: dict[str, _Grid],
) -> xr.Dataset:
    positions = {key: _positions(grid, f"_{i}" if i else "") for i, (key, grid) in enumerate(grids.items())}
    variables = {name: each for pair, _ in positions.values() for name, each in pair.items()}
    clocks: dict[bytes, str] = {}
    for name, (parameter, fields) in zip(_names(list(found)), found.items(), strict=True):
        times, fields = _by_valid_time(fields)
        if (clock := clocks.get(times.tobytes())) is None:
            clock = clocks[times.tobytes()] = f"time_{len(clocks)}" if clocks else "time"
            variables[clock] = xr.Variable(clock, times, {"units": EPOCH})
        grid, dimensions = grids[parameter.grid], positions[parameter.grid][1]
        attributes = {"long_name": parameter.long_name, "units": parameter.units, "_FillValue": _MISSING}
        if parameter.level_type == "heightAboveGround":
            attributes["height"] = parameter.level
        stored = _Fields(file, [field.spans for field, _ in fields], grid.latitude.shape, grid.alternates)
        variables[name] = xr.Variable(
            (clock, *dimensions),
            lazy_array((times.size, *stored.shape), np.float32, naming_damage(file, name, stored.read)),
            attributes,
            {"chunks": (1, *stored.shape), "resolution": max(field.resolution for field, _ in fields)},
        )
        late = np.array([meaning.is_preliminary for _, meaning in fields])
        if clock == "time" and late.any():
            variables["expver"] = xr.Variable(clock, np.where(late, _PRELIMINARY, "0001"))
    return dataset_of(variables, {})


def _by_valid_time(
    fields: list[tuple[Field, _Meaning]],
) -> tuple[NDArray[np.int64], list[tuple[Field, _Meaning]]]:
    """Of forecasts for one time, the shortest."""
    times = [field.reference_time + meaning.lead_seconds for field, meaning in fields]
    shortest: dict[int, int] = {}
    for time, (_, meaning) in zip(times, fields, strict=True):
        shortest[time] = min(shortest.get(time, meaning.lead_seconds), meaning.lead_seconds)
    kept = [
        i
        for i in np.argsort(times, kind="stable").tolist()
        if fields[i][1].lead_seconds == shortest[times[i]]
    ]
    return np.array(times, np.int64)[kept], [fields[i] for i in kept]


def _names(parameters: list[_Parameter]) -> list[str]:
    """ecCodes' short names, with the level or member where that tells two apart."""
    names = []
    for each in parameters:
        alike = [other for other in parameters if other.name == each.name]
        level = f"_{each.level}{'m' if each.level_type.startswith('height') else f'_{each.level_type}'}"
        is_aloft = each.level_type.startswith(("isobaric", "hybrid"))
        has_levels = is_aloft or len({(other.level_type, other.level) for other in alike}) > 1
        member = f"_member{each.member}" if len({other.member for other in alike}) > 1 else ""
        names.append(each.name + level * has_levels + member)
    counts = Counter(names)
    return [
        f"{name}_{names[:i].count(name) + 1}" if counts[name] > 1 else name for i, name in enumerate(names)
    ]


def _positions(grid: _Grid, suffix: str) -> tuple[dict[str, xr.Variable], tuple[str, ...]]:
    """The two coordinates, and the dimensions of a field."""
    latitude, longitude, _ = grid
    dimensions = tuple(f"{name}{suffix}" for name in (("y", "x") if latitude.ndim == 2 else ("node",)))
    own = [(dimensions, latitude), (dimensions, longitude)]
    for axis in range(2) if latitude.ndim == 2 else ():
        if max(np.ptp(latitude, axis=1 - axis).max(), np.ptp(longitude, axis=axis).max()) < _SAME_DEGREES:
            own = [
                ((dimensions[axis],), latitude.take(0, 1 - axis)),
                ((dimensions[1 - axis],), longitude.take(0, axis)),
            ]
    names = (("latitude", "degrees_north"), ("longitude", "degrees_east"))
    return {
        name + suffix: xr.Variable(along, degrees.round(6), {"units": units})
        for (name, units), (along, degrees) in zip(names, own, strict=True)
    }, dimensions
