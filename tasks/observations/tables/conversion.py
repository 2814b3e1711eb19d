"""From one table to the series of its stations."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from evcore.core.arrays import Floats, Ints
from evcore.core.findings import Finding
from tasks.common.wording import counted, listed
from tasks.observations.series import FURTHER, MEASURES, FileSeries
from tasks.observations.tables.context import Context
from tasks.observations.tables.flags import read_flags
from tasks.observations.tables.measures import assessed_variable, read_further, read_measures, read_position
from tasks.observations.tables.stations import station_rows
from tasks.observations.tables.times.reading import Times, local_seconds
from tasks.observations.tables.times.zones import find_zone, to_utc


def convert(
    context: Context, times: Times, variable: str | None, further: Sequence[str] = ()
) -> list[FileSeries]:
    table, variable = context.table, assessed_variable(context, variable)
    local = local_seconds(context, times)
    measures = read_measures(context, variable, local)
    position = read_position(context, measures)
    measures = {role: measure for role, measure in measures.items() if role in MEASURES}
    values = {role: measure.values for role, measure in measures.items()}
    beside = {name: found for name in further if (found := read_further(context, name))}
    values |= position | {FURTHER + name: own for name, (own, _) in beside.items()}
    units = {name: unit for name, (_, unit) in beside.items()}
    marks = read_flags(context, measures, variable)
    if variable not in measures:
        context.understood["found"] = listed(table.names, 30)
    # Rows without a time count as different ones.
    instants = np.where(np.isfinite(local), local, np.arange(len(local))).astype(np.int64)
    stations = station_rows(context, instants, position)
    stations = {name: rows[np.isfinite(local[rows])] for name, rows in stations.items()}
    stations = {name: rows for name, rows in stations.items() if len(rows)}
    seconds = _in_utc(context, times, local, list(stations.values()))
    series, convention = [], context.convention.kind if context.convention else None
    for station, rows in stations.items():
        rows = rows[np.isfinite(seconds[rows])]
        _check_time_of_day(context, times, seconds[rows])
        by_name = {"time": seconds[rows].astype(np.int64).astype("datetime64[s]")}
        by_name |= {name: column[rows] for name, column in (*values.items(), *marks.items())}
        understood = {**table.understood, **context.understood}
        findings = tuple(dict.fromkeys([*table.findings, *context.findings]))
        series.append(
            FileSeries(
                table.path,
                pd.DataFrame(by_name),
                context.columns,
                station,
                understood,
                findings,
                convention,
                units,
            )
        )
    return series


def _in_utc(context: Context, times: Times, local: Floats, stations: list[Ints]) -> Floats:
    seconds = local - times.offsets
    is_open = np.isnan(times.offsets) & np.isfinite(local)
    if not is_open.any():
        context.understood["timezone"] = "as each time states"
        if context.settings.timezone:
            context.warn(
                Finding(
                    "timezone_ignored",
                    "note",
                    "its times state their own zone, so `timezone` is not applied.",
                )
            )
        return seconds
    zone = find_zone(context, times.columns.all)
    if (times.offsets[np.isfinite(seconds)] != 0).any() and not context.settings.timezone:
        context.warn(
            Finding(
                "timezone_assumed",
                "caution",
                f"{counted(int(is_open.sum()), 'time')} state no zone though the others do, and are read as "
                f"{context.understood['timezone']}. If that is wrong, set `timezone`.",
                subject="rows",
            )
        )
    for rows in stations:
        if len(rows := rows[is_open[rows]]):
            seconds[rows] = to_utc(context, local[rows], zone)
    return seconds


def _check_time_of_day(context: Context, times: Times, seconds: Floats) -> None:
    """Were the hour in a column that is not recognised, all but one row a day would be lost as duplicates."""
    if not np.nan_to_num(times.clock).any() and len(seconds) > 2.5 * len(np.unique(seconds)):
        raise context.error(
            f"{context.columns['time']!r} gives several rows the same date and no time of day. "
            f"Name all the columns of the time with columns.time, from {listed(context.table.names, 20)}."
        )
