"""A point hindcast that comes as tables or dfs0, written as a grid of one cell for the stages to read."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import netCDF4
import numpy as np

from evcore.core.arrays import Floats
from evcore.core.calendars import EPOCH
from evcore.core.findings import Finding, messages
from evcore.core.quantities import DIRECTION, PERIODS, QUANTITIES, Quantity
from tasks.common.errors import InputError
from tasks.configuration import Config
from tasks.configuration.observations import SeriesSettings
from tasks.formats.archives import sealed_copy
from tasks.formats.files import File, fingerprint
from tasks.formats.search import Search, holds_arrays, is_dfs0, left_out
from tasks.formats.vocabulary.measures import Description, measure_of
from tasks.observations.reading import read_series
from tasks.observations.series import Series

_OF_INSTRUMENTS = ("stuck", "spikes")  # rules of quality control that a model's values are spared


def hindcast_paths(patterns: Sequence[Path], exclude: Sequence[Path] = ()) -> list[Path]:
    """A folder's tables count only where it has no files of arrays."""
    try:
        return Search(patterns, exclude=exclude).paths
    except InputError as no_arrays:
        try:
            return Search(patterns, tables=True, exclude=exclude).paths
        except InputError:
            raise no_arrays from None


def is_point_hindcast(paths: Sequence[Path]) -> bool:
    return all(is_dfs0(path) or not holds_arrays(path) for path in paths)


def point_hindcast(
    paths: Sequence[Path], config: Config, scratch: Path, exclude: Sequence[Path] = ()
) -> tuple[File, list[Finding]]:
    if config.variable not in QUANTITIES:
        raise InputError(
            f"{paths[0]} is a table, which is read for hs or wind_speed, not {config.variable!r}. Set "
            "variable to one of those, and name its column with hindcast.variables."
        )
    # A table beside a dfs0 may be a buoy's, or the rest of the record.
    search = Search(config.hindcast.files, tables=True, exclude=exclude)
    unread = left_out(sorted({*search.paths, *search.passed_over} - set(paths)))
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
    if unfit := [quantity.key for quantity, _ in further if "/" in quantity.key]:
        raise InputError(f"associated.variables: give {unfit[0]!r} without its unit, or as in 'column 5'.")
    position, findings = _position(series, config)
    # Named by what it holds, since the keys for reading change that too.
    content = (
        series.table.drop(columns="time").to_numpy().tobytes() + series.table["time"].to_numpy().tobytes()
    )
    key = repr((position, list(series.table), [fingerprint(path) for path in paths])).encode()
    mark = hashlib.sha256(key + content).hexdigest()[:24]
    copy = sealed_copy(scratch / f"{mark}.nc", partial(_write, series, further, position))
    return File(paths[0], copy, "", mark), [*unread, *series.findings, *findings]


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


def _write(
    series: Series, further: list[tuple[Quantity, Floats]], position: tuple[float, float], path: Path
) -> None:
    table = series.table
    with netCDF4.Dataset(path, "w") as dataset:
        for name, values, units in [
            ("time", series.times, EPOCH),
            ("latitude", np.array(position[:1]), "degrees_north"),
            ("longitude", np.array(position[1:]), "degrees_east"),
        ]:
            dataset.createDimension(name, values.size)
            dataset.createVariable(name, values.dtype, (name,)).units = units
            dataset[name][:] = values
        measures = {**QUANTITIES, DIRECTION.key: DIRECTION} | {
            kind: PERIODS[kind] for kind in series.period_kinds
        }
        for name, quantity in measures.items():
            if name in table and table[name].notna().any():
                variable = dataset.createVariable(name, np.float32, tuple(dataset.dimensions))
                variable.setncatts({"units": quantity.units, "direction_convention": "from"})
                variable[:] = table[name].to_numpy()[:, None, None]
        for quantity, own in further:
            if quantity.key not in dataset.variables:
                variable = dataset.createVariable(quantity.key, np.float32, tuple(dataset.dimensions))
                variable.units, variable[:] = quantity.units, own[:, None, None]
