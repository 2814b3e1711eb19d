"""Join what several sheets, several headers within a file, or files of other measures give of one station."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.sphere import distance_km
from evcore.core.wording import listed
from tasks.observations.places import place_of
from tasks.observations.series import BESIDE, POSITION, FileSeries
from tasks.observations.stations import same_station

TableSeries = tuple[Mapping[str, Any], FileSeries]  # with its Dataset's encoding

_SAME_POINT_KM = 50  # ERA5's waves and winds lie on different grids


def join_tables(sources: Sequence[TableSeries]) -> list[FileSeries]:
    """Those without the assessed variable stay apart."""
    kept = [source for source in sources if source[1].quantity]
    if len({id(table) for table, _ in sources}) == 1 or not kept:
        return [series for _, series in sources]
    stations: dict[str | None, list[TableSeries]] = {}
    for source, name in zip(kept, _names(kept), strict=True):
        stations.setdefault(name, []).append(source)
    others = [
        replace(series, understood={"part": f"{table['source']}: the rows from line {table['first_line']:,}"})
        for table, series in sources
        if not series.quantity
    ]
    return [*(_joined(station, own) for station, own in stations.items()), *others]


def with_lent_measures(
    holders: Sequence[FileSeries], others: Sequence[FileSeries]
) -> tuple[list[FileSeries], list[FileSeries]]:
    """The holders with what they lack from others at their place and times, and the others that gave nothing.

    The CDS delivers a point's waves and its wind as two tables.
    """
    holders, unused = list(holders), []
    spans = pd.DataFrame(
        [each.table["time"].agg(["min", "max"]) for each in holders if others], columns=["min", "max"]
    )
    for other in others:
        times = other.table["time"].to_numpy()
        beside = (
            np.flatnonzero((spans["min"] <= times.max()) & (spans["max"] >= times.min()))
            if times.size
            else ()
        )
        lent = {i: found for i in beside if (found := _with_lent(holders[i], other))}
        for i, found in lent.items():
            holders[i] = found
        unused += [other] * (not lent)
    return holders, unused


def _with_lent(holder: FileSeries, other: FileSeries) -> FileSeries | None:
    own = {name for name in BESIDE if name in holder.table and holder.table[name].notna().any()}
    wanted = [name for name in BESIDE if name in other.table and name not in own]
    if not wanted or (other.station and not same_station(holder.station, other.station)):
        return None
    rows = other.table.drop_duplicates("time").set_index("time")
    if not holder.table["time"].isin(rows.index).any():
        return None
    here, there = place_of(holder), place_of(other)
    latitude, longitude = np.array([here.position or (np.nan, np.nan)]).T
    apart = distance_km(latitude, longitude, there.position).item() if there.position else 0
    if apart > _SAME_POINT_KM or here.is_track or there.is_track:
        return None
    lent = {name: rows[name].mask(rows.get(f"{name}_bad", rows[name].isna())) for name in wanted}
    table = holder.table.assign(**{name: holder.table["time"].map(values) for name, values in lent.items()})
    findings = dict.fromkeys([*holder.findings, *other.findings])
    return replace(
        holder,
        table=table.drop(columns=[f"{name}_bad" for name in wanted], errors="ignore"),
        columns={**holder.columns, **{name: other.columns[name] for name in wanted}},
        findings=tuple(findings),
        direction_convention=holder.direction_convention or other.direction_convention,
    )


def _names(sources: Sequence[TableSeries]) -> list[str | None]:
    """Without a column of stations, the notes over each table may show that they are different ones."""
    for names in ([table["station"] for table, _ in sources], [_place(series) for _, series in sources]):
        if len(set(names) - {None}) > 1:
            return [series.station or name for (_, series), name in zip(sources, names, strict=True)]
    return [series.station for _, series in sources]


def _place(series: FileSeries) -> str | None:
    if "latitude" not in series.table or series.table["latitude"].nunique() != 1:
        return None
    return ",".join(f"{series.table[name].median():.1f}" for name in POSITION)


def _joined(station: str | None, sources: list[TableSeries]) -> FileSeries:
    parts = [series for _, series in sources]
    findings = [*(finding for part in parts for finding in part.findings), *_check_sheets(sources)]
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
    sheets = list(dict.fromkeys(table["sheet"] for table, _ in sources))
    if len(sheets) == 1:
        return []
    path = sources[0][1].path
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
