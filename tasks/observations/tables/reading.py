"""Turn tables into series."""

from collections.abc import Sequence
from pathlib import Path

from evcore.core.findings import Finding
from tasks.common.errors import InputError
from tasks.common.wording import listed
from tasks.configuration.observations import SeriesSettings
from tasks.formats.tables import TableOptions, TextTable, read_text_tables
from tasks.formats.tables.cells import is_number
from tasks.formats.vocabulary.labels import is_garbled, label_of
from tasks.formats.vocabulary.producers import producer_of
from tasks.observations.series import FileSeries
from tasks.observations.tables.context import Context
from tasks.observations.tables.conversion import convert
from tasks.observations.tables.joining import join_tables
from tasks.observations.tables.long_format import is_long_name, widen
from tasks.observations.tables.roles import candidates
from tasks.observations.tables.times.columns import has_time, is_time_name
from tasks.observations.tables.times.order import readings
from tasks.observations.tables.times.reading import Times, read_times

_MIN_FREQUENCIES = 10


def read_tables(
    paths: Sequence[Path], settings: SeriesSettings, variable: str | None, further: Sequence[str] = ()
) -> list[FileSeries]:
    """One series for each station in each file, with every measure that the file has.

    Doubt about the time or about `variable` (hs, wind_speed, or None for Hs and else the wind) raises
    InputError. Doubt about another measure leaves that out, with a finding.
    """
    options = _options(settings)
    files = [
        [(c, read_times(c)) for c in _contexts(read_text_tables(path, options), settings)] for path in paths
    ]
    _share_date_order([table for file in files for table in file])
    series = []
    for file in files:
        sources = [
            (context.table, s) for context, times in file for s in convert(context, times, variable, further)
        ]
        series += join_tables(sources, variable)
    return series


def holds_series(path: Path) -> bool:
    """Unlike notes, or a list that names another station in each row, perhaps with a date."""
    settings = SeriesSettings(files=(path,))
    try:
        tables = read_text_tables(path, _options(settings))
    except InputError:
        return False
    for table in tables:
        names = [*(column for _, column in candidates(table, "station")), *table.named("name")]
        is_list = any(len(column.texts) == len(column.codes) for column in names)
        if not is_list and has_time(Context(table, settings, producer_of(table.names, table.notes))):
            return True
    return False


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
        _warn_of_garbled_names(context)
        if context.producer.name:
            context.understood["producer"] = context.producer.name
        context.table = widen(context)
    return kept


def _refuse_spectra(context: Context) -> None:
    bands = [
        name for name in context.table.names if is_number(name) and 0 < float(name.replace(",", ".")) < 3
    ]
    if len(bands) >= _MIN_FREQUENCIES and not (
        candidates(context.table, "hs") or context.settings.columns.hs
    ):
        raise context.error(
            f"it holds spectra ({len(bands)} frequencies from {bands[0]} to {bands[-1]} Hz), and no Hs. "
            "Use the station's file of wave parameters instead."
        )


def _refuse_nameless(context: Context) -> None:
    columns = context.settings.columns
    if context.table.understood.get("header") == "none" and not (columns.hs or columns.wind_speed):
        raise context.error(
            "no header names its columns. Add one, or give their numbers with columns.time and columns.hs, "
            "as in {time: column 1, hs: column 2}."
        )


def _warn_of_garbled_names(context: Context) -> None:
    """Flags or stations under such a name would be passed over."""
    table = context.table
    given = table.named(*(name for _, names in context.settings.columns for name in names))
    if garbled := [repr(c.name) for c in table.columns if c not in given and is_garbled(c.name)]:
        context.warn(
            Finding(
                "garbled_names",
                "caution",
                f"the letters of {listed(garbled)} seem garbled, so those columns may be passed over. "
                "Set `encoding`, or name them under `columns`.",
            )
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
