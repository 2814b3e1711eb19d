"""The time, position and station of each observation."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evcore.core.arrays import Floats, Ints
from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.standard.packing import Packing
from evcore.standard.variables import Variable, Variables, global_attributes, named
from tasks.common import limits
from tasks.configuration.observations import SeriesSettings
from tasks.io.cf.coordinates import LATITUDE, LONGITUDE, as_degrees
from tasks.io.cf.times import decode_raw_times, find_time
from tasks.observations.layout import (
    STATION_ATTRIBUTES,
    Layout,
    dimension_size,
    identifiers,
    read_whole,
)
from tasks.observations.series import POSITION

_PLAIN_AXES = {"latitude": "y", "longitude": "x"}
_ONE_PLACE_DEGREES = 0.1


def one_named(store: Variables, names: tuple[str, ...]) -> Variable | None:
    """A table's reader has taken its times, positions and stations by these names already."""
    found = named(store.values(), names)
    return found[0] if len(found) == 1 and not found[0].is_column else None


def time_of(store: Variables, variable: Variable, settings: SeriesSettings) -> Variable:
    time = one_named(store, settings.columns.time)
    return find_time({time.name: time} if time else store, variable)


def read_times(time: Variable, layout: Layout) -> NDArray[np.datetime64]:
    """NaT in the rows that only pad an array."""
    raw = layout.read(time)[:, 0]
    known = np.isfinite(Packing.of(time).unpack(raw))
    seconds, calendar = decode_raw_times(time, raw[known])
    if calendar.name != "standard":
        raise InputError(
            f"{time.file}: {time.name} has the calendar {calendar.name}, and a series needs real dates. "
            "Give such a file as hindcast.files."
        )
    times = np.full(raw.size, np.datetime64("NaT", "s"))
    times[known] = seconds.astype("datetime64[s]")
    return times


def position_variables(
    store: Variables, layout: Layout, settings: SeriesSettings, findings: list[Finding]
) -> dict[str, Variable]:
    """Both coordinates or neither."""
    fitting = {name: v for name, v in store.items() if v.dtype.kind in "fiu" and layout.fits(v)}
    found = {}
    for role, signs in zip(POSITION, (LATITUDE, LONGITUDE), strict=True):
        given = one_named(fitting, getattr(settings.columns, role))
        candidates = [given] if given else signs.candidates(fitting.values())
        filled = [v for v in candidates if np.isfinite(read_degrees(v, layout)).any()]
        if filled:
            found[role] = max(filled, key=lambda v: len(v.dimensions))
    if len(found) == len(POSITION):
        return found
    plain = {
        role: fitting[name]
        for role, name in _PLAIN_AXES.items()
        if name in fitting and not fitting[name].is_column
    }
    if len(plain) < len(POSITION) or any(
        v.text("units")[:3] not in ("deg", "") or (np.abs(read_degrees(v, layout)) > limit).any()
        for v, limit in zip(plain.values(), (90, 360), strict=True)
    ):
        return {}
    findings.append(
        Finding(
            "position_assumed",
            "caution",
            "x and y were taken as longitude and latitude. "
            "Confirm that with columns.longitude and columns.latitude.",
        )
    )
    return plain


def read_degrees(coordinate: Variable, layout: Layout) -> Floats:
    degrees = as_degrees(coordinate, layout.read(coordinate)[:, 0])
    return degrees if coordinate.is_column else degrees.round(5)


def stated_position(store: Variables) -> dict[str, float]:
    """From the file's own attributes, where they give one place."""
    attributes = global_attributes(store)
    position = {}
    for role in POSITION:
        bounds = [
            attributes.get(f"geospatial_{role[:3]}_{end}", attributes.get(role)) for end in ("min", "max")
        ]
        try:
            low, high = (float(bound or "") for bound in bounds)
        except ValueError:
            return {}
        if not abs(high - low) <= _ONE_PLACE_DEGREES:
            return {}
        position[role] = (low + high) / 2
    return position


def find_stations(
    store: Variables, layout: Layout, settings: SeriesSettings
) -> tuple[list[str | None], tuple[str, ...]]:
    """Labels, and the dimension that they run along if there are several."""
    attributes = global_attributes(store)
    given = one_named(store, settings.columns.station)
    if not given and attributes.get("featuretype", "").lower() == "trajectory":
        return [None], ()
    along = layout.station_dimension
    coordinate = [store[along]] if along is not None and along in store else []
    n_stations = dimension_size(store, along) if along else 1
    if n_stations == 1 and (LATITUDE.candidates(coordinate) or LONGITUDE.candidates(coordinate)):
        coordinate = []  # a lone cell's latitude is no name
    limits.NETCDF_STATIONS.check(next(iter(store.values())).file, n_stations)
    single: list[str] = []
    for variable in [given] if given else [*identifiers(store), *coordinate]:
        labels, dimensions = _labels(variable)
        per_row = len(dimensions) == 1 and dimensions[0] in (along, *layout.sizes)
        if len(labels) > 1 and per_row and any(labels):
            if dimensions == (along,):  # stations stay apart, whatever their names
                counts = Counter(label.casefold() for label in labels)
                labels = [
                    label if label and counts[label.casefold()] == 1 else f"{label}#{i}"
                    for i, label in enumerate(labels)
                ]
            return [label or "unnamed" for label in labels], dimensions
        # A lone digit is as a rule a mere index, and a fraction a coordinate.
        is_name = variable.dtype.kind not in "fiu" or (labels and labels[0].isdigit() and len(labels[0]) > 1)
        if len(labels) == 1 and (given or is_name):
            single += labels
    if along and n_stations > 1:
        return [str(index) for index in range(n_stations)], (along,)
    # CDIP's station names differ between its archive and its real-time files.
    options = [attributes.get("cdip_station_id"), *single, *map(attributes.get, STATION_ATTRIBUTES)]
    return [next(filter(None, single if given else options), None)], ()


def station_of_rows(n_labels: int, dimensions: tuple[str, ...], layout: Layout) -> Ints:
    index = np.arange(n_labels)[layout.where.get(layout.station_dimension or "", slice(None))]
    return layout.spread(index, dimensions)[:, 0] if dimensions else np.zeros(layout.n_rows, dtype=np.int64)


def _labels(variable: Variable) -> tuple[list[str], tuple[str, ...]]:
    values = read_whole(variable)
    if values.dtype == "S1" and values.ndim:
        width = values.shape[-1]
        values = np.ascontiguousarray(values).view(f"S{width}")[..., 0]
    at, distinct = pd.factorize(values.ravel(), use_na_sentinel=False)
    return np.array(list(map(_text, distinct.tolist())), object)[at].tolist(), variable.dimensions[
        : values.ndim
    ]


def _text(value: Any) -> str:
    if isinstance(value, bytes):
        return value.partition(b"\0")[0].decode(errors="replace").strip()
    return f"{value:.15g}" if isinstance(value, float) else str(value).strip()
