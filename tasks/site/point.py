"""A site's record from the files of a point series."""

from functools import reduce
from operator import or_
from typing import get_args

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import HOUR, Calendar
from evcore.core.findings import Finding
from evcore.core.quantities import HS, QUANTITIES
from evcore.quality.anomalies import anomaly_sums
from evcore.sampling.blocks import Stretches
from evcore.waves.seas import PeriodKind
from tasks.common.errors import InputError
from tasks.common.wording import listed
from tasks.configuration import Settings
from tasks.formats.power_matrix import read_power_matrix
from tasks.hindcast.homogeneity import Homogeneity
from tasks.hindcast.timeline import Timeline
from tasks.observations.series import Series
from tasks.site.record import SiteRecord

_MIN_SHARE = 0.01  # of the sea states, for a side measure to be of use


def point_record(series: Series, settings: Settings, name: str, depth_m: float | None) -> SiteRecord:
    table, files = series.table, listed(dict.fromkeys(file.path for file in series.files), 2)
    if series.is_track:
        raise InputError(f"{files}: the positions move. A site's study needs a series at one place.")
    if table.empty:
        raise InputError(f"{files}: no value passes quality control. `stormatlas inspect` shows why.")

    def measure(column: str | None) -> Floats | None:
        usable = series.variable == HS.key and column in table and table[column].notna().mean() >= _MIN_SHARE
        return table[column].to_numpy(np.float64) if usable else None

    kind = settings.contours.period
    if kind and measure(kind) is None:
        found = listed(each for each in get_args(PeriodKind) if measure(each) is not None)
        raise InputError(
            f"{files}: no period {kind}, which contours.period asks for. Found: {found or 'none'}."
        )
    kind = kind or next((each for each in series.period_kinds if measure(each) is not None), None)
    timeline = Timeline.of(Calendar(), [series.times])
    damage = _damage(series, timeline)
    return SiteRecord(
        name=name,
        quantity=QUANTITIES[series.variable],
        calendar=timeline.calendar,
        times=timeline.times,
        seconds=timeline.seconds,
        step_hours=timeline.step_hours,
        raw=table[series.variable].to_numpy(np.float64),
        source=f"The series in {files}, after quality control.",
        raw_period=measure(kind),
        period_kind=kind,
        direction=_without_lone_turns(measure("direction"), timeline.times),
        wind_speed=measure("wind_speed"),
        further=tuple(map(series.further, settings.associated.variables)),
        raw_energy_period=measure("te") if kind != "te" and "te" in series.period_kinds else None,
        device=read_power_matrix(device.file, device.period) if (device := settings.climate.device) else None,
        resource_depth_m=settings.climate.depth_m,
        depth_m=depth_m,
        findings=(*damage, *series.findings, *timeline.step_findings(), *timeline.gap_findings()),
        status=reduce(or_, (finding.status for finding in (*damage, *series.findings)), 0),
    )


def _without_lone_turns(direction: Floats | None, times: Ints) -> Floats | None:
    """A buoy may give one wild direction in the highest seas, as 42040 does at Katrina's peak."""
    if direction is None:
        return None

    def apart(one: Floats, other: Floats) -> Floats:
        return np.asarray(np.abs((one - other + 180) % 360 - 180))

    before, own, after = direction[:-2], direction[1:-1], direction[2:]
    is_lone = (np.minimum(apart(own, before), apart(own, after)) > 90) & (apart(before, after) < 60)
    is_lone &= times[2:] - times[:-2] <= 2 * HOUR
    return np.where(np.pad(is_lone, 1)[: direction.size], np.nan, direction)


def _damage(series: Series, timeline: Timeline) -> list[Finding]:
    values = series.table[series.variable].to_numpy(np.float32)
    stretches = Stretches.of(values[:, None], timeline.times, timeline.seconds, timeline.calendar)
    sums = anomaly_sums(stretches.blocks("monthly"), stretches.month_totals, timeline.calendar)
    held = [file for file in series.files if len(file.table)]
    spans = np.array([file.table["time"].agg(["min", "max"]) for file in held], "datetime64[s]").astype(
        np.int64
    )

    def files_of(first: int, last: int) -> list[str]:
        return [
            str(file.path)
            for file, (start, end) in zip(held, spans, strict=True)
            if start <= last and first <= end
        ]

    files = np.searchsorted(timeline.times, spans + np.array([0, 1]))
    homogeneity = Homogeneity.of(timeline, values.astype(np.float64), sums, files)
    return homogeneity.findings(QUANTITIES[series.variable], "series.exclude", files_of)
