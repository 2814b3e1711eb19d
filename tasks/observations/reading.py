"""From the files of a station to its checked series."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from evcore.core.calendars import HOUR, Calendar
from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.quantities import HS, QUANTITIES, WIND_SPEED
from evcore.core.wording import listed, suggestion
from tasks.configuration.observations import SeriesSettings
from tasks.io.archives import unpack
from tasks.io.exclusions import kept_times
from tasks.io.formats import open_dataset
from tasks.io.search import find_sources, holds_arrays
from tasks.io.tables.dataset import open_tables
from tasks.observations.from_dataset import series_of
from tasks.observations.joining import join_tables, with_lent_measures
from tasks.observations.places import check_one_place
from tasks.observations.quality import check_quality, check_rule_names
from tasks.observations.series import FileSeries, Series, column_of
from tasks.observations.stations import choose_station, name_files, same_station


def read_series(
    settings: SeriesSettings,
    variable: str | None = None,
    further: Sequence[str] = (),
    *,
    zero_is_missing: bool | None = None,
) -> Series:
    """The series of `variable`, a quantity's key or its own name; by default Hs, or else the wind.

    The `further` variables are read beside it by their own names. `zero_is_missing` is a hindcast's key.
    """
    files, findings = read_files(settings, variable, further)
    series = join_files(files, settings, zero_is_missing)
    return replace(series, findings=(*findings, *series.findings))


def read_files(
    settings: SeriesSettings, variable: str | None, further: Sequence[str] = ()
) -> tuple[list[FileSeries], list[Finding]]:
    """Every station of every file that holds the variable, and findings about the other files."""
    check_rule_names(settings.skip_checks)
    paths, findings = find_sources(settings.files), []
    files = read_stations(paths, settings, variable or HS.key, further)
    # Hs that the user has named must not turn into the wind unnoticed.
    if variable is None and not settings.columns.hs and not _has_values(files, settings.station):
        winds = read_stations(paths, settings, WIND_SPEED.key)
        if _has_values(winds, settings.station):
            variable, files = WIND_SPEED.key, winds
            message = "No Hs was found, so the wind speed was read. If there is Hs, name it with columns.hs."
            findings.append(Finding("ambiguous_variable", "caution", message, subject="quantity"))
    variable, holders = variable or HS.key, [file for file in files if file.quantity]
    if not holders:
        raise InputError(_no_such_variable(files, variable, settings))
    if len(units := {file.quantity.units for file in holders if file.quantity}) > 1:
        raise InputError(
            f"The files give {variable!r} in {listed(sorted(map(repr, units)))}. Convert them to one unit."
        )
    holders, unused = with_lent_measures(holders, [file for file in files if not file.quantity])
    for part in filter(None, (file.understood.get("part") for file in unused)):
        message = f"{part} have no {variable}, and are left out."
        findings.append(Finding("rows_left_out", "caution", message, subject=variable))
    if skipped := sorted({file.path for file in unused} - {file.path for file in holders}):
        way_out = f" Name it with columns.{variable}." * (variable in QUANTITIES)
        message = f"Skipped {listed(skipped, 3)}: no {variable} was found there.{way_out}"
        findings.append(Finding("file_left_out", "caution", message, files=tuple(map(str, skipped))))
    return holders, findings


def join_files(
    files: Sequence[FileSeries], settings: SeriesSettings, zero_is_missing: bool | None = None
) -> Series:
    files, findings = choose_station(files, settings.station)
    if "position" not in settings.skip_checks:
        check_one_place(files)
    files, of_ranges = _at_wanted_times(files, settings)
    findings += of_ranges
    series = check_quality(files, settings.skip_checks, zero_is_missing)
    of_files = [finding for file in files for finding in file.findings]
    return replace(series, findings=tuple(dict.fromkeys([*of_files, *findings, *series.findings])))


def _at_wanted_times(
    files: Sequence[FileSeries], settings: SeriesSettings
) -> tuple[list[FileSeries], list[Finding]]:
    if not (settings.time_shift_hours or settings.exclude):
        return list(files), []
    shift = np.timedelta64(round(settings.time_shift_hours * HOUR), "s")
    shifted = [file.table["time"].to_numpy().astype("datetime64[s]") + shift for file in files]
    times = np.unique(np.concatenate(shifted))
    kept, findings = kept_times(times.astype(np.int64), Calendar(), settings.exclude, "exclude")
    return [
        replace(file, table=file.table.assign(time=own)[kept[np.searchsorted(times, own)]])
        for file, own in zip(files, shifted, strict=True)
    ], findings


def read_stations(
    paths: Sequence[Path], settings: SeriesSettings, variable: str, further: Sequence[str] = ()
) -> list[FileSeries]:
    """Of each file, whether or not it holds the variable."""
    read = partial(series_of, settings=settings, variable=variable, further=further)
    arrays, files = dict.fromkeys(filter(holds_arrays, paths)), []
    for tables in open_tables([path for path in paths if path not in arrays], settings):
        files += join_tables([(table.encoding, series) for table in tables for series in read(table)])
    for path in arrays:
        with tempfile.TemporaryDirectory(prefix="stormatlas-") as scratch:
            for file in unpack(path, Path(scratch)):
                with open_dataset(file) as dataset:
                    files += read(dataset)
    return sorted(files, key=lambda file: file.path)


def _has_values(files: Sequence[FileSeries], station: str | None) -> bool:
    chosen = [file for file in files if same_station(file.station, station)] or files
    return any(file.quantity and file.table[column_of(file.quantity)].notna().any() for file in chosen)


def _no_such_variable(files: Sequence[FileSeries], variable: str, settings: SeriesSettings) -> str:
    found, parts, others = (
        listed(dict.fromkeys(filter(None, (file.understood.get(key) for file in files))), 3)
        for key in ("found", "parts", "holds")
    )
    cause, way_out = f"nothing holds {variable}", f"If one of those is it, name it with columns.{variable}."
    if given := dict(settings.columns).get(variable):
        cause = f"{listed(given)}, which columns.{variable} names, is not there"
    elif variable not in QUANTITIES:
        way_out = f"{suggestion(variable, [*found.split(', '), *QUANTITIES])}Set variable to one of those."
    elif variable == HS.key and parts:
        way_out = (
            f"{parts}: a part of the sea, such as its swell or its wind sea, is never taken for "
            f"the total. {way_out}"
        )
    elif others:
        way_out += f" To assess {others}, set variable to that."
    source = name_files(files) if files else settings.files[0]
    return f"{source}: {cause}. Found: {found or 'nothing'}. {way_out}"
