"""A point hindcast that comes as tables or dfs0, held as a grid of one cell for the stages to read."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import xarray as xr

from evcore.core.arrays import Floats
from evcore.core.calendars import EPOCH
from evcore.core.errors import InputError
from evcore.core.findings import Finding, messages
from evcore.core.quantities import DIRECTION, HS, PERIODS, QUANTITIES, WIND_SPEED, Quantity
from evcore.core.wording import listed
from evcore.standard.choice import measure_of
from evcore.standard.variables import Description, dataset_of
from tasks.configuration import Config
from tasks.configuration.observations import SeriesSettings
from tasks.io.files import File, fingerprint
from tasks.io.search import NoFilesError, find_paths, holds_arrays, is_dfs0
from tasks.observations.reading import read_series
from tasks.observations.series import Series

_OF_INSTRUMENTS = ("stuck", "spikes")  # rules of quality control that a model's values are spared


def hindcast_paths(patterns: Sequence[Path], exclude: Sequence[Path] = ()) -> list[Path]:
    """A folder's tables count only where it has no files of arrays."""
    try:
        return find_paths(patterns, exclude)
    except NoFilesError as no_arrays:
        try:
            return find_paths(patterns, exclude, tables=True)
        except NoFilesError:
            raise no_arrays from None


def is_point_hindcast(paths: Sequence[Path]) -> bool:
    return all(is_dfs0(path) or not holds_arrays(path) for path in paths)


def point_hindcast(
    paths: Sequence[Path], config: Config, exclude: Sequence[Path] = ()
) -> tuple[File, list[Finding]]:
    unread = _tables_beside(paths, config, exclude)
    try:
        series = read_series(
            _reader(paths, config),
            config.variable,
            config.associated.variables,
            zero_is_missing=config.hindcast.zero_is_missing,
        )
    except InputError as error:
        raise InputError(" ".join([str(error), *messages(unread)])) from None
    if series.is_track or series.table.empty:
        cause = "its positions move" if series.is_track else "it has no valid value"
        raise InputError(
            f"{paths[0]} is no point hindcast: {cause}. `stormatlas inspect` shows what it holds."
        )
    further = [series.further(name) for name in config.associated.variables]
    position, findings = _position(series, config)
    # Named by what it holds, since the keys for reading change that too.
    content = (
        series.table.drop(columns="time").to_numpy().tobytes() + series.table["time"].to_numpy().tobytes()
    )
    key = repr((position, list(series.table), [fingerprint(path) for path in paths])).encode()
    mark = hashlib.sha256(key + content).hexdigest()[:24]
    cell = _one_cell(series, further, position, config.variable)
    cell.encoding["source"] = str(paths[0])
    return File(paths[0], paths[0], "", mark, cell), [*unread, *series.findings, *findings]


def _tables_beside(paths: Sequence[Path], config: Config, exclude: Sequence[Path]) -> list[Finding]:
    """A table beside a dfs0 may be a buoy's, or the rest of the record."""
    if not (others := sorted(set(find_paths(config.hindcast.files, exclude, tables=True)) - set(paths))):
        return []
    message = (
        f"{listed(others, 2)}: left out, for a hindcast's folder gives its arrays. Name them to add them."
    )
    return [Finding("file_left_out", "caution", message, files=tuple(map(str, others)), subject="format")]


def _reader(paths: Sequence[Path], config: Config) -> SeriesSettings:
    """The keys under `series`, and those under `hindcast` that mean the same."""
    hindcast, keys = config.hindcast, config.series.model_dump()
    names = dict(hindcast.variables) | {config.contours.period or "tp": hindcast.variables.period}
    if hindcast.variables.period and not config.contours.period:
        known = measure_of(Description(hindcast.variables.period[0]))
        if known is None or known.role not in PERIODS:
            raise InputError(
                f"{paths[0]}: which kind of period {hindcast.variables.period[0]} is cannot be told. Set "
                "contours.period."
            )
        names |= {"tp": (), known.role: hindcast.variables.period}
    keys["columns"] = {role: names.get(role) or own for role, own in keys["columns"].items()}
    keys |= {key: getattr(hindcast, key) or keys[key] for key in ("units", "direction_convention")}
    return SeriesSettings(
        **keys | {"files": tuple(paths), "skip_checks": (*keys["skip_checks"], *_OF_INSTRUMENTS)}
    )


def _position(series: Series, config: Config) -> tuple[tuple[float, float], list[Finding]]:
    region = config.hindcast.region
    if series.position:
        return series.position, []
    if region.lat and region.lon:
        return (region.lat[0], region.lon[0]), []
    name, position = _stand_in_place(config)
    message = (
        f"{series.files[0].path} gives no position, so it is put at {name}. To give one, set "
        "hindcast.region, as in {lat: [55, 55], lon: [3, 3]}."
    )
    return position, [Finding("position_assumed", "caution", message)]


def _stand_in_place(config: Config) -> tuple[str, tuple[float, float]]:
    """The first site, or else the first buoy that has a position."""
    if config.sites:
        site = config.sites[0]
        return f"site {site.name}", (site.lat, site.lon)
    for buoy in config.buoys:
        given = None if buoy.lat is None or buoy.lon is None else (buoy.lat, buoy.lon)
        with suppress(InputError):  # which reading the buoys will tell
            if position := given or read_series(buoy, config.variable).position:
                return f"buoy {buoy.name}", position
    return "lat 0, lon 0", (0.0, 0.0)


def _one_cell(
    series: Series, further: list[tuple[Quantity, Floats]], position: tuple[float, float], variable: str
) -> xr.Dataset:
    table, axes = series.table, ("time", "latitude", "longitude")
    beside = [QUANTITIES[key] for key in (HS.key, WIND_SPEED.key, DIRECTION.key, *series.period_kinds)]
    measures = {each.key: (each, values) for each, values in further}
    measures |= {
        each.key: (each, table[each.key]) for each in beside if each.key in table and table[each.key].count()
    }
    # Hs or the wind may have been asked for by a name of its own.
    measures.pop(series.quantity.key, None)
    measures[variable] = series.quantity, table[series.variable]
    variables = {
        name: xr.Variable(
            axes,
            np.asarray(values, np.float32)[:, None, None],
            {"units": quantity.units, "standard_name": quantity.standard_name},
        )
        for name, (quantity, values) in measures.items()
    }
    for name, along, units in zip(
        axes,
        (series.times, position[:1], position[1:]),
        (EPOCH, "degrees_north", "degrees_east"),
        strict=True,
    ):
        variables[name] = xr.Variable(name, np.array(along), {"units": units})
    return dataset_of(variables, {})
