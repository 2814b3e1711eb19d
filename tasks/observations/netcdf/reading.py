"""Turn a NetCDF file into one series for each of its stations."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from evcore.core.findings import Finding
from evcore.core.quantities import HS, WIND_SPEED
from tasks.common.wording import counted, listed
from tasks.configuration.observations import SeriesSettings
from tasks.formats.cf.measures import measured_variables
from tasks.formats.files import File
from tasks.formats.stores import format_of, open_store
from tasks.formats.variables import Store
from tasks.observations.look_alikes import look_alike_findings
from tasks.observations.netcdf import coordinates
from tasks.observations.netcdf.layout import find_layout
from tasks.observations.netcdf.measures import MeasureReader, candidates_for
from tasks.observations.series import FURTHER, MEASURES, FileSeries
from tasks.observations.stations import same_station

_DECIMALS = 5  # single precision stores 11.57 as 11.5699997


def read_netcdf(
    file: File, settings: SeriesSettings, variable: str, further: Sequence[str] = ()
) -> list[FileSeries]:
    """A file without the variable gives one series with no rows, which lists what the file holds."""
    with open_store(file) as store:
        return _read(store, file, settings, variable, further)


def _read(
    store: Store, file: File, settings: SeriesSettings, variable: str, further: Sequence[str]
) -> list[FileSeries]:
    candidates = candidates_for(store, settings)
    holders = candidates.get(variable) or (candidates.get("u") if variable == WIND_SPEED.key else None)
    if not holders:
        found = {"format": format_of(file), "found": listed((v.name for v in measured_variables(store)), 30)}
        return [
            FileSeries(file.given, pd.DataFrame({"time": np.array([], "datetime64[s]")}), {}, None, found)
        ]
    time = coordinates.time_of(store, holders[0], settings)
    layout = find_layout(store, holders[0], time)
    labels, label_dimensions = coordinates.find_stations(store, layout, settings)
    chosen = [i for i, label in enumerate(labels) if same_station(label, settings.station)]
    if len(chosen) == 1 and label_dimensions == (layout.station_dimension,):
        layout = layout.only(chosen[0])

    times = coordinates.read_times(time, layout)
    seconds = np.where(np.isnat(times), np.nan, times.astype(np.int64))
    reader = MeasureReader(store, layout, settings, variable, candidates, seconds)
    reader.understood |= {"format": format_of(file), "times": time.text("units")}
    positions = coordinates.position_variables(store, layout, settings, reader.findings)
    reader.position = {role: coordinates.read_degrees(each, layout) for role, each in positions.items()}
    table, columns = pd.DataFrame({"time": times}), {"time": time.name}
    bad_time = reader.condemned(time)[:, 0]
    for role in MEASURES:
        if measure := reader.read(role):
            table[role], table[f"{role}_bad"] = measure.values.round(_DECIMALS), measure.bad | bad_time
            columns[role] = measure.name
    beside = {name: own for name in further if (own := coordinates.named(store, (name,)))}
    for name, own in beside.items():
        table[FURTHER + name] = reader.further(own)
    units = {name: own.text("units") for name, own in beside.items()}
    if variable == HS.key:
        described = [
            each.description for each in measured_variables(store) if each.name not in columns.values()
        ]
        reader.findings += [
            each.about(str(file), files=(str(file.given),))
            for each in look_alike_findings(described, columns)
        ]
    for role, coordinate in positions.items():
        table[role] = np.where(reader.condemned(coordinate)[:, 0], np.nan, reader.position[role])
        columns[role] = coordinate.name
    if not positions and not label_dimensions:
        for role, stated in coordinates.stated_position(store).items():
            table[role], columns[role] = stated, "the file's attributes"

    reader.understood["flags"] = listed(dict.fromkeys(reader.flags_used), 12) or "none"

    timed = table["time"].notna()
    if variable in table and (lost := int(table[variable][~timed].count())):
        reader.findings.append(
            Finding(
                "missing_time",
                "caution",
                f"{file}: left out {counted(lost, 'value')} whose time is missing.",
                files=(str(file.given),),
            )
        )
    if settings.timezone:
        reader.findings.append(
            Finding(
                "timezone_ignored",
                "note",
                "The key timezone is for tables: NetCDF times are UTC unless their units say.",
            )
        )
    station = np.array(labels, dtype=object)[
        coordinates.station_of_rows(len(labels), label_dimensions, layout)
    ]
    groups = (
        table[timed].groupby(station[timed], sort=False) if label_dimensions else [(labels[0], table[timed])]
    )
    findings = tuple(dict.fromkeys(reader.findings))
    convention = reader.convention.kind if reader.convention else None
    return [
        FileSeries(
            file.given,
            rows.reset_index(drop=True),
            columns,
            label,
            reader.understood,
            findings,
            convention,
            units,
        )
        for label, rows in groups
    ]
