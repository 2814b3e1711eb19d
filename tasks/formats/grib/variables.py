"""A GRIB file as variables over time and a grid. A field is decoded when it is read."""

import mmap
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tasks.common import limits
from tasks.common.errors import InputError
from tasks.formats.extras import import_extra
from tasks.formats.files import File
from tasks.formats.grib.messages import Field, Spans, find_fields, message_of
from tasks.formats.variables import AGAIN, Store, Variable

_MISSING = 9999.0  # what ecCodes puts where the bitmap has no value
_PRELIMINARY = "0005"  # ERA5's expver
_NCEP_NAMES = {"Primary wave mean period": "perpw", "Primary wave direction": "dirpw"}  # in GRIB 1 too
_MEANS = (0, 1, 6)  # of an ensemble's derived forecasts; the others are spreads and extremes
_SAME_DEGREES = 1e-6


class _Parameter(NamedTuple):
    name: str
    long_name: str
    units: str
    level_type: str
    level: int
    member: int
    grid: str  # a hash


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

    def __getitem__(self, index: tuple[int | slice, ...]) -> NDArray[Any]:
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
                    values[i] = eccodes.codes_get_values(handle).reshape(self.shape)[index[1:]]
                finally:
                    eccodes.codes_release(handle)
        return values if steps.ndim else values[0]


@lru_cache(maxsize=4)  # a file holds its own fingerprint
def grib_variables(file: File) -> Store:
    eccodes = import_extra("eccodes", "grib", file)
    found: dict[_Parameter, list[tuple[Field, _Meaning]]] = {}
    meanings: dict[bytes, _Meaning] = {}
    grids: dict[str, tuple[NDArray[Any], NDArray[Any]]] = {}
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
    return _store(file, found, grids)


def _meaning(
    eccodes: Any,
    message: bytes,
    field: Field,
    grids: dict[str, tuple[NDArray[Any], NDArray[Any]]],
    file: File,
) -> _Meaning:
    handle = eccodes.codes_new_from_message(message)

    def get(key: str, kind: type = str) -> Any:
        return eccodes.codes_get(handle, key, kind) if eccodes.codes_is_defined(handle, key) else kind()

    try:
        if (grid := get("md5GridSection")) not in grids:
            limits.GRID_CELLS.check_declared(file, {"its grid": get("numberOfDataPoints", int)})
            if get("gridType") == "sh":
                raise InputError(f"{file} holds spherical harmonics. Ask for it on a grid.")
            shape = (get("Nj", int), get("Ni", int))[:: -1 if get("jPointsAreConsecutive", int) else 1]
            is_table = np.prod(shape) == get("numberOfDataPoints", int) and not get(
                "alternativeRowScanning", int
            )
            latitude, longitude = (
                eccodes.codes_get_array(handle, key) for key in ("latitudes", "longitudes")
            )
            grids[grid] = (
                (latitude.reshape(shape), longitude.reshape(shape)) if is_table else (latitude, longitude)
            )
        name, long_name = get("shortName"), get("name")
        if name in ("unknown", "~"):
            number = get("indicatorOfParameter") or "_".join(
                map(get, ("discipline", "parameterCategory", "parameterNumber"))
            )
            name = f"parameter_{number}"
        name = _NCEP_NAMES.get(long_name, name)
        is_derived = any(
            eccodes.codes_is_defined(handle, key) for key in ("probabilityType", "percentileValue")
        )
        if is_derived or get("derivedForecast", int) not in _MEANS:
            name, long_name = f"{name}_statistic", f"uncertainty of {long_name}"
        if get("stepType") in ("max", "min"):
            name, long_name = f"{name}_{get('stepType')}", f"{get('stepType')}imum {long_name}"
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


def _store(
    file: File,
    found: dict[_Parameter, list[tuple[Field, _Meaning]]],
    grids: dict[str, tuple[NDArray[Any], NDArray[Any]]],
) -> Store:
    positions = {
        key: _positions(file, *grid, f"_{i}" if i else "") for i, (key, grid) in enumerate(grids.items())
    }
    store = {variable.name: variable for pair, _ in positions.values() for variable in pair}
    clocks: dict[bytes, str] = {}
    for name, (parameter, fields) in zip(_names(list(found)), found.items(), strict=True):
        times, fields = _by_valid_time(fields)
        if (clock := clocks.get(times.tobytes())) is None:
            clock = clocks[times.tobytes()] = f"time_{len(clocks)}" if clocks else "time"
            store[clock] = Variable.held(clock, (clock,), times, file, units="seconds since 1970-01-01")
        shape, dimensions = grids[parameter.grid][0].shape, positions[parameter.grid][1]
        attributes = {"long_name": parameter.long_name, "units": parameter.units, "_FillValue": _MISSING}
        if parameter.level_type == "heightAboveGround":
            attributes["height"] = parameter.level
        store[name] = Variable(
            name,
            (clock, *dimensions),
            (times.size, *shape),
            np.dtype(np.float32),
            (1, *shape),
            _Fields(file, [field.spans for field, _ in fields], shape),
            file,
            attributes.copy,
        )
        late = np.array([meaning.is_preliminary for _, meaning in fields])
        if clock == "time" and late.any():
            store["expver"] = Variable.held("expver", (clock,), np.where(late, _PRELIMINARY, "0001"), file)
    return store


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


def _positions(
    file: File, latitude: NDArray[Any], longitude: NDArray[Any], suffix: str
) -> tuple[list[Variable], tuple[str, ...]]:
    """The two coordinates, and the dimensions of a field."""
    dimensions = tuple(f"{name}{suffix}" for name in (("y", "x") if latitude.ndim == 2 else ("node",)))
    own = [(dimensions, latitude), (dimensions, longitude)]
    for axis in range(2) if latitude.ndim == 2 else ():
        if max(np.ptp(latitude, axis=1 - axis).max(), np.ptp(longitude, axis=axis).max()) < _SAME_DEGREES:
            own = [
                ((dimensions[axis],), latitude.take(0, 1 - axis)),
                ((dimensions[1 - axis],), longitude.take(0, axis)),
            ]
    names = (("latitude", "degrees_north"), ("longitude", "degrees_east"))
    return [
        Variable.held(name + suffix, along, degrees.round(6), file, units=units)
        for (name, units), (along, degrees) in zip(names, own, strict=True)
    ], dimensions
