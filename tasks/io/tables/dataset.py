"""Tables of sea states as Datasets: a row for each observation, and a lazy variable for each column."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from evcore.core.arrays import Floats
from evcore.core.calendars import EPOCH
from evcore.core.findings import Finding
from evcore.core.quantities import QUANTITIES
from evcore.core.wording import listed
from evcore.standard.labels import label_of
from evcore.standard.producers import producer_of
from evcore.standard.variables import TABLE, dataset_of
from evcore.standard.words import PLACES
from tasks.configuration.observations import SeriesSettings
from tasks.io.tables import TableOptions, TextTable, read_text_tables
from tasks.io.tables.blocks import SMALL_TABLE
from tasks.io.tables.cells import is_number
from tasks.io.tables.context import Context
from tasks.io.tables.long_format import is_long_name, widen
from tasks.io.tables.notes import STATION_KEYS
from tasks.io.tables.positions import read_position
from tasks.io.tables.stations import station_rows
from tasks.io.tables.times.columns import has_time, is_time_name
from tasks.io.tables.times.order import readings
from tasks.io.tables.times.reading import Times, in_utc, local_seconds, read_times
from tasks.io.tables.variables import column_variables

_MIN_FREQUENCIES = 10


def open_tables(paths: Sequence[Path], settings: SeriesSettings) -> list[list[xr.Dataset]]:
    """For each file, a Dataset for each of its sheets and headers. Doubt about the time raises InputError."""
    options = _options(settings)
    files = [
        [(c, read_times(c)) for c in _contexts(read_text_tables(path, options), settings)] for path in paths
    ]
    _share_date_order([table for file in files for table in file])
    return [[_dataset(context, times) for context, times in file] for file in files]


def _dataset(context: Context, times: Times) -> xr.Dataset:
    table, local, position = context.table, local_seconds(context, times), read_position(context)
    # Rows without a time count as different ones.
    instants = np.where(np.isfinite(local), local, np.arange(len(local))).astype(np.int64)
    stations = {
        name: rows[np.isfinite(local[rows])]
        for name, rows in station_rows(context, instants, position).items()
    }
    seconds = in_utc(context, times, local, list(stations.values()))
    stations = {name: rows[np.isfinite(seconds[rows])] for name, rows in stations.items()}
    for own in stations.values():
        _check_time_of_day(context, times, seconds[own])
    rows = np.concatenate(list(stations.values()))

    def coordinate(role: str, values: NDArray[Any], **attributes: str) -> xr.Variable:
        return xr.Variable(
            "row", values, {"standard_name": role, **attributes}, {"name": context.columns[role]}
        )

    variables = {"time": coordinate("time", seconds[rows].astype(np.int64), units=EPOCH)}
    variables |= {role: coordinate(role, values[rows]) for role, values in position.items()}
    if any(stations):
        labels = np.repeat(np.array(list(stations), object), list(map(len, stations.values())))
        variables["station"] = coordinate("station", labels, cf_role="timeseries_id")
    places = [column for role in PLACES for column in context.columns_of(role)]
    places += table.named(
        *(name for key, names in context.settings.columns if key in PLACES for name in names)
    )
    asked = table.named(
        *(name for key, names in context.settings.columns if key in QUANTITIES for name in names)
    )
    columns = [
        column for column in table.columns if column in asked or column not in (*times.columns.all, *places)
    ]
    described, attributes = column_variables(context, columns, rows)
    return dataset_of(
        variables | described,
        attributes,
        source=table.source,
        given=table.path,
        format=TABLE,
        names=table.names,
        sheet=table.sheet,
        first_line=int(table.lines[0]),
        station=context.notes.first(STATION_KEYS),
        producer=context.producer,
        understood={**table.understood, **context.understood},
        findings=(*table.findings, *context.findings),
    )


def _check_time_of_day(context: Context, times: Times, seconds: Floats) -> None:
    """Were the hour in a column that is not recognised, all but one row a day would be lost as duplicates."""
    if not np.nan_to_num(times.clock).any() and len(seconds) > 2.5 * len(np.unique(seconds)):
        raise context.error(
            f"{context.columns['time']!r} gives several rows the same date and no time of day. "
            f"Name all the columns of the time with columns.time, from {listed(context.table.names, 20)}."
        )


def _without_small_tables(tables: list[TextTable], settings: SeriesSettings) -> list[TextTable]:
    """Those above the data describe it, as SMHI's do. One of a single row becomes declarations."""

    def is_data(table: TextTable) -> bool:
        roles = {role[0] for name in table.names if (role := label_of(name).role())}
        named = table.named(*(name for _, names in settings.columns for name in names))
        return bool(len(table.lines) > SMALL_TABLE or roles - set(PLACES) or named)

    first = next((i for i, table in enumerate(tables) if is_data(table)), 0)
    above = [table for table in tables[:first] if table.sheet == tables[first].sheet]
    if not above:
        return tables
    notes = [note for table in above for note in table.notes]
    notes += [f"{c.name}: {c.texts[0]}" for table in above if len(table.lines) == 1 for c in table.columns]
    return [replace(table, notes=(*table.notes, *notes)) for table in tables if table not in above]


def _options(settings: SeriesSettings) -> TableOptions:
    given = {name.casefold() for _, names in settings.columns for name in names}

    def is_name(cell: str) -> bool:
        if len(cell) > 120 or is_number(cell):
            return False
        return (
            cell.casefold() in given
            or is_time_name(cell)
            or is_long_name(cell)
            or bool(label_of(cell).role())
        )

    return TableOptions.of(settings, is_name)


def _contexts(tables: list[TextTable], settings: SeriesSettings) -> list[Context]:
    """For the tables that are time tables. Workbooks also have covers and summaries."""
    tables = _without_small_tables(tables, settings)
    contexts = [Context(table, settings, producer_of(table.names, table.notes)) for table in tables]
    kept = [context for context in contexts if has_time(context)] or contexts[:1]
    for context in contexts:
        if context not in kept:
            context.warn(
                Finding(
                    "rows_left_out",
                    "caution",
                    f"the rows from line {context.table.lines[0]:,} have no time, and are left out.",
                    subject="time",
                )
            )
            kept[0].findings += context.findings
    for context in kept:
        _refuse_spectra(context)
        _refuse_nameless(context)
        if context.producer.name:
            context.understood["producer"] = context.producer.name
        context.table = widen(context)
    return kept


def _refuse_spectra(context: Context) -> None:
    bands = [
        name for name in context.table.names if is_number(name) and 0 < float(name.replace(",", ".")) < 3
    ]
    if len(bands) >= _MIN_FREQUENCIES and not (context.columns_of("hs") or context.settings.columns.hs):
        raise context.error(
            f"it holds spectra ({len(bands)} frequencies from {bands[0]} to {bands[-1]} Hz), and no Hs. "
            "Use the station's file of wave parameters instead."
        )


def _refuse_nameless(context: Context) -> None:
    columns = context.settings.columns
    if context.table.understood.get("header") == "none" and not any(
        names for key, names in columns if key in QUANTITIES
    ):
        raise context.error(
            "no header names its columns. Add one, or give their numbers with columns.time and columns.hs, "
            "as in {time: column 1, hs: column 2}."
        )


def _share_date_order(tables: list[tuple[Context, Times]]) -> None:
    """Tables with the same header write their dates alike, if all that show their order agree."""
    for context, times in tables:
        if times.fields is None or times.order is not None:
            continue
        settled = {
            other.order[0]: source.table.path.name
            for source, other in tables
            if other.order
            and source.table.names == context.table.names
            and not other.order[1].startswith("any")
        }
        if len(settled) == 1 and (order := next(iter(settled))) in readings(times.fields):
            times.order = order, f"as in {settled[order]}"
