"""From the files of a station to its checked series."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from evcore.core.calendars import HOUR, Calendar
from evcore.core.findings import Finding
from evcore.core.quantities import HS, QUANTITIES, WIND_SPEED
from tasks.common.errors import InputError
from tasks.common.wording import listed
from tasks.configuration.observations import SeriesSettings
from tasks.formats.archives import unpack
from tasks.formats.exclusions import kept_times
from tasks.formats.search import Search, holds_arrays
from tasks.observations.netcdf.reading import read_netcdf
from tasks.observations.places import check_one_place
from tasks.observations.quality import check_quality, check_rule_names
from tasks.observations.series import FileSeries, Series
from tasks.observations.stations import choose_station, name_files, same_station
from tasks.observations.tables import read_tables


def read_series(
    settings: SeriesSettings,
    variable: str | None = None,
    further: Sequence[str] = (),
    *,
    zero_is_missing: bool | None = None,
) -> Series:
    """The series of `variable`: hs or wind_speed. Unless one is named, that is Hs, or else the wind.

    The `further` variables are read beside it by their own names. `zero_is_missing` is a hindcast's key.
    """
    variable, files, findings = read_files(settings, variable, further)
    series = join_files(files, variable, settings, zero_is_missing)
    return replace(series, findings=(*findings, *series.findings))


def read_files(
    settings: SeriesSettings, variable: str | None, further: Sequence[str] = ()
) -> tuple[str, list[FileSeries], list[Finding]]:
    """The variable, every station of every file that holds it, and findings about the other files."""
    check_rule_names(settings.skip_checks)
    if variable is not None and variable not in QUANTITIES:
        raise InputError(
            f"{settings.files[0]}: a series is read for hs or wind_speed, not {variable!r}. If that is its "
            "name for one of them, say so with columns.hs or columns.wind_speed."
        )
    search = Search(settings.files, tables=True)
    paths, findings = search.paths, search.findings
    files = _read(paths, settings, variable, further)
    if variable is None:
        variable = HS.key
        # Hs that the user has named must not turn into the wind unnoticed.
        if not settings.columns.hs and not _has_values(files, HS.key, settings.station):
            winds = _read(paths, settings, WIND_SPEED.key)
            if _has_values(winds, WIND_SPEED.key, settings.station):
                variable, files = WIND_SPEED.key, winds
                findings.append(
                    Finding(
                        "ambiguous_variable",
                        "caution",
                        "No Hs was found, so the wind speed was read. If there is Hs, name it with "
                        "columns.hs.",
                        subject="quantity",
                    )
                )
    holders = [file for file in files if variable in file.table]
    if not holders:
        raise InputError(_no_such_variable(files, variable, settings) + search.hint)
    with_variable = {file.path for file in holders}
    if others := [path for path in paths if path not in with_variable]:
        findings.append(
            Finding(
                "file_left_out",
                "caution",
                f"Skipped {listed(others, 3)}: no {variable} was found there. Name it with "
                f"columns.{variable}.",
                files=tuple(map(str, others)),
            )
        )
    return variable, holders, findings


def join_files(
    files: Sequence[FileSeries], variable: str, settings: SeriesSettings, zero_is_missing: bool | None = None
) -> Series:
    files, findings = choose_station(files, settings.station)
    if "position" not in settings.skip_checks:
        check_one_place(files)
    files, of_ranges = _at_wanted_times(files, settings)
    findings += of_ranges
    series = check_quality(files, variable, settings.skip_checks, zero_is_missing)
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


def _read(
    paths: Sequence[Path], settings: SeriesSettings, variable: str | None, further: Sequence[str] = ()
) -> list[FileSeries]:
    stores = dict.fromkeys(filter(holds_arrays, paths))
    tables = [path for path in paths if path not in stores]
    files = read_tables(tables, settings, variable, further) if tables else []
    for path in stores:
        with tempfile.TemporaryDirectory(prefix="stormatlas-") as scratch:
            for file in unpack(path, Path(scratch)):
                files += read_netcdf(file, settings, variable or HS.key, further)
    return sorted(files, key=lambda file: file.path)


def _has_values(files: Sequence[FileSeries], variable: str, station: str | None) -> bool:
    chosen = [file for file in files if same_station(file.station, station)] or files
    return any(variable in file.table and file.table[variable].notna().any() for file in chosen)


def _no_such_variable(files: Sequence[FileSeries], variable: str, settings: SeriesSettings) -> str:
    found = dict.fromkeys(file.understood.get("found") or listed(file.columns.values(), 30) for file in files)
    cause = f"nothing holds {variable}"
    if given := getattr(settings.columns, variable):
        cause = f"{listed(given)}, which columns.{variable} names, is not there"
    return (
        f"{name_files(files) if files else settings.files[0]}: {cause}. "
        f"Found: {listed(filter(None, found), 3) or 'nothing'}. Name it with columns.{variable}."
    )
