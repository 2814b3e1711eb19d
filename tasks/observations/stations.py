"""Sort the series of many files into stations, and choose one."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.wording import counted, listed, suggestion
from tasks.observations.places import place_of
from tasks.observations.series import FileSeries

_FILLERS = ("station", "buoy", "ndbc", "wmo")


@lru_cache(maxsize=4096)
def _essence(label: str) -> str:
    """Without case, accents, punctuation and leading zeros, but keeping 1.1 apart from 11."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", label) if not unicodedata.combining(c))
    words = re.findall(r"\d+|[^\W\d_]+", re.sub(r"^(\d+)\.0+$", r"\1", plain.strip().casefold()))
    words = [f" {int(word)} " if word.isdecimal() else word for word in words if word not in _FILLERS]
    return "".join(words) or label


def same_station(label: str | None, other: str | None) -> bool:
    return label is not None and other is not None and _essence(label) == _essence(other)


def by_station(files: Sequence[FileSeries]) -> dict[str | None, list[FileSeries]]:
    """Files that name no station join the only one named. Tracks join whatever their names."""
    labels: dict[str, str] = {}
    groups: dict[str | None, list[FileSeries]] = {}
    for file in files:
        label = labels.setdefault(_essence(file.station), file.station) if file.station else None
        groups.setdefault(label, []).append(file)
    if len(labels) <= 1:
        return {next(iter(labels.values()), None): list(files)}
    places = (place_of(file) for file in files if len(file.table) > 1)
    if any(len(file.table) > 1 for file in files) and all(place.is_track for place in places):
        return {None: list(files)}
    return groups


def choose_station(files: Sequence[FileSeries], wanted: str | None) -> tuple[list[FileSeries], list[Finding]]:
    """The files of one station, and what was assumed of them."""
    labels = list(dict.fromkeys(file.station for file in files if file.station))
    if wanted is None:
        if len(groups := by_station(files)) > 1:
            names = [label for label in groups if label]
            raise InputError(
                f"{name_files(files)}: there are {len(names)} stations, {listed(names, 30)}. "
                f"Choose one with the key station, as in 'station: {names[0]}'."
            )
        return list(files), []
    if not labels:
        return list(files), [
            Finding(
                "station_assumed",
                "caution",
                f"The key station is {wanted}, but no file names its station; all were read.",
                files=paths_of(files),
            )
        ]
    if not any(same_station(label, wanted) for label in labels):
        raise InputError(
            f"{name_files(files)}: there is no station {wanted!r}. {suggestion(wanted, labels)}"
            f"Set the key station to one of {listed(labels, 30)}."
        )
    unnamed = [file for file in files if not file.station]
    findings = (
        [
            Finding(
                "station_assumed",
                "caution",
                f"{name_files(unnamed)}: no station is named, so it was taken as {wanted}.",
                files=paths_of(unnamed),
            )
        ]
        if unnamed
        else []
    )
    return [file for file in files if not file.station or same_station(file.station, wanted)], findings


def paths_of(files: Sequence[FileSeries]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(str(file.path) for file in files))


def name_files(files: Sequence[FileSeries]) -> str:
    first, *others = paths_of(files)
    return f"{first} and {counted(len(others), 'other file')}" if others else first
