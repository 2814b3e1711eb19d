"""Join what several sheets, or several headers within a file, give of one station."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import pandas as pd

from evcore.core.findings import Finding
from tasks.common.errors import InputError
from tasks.common.wording import listed
from tasks.formats.tables import TextTable
from tasks.observations.series import POSITION, FileSeries
from tasks.observations.tables.notes import declared_station

TableSeries = tuple[TextTable, FileSeries]


def join_tables(sources: Sequence[TableSeries], variable: str | None) -> list[FileSeries]:
    if len({id(table) for table, _ in sources}) == 1:
        return [series for _, series in sources]
    wanted = variable or ("hs" if any("hs" in series.table for _, series in sources) else "wind_speed")
    kept = [source for source in sources if wanted in source[1].table] or sources[:1]
    others = [
        Finding(
            "rows_left_out",
            "caution",
            f"{table.source}: the rows from line {table.lines[0]:,} have no {wanted}, and are left out.",
            files=table.files,
            subject=wanted,
        )
        for table, series in sources
        if wanted not in series.table and wanted in kept[0][1].table
    ]
    stations: dict[str | None, list[TableSeries]] = {}
    for source, name in zip(kept, _names(kept), strict=True):
        stations.setdefault(name, []).append(source)
    return [_joined(station, own, others) for station, own in stations.items()]


def _names(sources: Sequence[TableSeries]) -> list[str | None]:
    """Without a column of stations, the notes over each table may show that they are different ones."""
    for names in (
        [declared_station(table) for table, _ in sources],
        [_place(series) for _, series in sources],
    ):
        if len(set(names) - {None}) > 1:
            return [series.station or name for (_, series), name in zip(sources, names, strict=True)]
    return [series.station for _, series in sources]


def _place(series: FileSeries) -> str | None:
    if "latitude" not in series.table or series.table["latitude"].nunique() != 1:
        return None
    return ",".join(f"{series.table[name].median():.1f}" for name in POSITION)


def _joined(station: str | None, sources: list[TableSeries], findings: list[Finding]) -> FileSeries:
    parts = [series for _, series in sources]
    findings = [*findings, *(finding for part in parts for finding in part.findings), *_check_sheets(sources)]
    joined = pd.concat([part.table for part in parts], ignore_index=True)
    for name in joined.columns[joined.columns.str.endswith("_bad")]:
        joined[name] = joined[name].eq(True)
    return replace(
        parts[0],
        table=joined,
        station=station,
        columns=_merged([part.columns for part in parts]),
        further_units={name: unit for part in parts for name, unit in part.further_units.items()},
        understood=_merged([part.understood for part in parts]),
        findings=tuple(dict.fromkeys(findings)),
    )


def _check_sheets(sources: list[TableSeries]) -> list[Finding]:
    sheets = list(dict.fromkeys(table.sheet for table, _ in sources))
    if len(sheets) == 1:
        return []
    path = sources[0][0].path
    spans = sorted((series.table["time"].min(), series.table["time"].max()) for _, series in sources)
    if any(start < end or start == before for (before, end), (start, _) in pairwise(spans)):
        raise InputError(
            f"{path}: the sheets {listed(sheets)} hold series that overlap in time. "
            f"Choose one with `sheet`, as in 'sheet: {sheets[0]}'."
        )
    return [
        Finding(
            "station_assumed",
            "caution",
            f"{path}: the sheets {listed(sheets)} are joined as one station's. If they are not, set `sheet`.",
            files=(str(path),),
            subject="sheets",
        )
    ]


def _merged(facts: list[Mapping[str, str]]) -> dict[str, str]:
    keys = dict.fromkeys(key for fact in facts for key in fact)
    return {key: listed(dict.fromkeys(fact[key] for fact in facts if key in fact), 5) for key in keys}
