"""What a site's study starts from, and how a point series gives it."""

from dataclasses import dataclass, field
from functools import cached_property, reduce
from operator import or_
from typing import get_args

import numpy as np

from evcore.analysis.driver import Rows
from evcore.analysis.method import Method
from evcore.analysis.summary import Summary
from evcore.bias.correction import Correction
from evcore.bias.quantile_mapping import constant_steepness
from evcore.climate.power import PowerMatrix
from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import DAY, HOUR, Calendar
from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.quantities import HS, Quantity
from evcore.core.wording import listed
from evcore.extremes.sampling.block_maxima import Stretches
from evcore.joint import SeaStates
from evcore.quality.homogeneity import anomaly_sums
from evcore.waves.seas import PeriodKind
from tasks.configuration import Settings
from tasks.hindcast.homogeneity import Homogeneity
from tasks.hindcast.timeline import Timeline
from tasks.io.power_matrix import read_power_matrix
from tasks.observations.series import Series

_MIN_SHARE = 0.01  # of the sea states, for a side measure to be of use


@dataclass(frozen=True, eq=False)
class SiteRecord:
    """The arrays share their times, and hold NaN where a value is missing."""

    name: str
    quantity: Quantity
    calendar: Calendar
    times: Ints
    seconds: Ints  # that each time stands for
    step_hours: float
    raw: Floats  # the quantity, before any correction
    source: str  # where it comes from, as a sentence
    raw_period: Floats | None = None
    period_kind: PeriodKind | None = None
    direction: Floats | None = None
    wind_speed: Floats | None = None
    further: tuple[tuple[Quantity, Floats], ...] = ()  # that the user names
    raw_energy_period: Floats | None = None  # where that is not the period
    device: PowerMatrix | None = None
    resource_depth_m: Floats | float | None = None  # for wave power, where the site has none of its own
    depth_m: float | None = None
    correction: Correction | None = None  # of this one cell
    pooled: Rows = field(default_factory=dict)  # what its neighbours lend
    cell_key: int = 0  # seeds the bootstrap
    status: int = 0  # what is already known to be wrong
    findings: tuple[Finding, ...] = ()
    bias_kept: str = ""  # for the verdict

    def summary(self, *methods: Method) -> Summary:
        summary = Summary.of_methods(self.raw[:, None], self.times, self.calendar, methods, self.seconds)
        return summary.corrected(self.correction)

    @cached_property
    def month(self) -> Ints:
        """Counted from the January of the first year."""
        years = (self.calendar.year(time) for time in self.times[[0, -1]])
        return np.searchsorted(self.calendar.edges("monthly", *years), self.times, side="right") - 1

    @cached_property
    def _for_all_directions(self) -> Floats:
        raw = self.raw.astype(np.float64)
        return self.correction.apply(raw[None], self.month % 12)[0] if self.correction else raw

    @cached_property
    def values(self) -> Floats:
        """Corrected, where there is a correction."""
        if self.correction is None:
            return self._for_all_directions
        return self.correction.turn_series(0, self._for_all_directions, self.filled_direction)

    @cached_property
    def period(self) -> Floats | None:
        """Corrected with Hs."""
        return self.corrected_period(self.raw_period)

    def corrected_period(self, raw: Floats | None) -> Floats | None:
        if raw is None or self.correction is None:
            return raw
        factor = self.correction.period_factor(0, self.raw.astype(np.float64), self.month % 12)
        return np.asarray(raw * factor * constant_steepness(self._for_all_directions, self.values))

    @cached_property
    def filled_direction(self) -> Floats | None:
        """A sea state without one takes the nearest within a day: buoys lose it in the highest seas."""
        if self.direction is None or not (known := np.flatnonzero(np.isfinite(self.direction))).size:
            return self.direction
        after = np.searchsorted(known, np.arange(self.times.size))
        beside = known[np.clip([after - 1, after], 0, known.size - 1)]
        apart = np.abs(self.times[beside] - self.times)
        return np.where(
            apart.min(axis=0) <= DAY, self.direction[np.choose(apart.argmin(axis=0), beside)], np.nan
        )

    def sea_states(self, state_hours: float) -> SeaStates:
        return SeaStates(
            time=self.times,
            hs=self.values,
            period=self.period,
            period_kind=self.period_kind,
            wind_speed=self.wind_speed,
            state_hours=state_hours,
            year=self.month // 12,
            raw_period=self.raw_period if self.correction else None,
        )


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
    damage = _damage(series, timeline) if series.quantity.tolerance else []
    return SiteRecord(
        name=name,
        quantity=series.quantity,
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
    return homogeneity.findings(series.quantity, "series.exclude", files_of)
