"""Read the buoys of a configuration, and find what the pass over the hindcast must keep for them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evcore.bias.pairs import average_by, nearest_steps
from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import Calendar
from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.quantities import HS, PERIODS, WIND_SPEED
from evcore.core.sphere import distance_km
from tasks.common.progress import progress_bar
from tasks.configuration import Buoy, Config
from tasks.hindcast.catalogue import Hindcast
from tasks.hindcast.locator import Locator
from tasks.observations.quality import check_rule_names
from tasks.observations.reading import read_series
from tasks.observations.series import Series
from tasks.pipeline.handover.cell_series import Pick, SeriesRequest

_SAME_PLACE_KM = 25


@dataclass(frozen=True, eq=False)
class BuoyRecord:
    """A buoy, or a track whose values are averaged for each cell and time of the hindcast."""

    name: str
    skip_checks: tuple[str, ...]
    series: Series | None  # None if it could not be read
    times: Ints
    values: Floats
    position: tuple[float, float] | None  # None for a track
    cells: Ints  # a buoy's surroundings, nearest first; a track's cell at each time
    skipped: str = ""  # why it cannot be used
    findings: tuple[Finding, ...] = ()

    @property
    def table(self) -> pd.DataFrame:
        return self.series.table if self.series else pd.DataFrame()


@dataclass(frozen=True, eq=False)
class Buoys:
    records: tuple[BuoyRecord, ...]

    @property
    def series_request(self) -> SeriesRequest:
        # Also for those that are skipped today: tomorrow's data should need no new pass.
        surroundings = tuple(record.cells for record in self.records if record.position)
        tracks = tuple(Pick(r.cells, r.times) for r in self.records if r.series and not r.position)
        return SeriesRequest(surroundings, tracks)


def read_buoys(hindcast: Hindcast, config: Config) -> Buoys:
    if not config.buoys:
        return Buoys(())
    for buoy in config.buoys:
        check_rule_names(buoy.skip_checks)
    _check_comparable(hindcast)
    locator = Locator(hindcast.grid)
    records = []
    with progress_bar("Reading the buoys", len(config.buoys)) as advance:
        for buoy in config.buoys:
            try:
                records.append(_record(buoy, hindcast, locator, config.bias.limit_km))
            except InputError as error:
                nothing, reason = np.empty(0, np.int64), str(error).rstrip(".")
                records.append(BuoyRecord(buoy.name, (), None, nothing, np.empty(0), None, nothing, reason))
            advance()
    require_a_usable_buoy((record.name, record.skipped) for record in records)
    return Buoys(tuple(records))


def require_a_usable_buoy(reasons: Iterable[tuple[str, str]]) -> None:
    """`reasons` has each buoy's name, and why it is skipped, if it is."""
    reasons = list(reasons)
    if all(reason for _, reason in reasons):
        lines = "".join(f"\n  Buoy {name}: {reason}" for name, reason in reasons)
        raise InputError(
            f"No buoy is usable, so nothing is published. Mend them, or remove buoys to go without.{lines}"
        )


def _check_comparable(hindcast: Hindcast) -> None:
    file = hindcast.files[0]
    if hindcast.quantity not in (HS, WIND_SPEED):
        raise InputError(
            f"{file}: buoys can correct hs and wind_speed, not {hindcast.quantity.key}. Remove buoys."
        )
    if hindcast.timeline.calendar != Calendar():
        raise InputError(
            f"{file} has the calendar {hindcast.timeline.calendar.name}, whose times are no real instants "
            "to pair with a buoy's. Remove buoys."
        )


def _record(buoy: Buoy, hindcast: Hindcast, locator: Locator, limit_km: float) -> BuoyRecord:
    series = read_series(buoy, hindcast.quantity.key)
    times = series.times
    given = None if buoy.lat is None or buoy.lon is None else (buoy.lat, buoy.lon)
    values = series.table[series.variable].to_numpy(np.float64)
    # Of its other measures, a correction uses the period alone.
    findings = tuple(f for f in series.findings if f.bears_on != "other_results" or f.subject in PERIODS)
    record = BuoyRecord(
        buoy.name,
        buoy.skip_checks,
        series,
        times,
        values,
        given or series.position,
        times[:0],
        findings=findings,
    )
    if times.size == 0:
        return replace(record, skipped="no value passes quality control")
    if series.is_track and given:
        raise InputError(f"the positions in {series.files[0].path} move. Remove lat and lon.")
    if series.is_track:
        record = _track(record, hindcast, locator, limit_km)
    elif record.position:
        record = _fixed(record, record.position, series.position, locator, limit_km)
    else:
        raise InputError(f"{series.files[0].path} holds no position. Give its lat and lon.")
    timeline = hindcast.timeline
    if times[-1] < timeline.times[0] or times[0] > timeline.times[-1]:
        span = " to ".join(timeline.calendar.format(time)[:10] for time in times[[0, -1]])
        return replace(
            record,
            skipped=f"its record, {span}, does not overlap the hindcast's, "
            f"{timeline.start[:10]} to {timeline.end[:10]}",
        )
    return record


def _fixed(
    record: BuoyRecord,
    position: tuple[float, float],
    stated: tuple[float, float] | None,
    locator: Locator,
    limit_km: float,
) -> BuoyRecord:
    cells, distances = locator.surroundings(position)
    cells, nearest = cells[distances <= limit_km], distances[0]
    record = replace(record, cells=cells)
    if stated and (apart := float(distance_km(*position, stated))) > _SAME_PLACE_KM:
        finding = Finding(
            "position_mismatch",
            "caution",
            f"lat and lon are {apart:.0f} km from its files' {stated[0]:.3f}, {stated[1]:.3f}.",
        )
        record = replace(record, findings=(*record.findings, finding))
    if cells.size:
        return record
    return replace(record, skipped=f"the nearest cell is {nearest:,.0f} km away, {beyond_limit(limit_km)}")


def beyond_limit(limit_km: float) -> str:
    return f"and bias.max_distance_km and radius_km allow {limit_km:g} km; check lat and lon"


def _track(record: BuoyRecord, hindcast: Hindcast, locator: Locator, limit_km: float) -> BuoyRecord:
    timeline, table = hindcast.timeline, record.table
    placed = np.flatnonzero(table[["latitude", "longitude"]].notna().all(axis=1))
    cells, distances = locator.containing(
        *(table[name].to_numpy()[placed] for name in ("latitude", "longitude"))
    )
    cells[distances > limit_km] = -1
    times, values, cells = (
        record.times[placed][cells >= 0],
        record.values[placed][cells >= 0],
        cells[cells >= 0],
    )
    at, own, weight = nearest_steps(timeline.times, timeline.steps, times)
    offsets = times[own] - timeline.times[at]
    members, means = average_by(
        at * hindcast.grid.size + cells[own], values[own], offsets, weight, timeline.steps[at]
    )
    skipped = "" if members.size else "none of its positions and times lies on the hindcast's"
    return replace(
        record, times=timeline.times[at[members]], values=means, cells=cells[own[members]], skipped=skipped
    )
