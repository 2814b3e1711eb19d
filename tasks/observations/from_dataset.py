"""Turn a Dataset, of whatever format, into one series for each of its stations."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.quantities import DIRECTION, HS, PERIOD, PERIODS, QUANTITIES, WIND_SPEED
from evcore.core.wording import counted, listed, suggestion
from evcore.standard.choice import look_alike_finding, look_alikes
from evcore.standard.flags import FlagReader
from evcore.standard.labels import label_of
from evcore.standard.readings import Keys, Values
from evcore.standard.standardise import Standard, standardise
from evcore.standard.variables import Variable, variables_of
from tasks.configuration.observations import SeriesSettings
from tasks.io.tables.cells import is_number
from tasks.observations import coordinates
from tasks.observations.layout import Layout, find_layout
from tasks.observations.measures import MeasureReader, without_level
from tasks.observations.series import BESIDE, FURTHER, POSITION, FileSeries, column_of
from tasks.observations.stations import same_station

_LOOK_ALIKE_KEYS = {
    PERIOD: "tp (or tz, te or tm)",
    DIRECTION.key: DIRECTION.key,
    WIND_SPEED.key: WIND_SPEED.key,
}


def keys_of(settings: SeriesSettings) -> Keys:
    names = [
        (role, (*own, *(without_level(name)[0] for name in own)))
        for role, own in settings.columns
        if own and role not in ("time", "station", "flag", *POSITION)
    ]
    missing = tuple(float(mark.replace(",", ".")) for mark in settings.missing if is_number(mark))
    return Keys(
        tuple(names),
        settings.units,
        settings.direction_convention,
        settings.magnetic_declination,
        missing=missing,
    )


def series_of(
    dataset: xr.Dataset, settings: SeriesSettings, variable: str, further: Sequence[str] = ()
) -> list[FileSeries]:
    """With every measure that it has. Doubt about `variable` raises InputError, and doubt about another
    leaves that out. One without any gives a series with no rows, which lists what it holds.
    """
    outline = Standard(variables_of(dataset), keys_of(settings), variable)
    if holders := outline.holders(variable):
        return _read(dataset, holders[0], settings, variable, further)
    outline.refuse_resembling(variable)
    if others := [each for name in BESIDE for each in outline.holders(name)]:
        with suppress(InputError):  # it could only have lent its measures to another file
            return _read(dataset, others[0], settings, variable, further)
    table = pd.DataFrame({"time": np.array([], "datetime64[s]")})
    return [FileSeries(dataset.encoding["given"], table, {}, understood=_found(outline))]


def _found(standard: Standard) -> dict[str, str]:
    """What to say of a file without the variable."""
    about = next((each.dataset.encoding for each in standard.variables.values()), {})
    names = about.get("names") or [each.label for each in standard.measured]
    found = {
        "found": listed(names, 30),
        "parts": listed(name for name in names if label_of(name).is_partition),
    }
    others = (key for key in QUANTITIES if key not in (*BESIDE, standard.assessed) and standard.holders(key))
    return {key: text for key, text in (found | {"holds": listed(others)}).items() if text}


def _read(
    dataset: xr.Dataset, anchor: Variable, settings: SeriesSettings, variable: str, further: Sequence[str]
) -> list[FileSeries]:
    """The `anchor`'s dimensions are those of the series."""
    about, variables, is_table = dataset.encoding, variables_of(dataset), anchor.is_column
    time = coordinates.time_of(variables, anchor, settings)
    layout = find_layout(variables, anchor, time)
    labels, label_dimensions = coordinates.find_stations(variables, layout, settings)
    if label_dimensions == (layout.station_dimension,):
        chosen = [i for i, label in enumerate(labels) if same_station(label, settings.station)]
        layout = layout.only(chosen[0]) if len(chosen) == 1 else layout
    times = coordinates.read_times(time, layout)
    findings: list[Finding] = []
    positions = coordinates.position_variables(variables, layout, settings, findings)
    standard = standardise(dataset, variable, keys_of(settings), BESIDE, _values_along(layout))
    reader = MeasureReader(
        standard,
        layout,
        settings,
        np.where(np.isnat(times), np.nan, times.astype(np.int64)),
        {role: coordinates.read_degrees(each, layout) for role, each in positions.items()},
        FlagReader(standard.producer, settings.bad_flags),
    )
    table, columns = _measures(reader, time, further)
    table["time"], columns = times, {"time": time.label, **columns}
    for role, coordinate in positions.items():
        is_bad = False if is_table else reader.condemned(coordinate, role)[:, 0]
        table[role], columns[role] = np.where(is_bad, np.nan, reader.position[role]), coordinate.label
    if not positions and not label_dimensions:
        for role, stated in coordinates.stated_position(variables).items():
            table[role], columns[role] = np.full(times.size, stated), "the file's attributes"
    if is_table and "station" in variables:
        columns["station"] = variables["station"].label
    rows = pd.DataFrame({"time": table.pop("time"), **table})
    quantity = readings[0].quantity if (readings := standard.readings.get(variable)) else None
    timed = rows["time"].notna()
    if quantity and (lost := int(rows[column_of(quantity)][~timed].count())):
        findings.append(
            Finding("missing_time", "caution", f"left out {counted(lost, 'value')} whose time is missing.")
        )
    if settings.timezone and not is_table:
        message = "The key timezone is for tables: NetCDF times are UTC unless their units say."
        findings.append(Finding("timezone_ignored", "note", message))
    findings += [*standard.findings, *reader.findings, *reader.flags.findings, *_left_out(standard, settings)]
    understood = {
        **(about["understood"] if is_table else {"format": about["format"], "times": time.text("units")}),
        **standard.understood,
        **({} if quantity else _found(standard)),
    }
    if verdicts := reader.flags.understood:
        understood["flags"] = listed((f"{flag}: {verdict}" for flag, verdict in verdicts.items()), 12)
    direction = standard.readings.get(DIRECTION.key, ())
    whole = FileSeries(
        about["given"],
        rows[timed].reset_index(drop=True),
        columns,
        labels[0],
        understood,
        tuple(dict.fromkeys([*about.get("findings", ()), *(_placed(each, dataset) for each in findings)])),
        next((each.convention.kind for each in direction if each.convention), None),
        {name: own[0].quantity.units for name in further if (own := standard.readings.get(FURTHER + name))},
        quantity,
    )
    if not label_dimensions:
        return [whole]
    station = np.array(labels, dtype=object)[
        coordinates.station_of_rows(len(labels), label_dimensions, layout)
    ]
    groups = whole.table.groupby(station[timed], sort=False)
    return [replace(whole, table=own.reset_index(drop=True), station=label) for label, own in groups]


def _values_along(layout: Layout) -> Values:
    along = {dimension for dimension, size in layout.sizes.items() if size > 1}

    @cache
    def values_of(variable: Variable) -> NDArray[Any] | None:
        return layout.read(variable) if along <= set(variable.dimensions) else None

    return values_of


def _measures(
    reader: MeasureReader, time: Variable, further: Sequence[str]
) -> tuple[dict[str, Any], dict[str, str]]:
    """The columns of the series, and the file's names for them."""
    standard, table, names = reader.standard, dict[str, Any](), dict[str, str]()
    bad_time = False if time.is_column else reader.condemned(time, "time")[:, 0]
    for role, readings in list(standard.readings.items()):
        if (column := column_of(readings[0].quantity)) in table:  # as Hs, by its own name
            continue
        try:
            measure = reader.read(role, readings)
        except InputError as error:
            if role == standard.assessed:
                raise
            standard.doubts[role] = error
            del standard.readings[role]
            continue
        table[column], names[readings[0].quantity.key] = measure.values, measure.name
        flags = reader.flags_used.get(role, [])
        if flags or (measure.bad | bad_time).any():
            table[f"{column}_bad"] = measure.bad | bad_time
        if flags and time.is_column:
            names[f"{role}_bad"] = ", ".join(dict.fromkeys(flags))
    for name in further:
        if own := standard.by_own_name(name, is_recognised=False):
            standard.readings[FURTHER + name], measure = own, reader.read(FURTHER + name, own)
            table[FURTHER + name] = np.where(measure.bad, np.nan, measure.values)
    return table, names


def _placed(finding: Finding, dataset: xr.Dataset) -> Finding:
    """A note holds for all the files that it is made of."""
    if finding.files or finding.severity == "note":
        return finding
    return finding.about(dataset.encoding["source"], files=(str(dataset.encoding["given"]),))


def _left_out(standard: Standard, settings: SeriesSettings) -> Iterator[Finding]:
    file = next(iter(standard.variables.values())).file
    for role, error in standard.doubts.items():
        message = f"{str(error).removeprefix(file).lstrip(': ')} Until then, {role} is left out."
        yield Finding("variable_left_out", "caution", message, bears_on="other_results", subject=role)
    if standard.assessed not in standard.readings:
        return
    asked = {*standard.readings, *standard.doubts}
    for role, names in settings.columns:
        if names and role in BESIDE and role not in asked:
            guess = suggestion(names[0], (each.label for each in standard.measured))
            yield Finding(
                "column_not_found",
                "caution",
                f"there is no {listed(names)}, which columns.{role} names. {guess}",
            )
    used = {each.variable for readings in standard.readings.values() for each in readings}
    others = {each.description: each for each in standard.measured if each not in used}
    for wanted, key in _LOOK_ALIKE_KEYS.items() if standard.assessed == HS.key else ():
        if not asked & ({*PERIODS} if wanted == PERIOD else {wanted}):
            alike = look_alikes(wanted, others)
            if filled := [
                each.label for each in others.values() if each.short_name in alike and standard.count(each)
            ]:
                yield look_alike_finding(wanted, filled, f"columns.{key}")
