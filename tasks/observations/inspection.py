"""What the files of a series hold, and what was understood of them."""

import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from evcore.core.findings import Finding
from evcore.core.wording import listed
from tasks.configuration.observations import SeriesSettings
from tasks.io.archives import unpack
from tasks.io.sea_facts import SeaFacts
from tasks.io.search import find_sources, holds_arrays, is_dfs0
from tasks.observations.layout import is_gridded
from tasks.observations.quality import RULES
from tasks.observations.reading import join_files, read_files
from tasks.observations.series import Series
from tasks.observations.stations import by_station


def inspect_series(settings: SeriesSettings, variable: str | None) -> tuple[dict[str, Any], list[Finding]]:
    """Several stations are shown together and one by one, unless `settings.station` picks one."""
    files, findings = read_files(settings, variable)
    groups = {None: files} if settings.station else by_station(files)
    stations = [join_files(group, settings) for group in groups.values()]
    files = [file for series in stations for file in series.files]
    facts = {
        "kind": "series",
        "variable": stations[0].quantity.key,
        "units": stations[0].quantity.units,
        "n_files": len({file.path for file in files}),
        **_figures(stations),
        **_sea_facts(stations),
        "columns": _gathered(file.columns for file in files),
        "understood": _gathered(file.understood for file in files),
    }
    if len(stations) == 1:
        facts |= _whereabouts(stations[0])
        return facts, [*findings, *stations[0].findings]
    shared = set.intersection(*(set(series.findings) for series in stations))
    for label, series in zip(groups, stations, strict=True):
        findings += [
            each if each in shared else each.about(f"Station {label}", buoy=label) for each in series.findings
        ]
    facts["stations"] = [_whereabouts(series) | _figures([series]) for series in stations]
    return facts, list(dict.fromkeys(findings))


def _whereabouts(series: Series) -> dict[str, Any]:
    labels = list(dict.fromkeys(file.station for file in series.files if file.station))
    return {
        "station": listed(labels if series.is_track else labels[:1]) or None,
        "position": list(series.position) if series.position else None,
        "is_track": series.is_track,
    }


def _figures(stations: Sequence[Series]) -> dict[str, Any]:
    each = [series.table["time"].to_numpy().astype("datetime64[s]") for series in stations]
    times = np.concatenate(each)
    values = np.concatenate([series.table[series.variable].to_numpy() for series in stations])
    distinct = [np.unique(own) for own in each]
    starts = np.concatenate([own[:-1] for own in distinct])
    steps = np.concatenate([np.diff(own) for own in distinct])
    hours = steps / np.timedelta64(1, "h")
    step = float(np.quantile(hours, 0.5, method="lower")) if hours.size else None
    gap = None
    if step and hours.max() > 1.5 * step:
        at = hours.argmax()
        gap = {"start": str(starts[at]), "end": str(starts[at] + steps[at]), "days": round(hours[at] / 24, 2)}
    return {
        "start": str(times.min()) if times.size else None,
        "end": str(times.max()) if times.size else None,
        "step_hours": step,
        "n_valid": int(values.size),
        "max": round(float(values.max()), 6) if values.size else None,
        "time_of_max": str(times[values.argmax()]) if values.size else None,
        "longest_gap": gap,
        "removed": {rule: sum(series.removed[rule] for series in stations) for rule in RULES},
    }


def _sea_facts(stations: Sequence[Series]) -> dict[str, Any]:
    gathered, kind = SeaFacts(), next((kind for series in stations for kind in series.period_kinds), None)
    for table in (series.table for series in stations):
        if kind in table:
            gathered.add_periods(table[kind].to_numpy())
        if "hs" in table and "direction" in table:
            gathered.add_directions(table["hs"].to_numpy(), table["direction"].to_numpy())
    conventions = (file.direction_convention for series in stations for file in series.files)
    return gathered.facts(kind, next(filter(None, conventions), None))


def _gathered(of_files: Iterable[Mapping[str, str]]) -> dict[str, str]:
    """Each key, with the values that it has in any file."""
    values: dict[str, dict[str, None]] = {}
    for mapping in of_files:
        for key, value in mapping.items():
            values.setdefault(key, {})[value] = None
    return {key: " | ".join(list(found)[:6]) + " | ..." * (len(found) > 6) for key, found in values.items()}


def is_series(patterns: Sequence[Path]) -> bool:
    """The first file of arrays decides, as a hindcast's folder may hold notes, lists and points too."""
    first = next(filter(holds_arrays, sorted(find_sources(patterns), key=is_dfs0)), None)
    if first is None:
        return True
    with tempfile.TemporaryDirectory(prefix="stormatlas-") as scratch:
        return not is_gridded(unpack(first, Path(scratch))[0])
