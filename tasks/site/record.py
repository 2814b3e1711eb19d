"""What a study starts from."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from evcore.analysis.driver import Rows
from evcore.analysis.method import Method
from evcore.analysis.summary import Summary
from evcore.bias.correction import Correction
from evcore.bias.periods import constant_steepness
from evcore.climate.power import PowerMatrix
from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import DAY, Calendar
from evcore.core.findings import Finding
from evcore.core.quantities import Quantity
from evcore.joint import SeaStates
from evcore.waves.seas import PeriodKind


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
