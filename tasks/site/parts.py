"""The headline's storms, part by part: all year, by sector, by month and by season."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.quantities import PERIODS, WIND_SPEED, Quantity
from evcore.design.associated import Associated
from evcore.design.seasons import month_targets, season_values
from evcore.design.sectors import Sectors, sector_of
from evcore.sampling.blocks import reduce_to_blocks
from evcore.sampling.storm_table import StormTable
from evcore.sampling.weekly_peaks import WeeklyPeaks
from tasks.configuration import Settings
from tasks.configuration.seasons import MONTH_NAMES
from tasks.formats.vocabulary.measures import PERIOD
from tasks.site.extremes import Extremes
from tasks.site.record import SiteRecord

PartKind = Literal["all", "direction", "month", "season"]


@dataclass(frozen=True, eq=False)
class Part:
    kind: PartKind
    name: str
    hs: Floats  # (value or lower or upper, return period)
    associated: dict[str, Floats]  # by role, each as (return period, percentile)


@dataclass(frozen=True, eq=False)
class Parts:
    headline: Extremes
    settings: Settings

    @property
    def record(self) -> SiteRecord:
        return self.headline.record

    @cached_property
    def beside(self) -> dict[str, tuple[Quantity, Floats]]:
        """The variables that go with Hs, by role, before any correction."""
        record, found = self.record, {}
        if record.raw_period is not None and record.period_kind:
            found[PERIOD] = PERIODS[record.period_kind], record.raw_period
        if record.wind_speed is not None:
            found[WIND_SPEED.key] = WIND_SPEED, record.wind_speed
        return found | {quantity.key: (quantity, values) for quantity, values in record.further}

    @cached_property
    def _observed(self) -> Ints:
        record = self.record
        return reduce_to_blocks(
            record.raw[:, None], record.times, record.seconds, record.calendar, "weekly"
        ).observed

    def _table(
        self, counted: Bools | bool = True, directions: Floats | None = None, count: int = 0
    ) -> StormTable:
        """As a run's digest gives it for a cell."""
        record = self.record
        peaks = WeeklyPeaks.of(
            np.where(counted, record.raw, np.nan)[:, None],
            record.times,
            record.calendar,
            [values[:, None] for _, values in self.beside.values()],
            None if directions is None else directions[:, None],
            count,
        )
        return StormTable.of(peaks, list(self.beside), self._observed, record.calendar).corrected(
            record.correction
        )

    @cached_property
    def storms(self) -> StormTable:
        return self._table(True, self.record.filled_direction, self.settings.study.sectors)

    @cached_property
    def turned(self) -> StormTable:
        return self.storms.turned(self.record.correction)

    @cached_property
    def sectors(self) -> Sectors | None:
        return None if self.record.direction is None else Sectors.of(self.turned, self.headline.fitted)

    @cached_property
    def sector(self) -> Ints:
        """Of each sea state; -1 where it has no Hs or no direction."""
        direction = self.record.filled_direction
        assert direction is not None
        own = sector_of(np.nan_to_num(direction), self.settings.study.sectors)
        return np.where(np.isfinite(direction + self.record.raw), own, -1)

    @cached_property
    def associated(self) -> dict[str, Associated]:
        return {role: Associated.of(self.storms, role) for role in self.beside}

    def _part(self, kind: PartKind, name: str, hs: Floats, counted: Bools | None = None) -> Part:
        models = self.associated
        hs = np.where(hs[0] > 0, np.maximum(hs, 0), np.nan)  # a month cannot hold any number of storms
        if counted is not None and self.beside:
            storms = self._table(counted)
            models = {role: Associated.of(storms, role) for role in self.beside}
        return Part(
            kind,
            name,
            hs,
            {role: m.percentiles(hs[:1], self.headline.targets)[0] for role, m in models.items()},
        )

    @cached_property
    def whole(self) -> Part:
        return self._part("all", "All year", self.headline.with_limits)

    @cached_property
    def by_direction(self) -> list[Part]:
        if self.sectors is None:
            return []
        headline, count = self.headline, self.settings.study.sectors
        values = self.sectors.with_limits(
            headline.targets, headline.with_limits[:, None], headline.spec.confidence
        )
        return [
            self._part("direction", f"From {360 * k / count:.4g}°", values[:, 0, k], self.sector == k)
            for k in range(count)
        ]

    def _months_at(self, targets: Floats) -> Floats:
        """As (value or lower or upper, month, target). A model without months is shared out like sectors."""
        headline = self.headline
        if headline.method.model.gives_months:
            return np.stack([headline.at_rates(targets, month) for month in range(1, 13)], axis=1)
        months = Sectors.of(
            self._table(True, 30.0 * (self.record.month % 12), 12), headline.fitted, exclusive=True
        )
        return months.with_limits(targets, headline.at_rates(targets)[:, None], headline.spec.confidence)[
            :, 0
        ]

    @cached_property
    def by_month(self) -> list[Part]:
        values, month = self._months_at(self.headline.targets), self.record.month % 12
        return [self._part("month", name, values[:, m], month == m) for m, name in enumerate(MONTH_NAMES)]

    @cached_property
    def by_season(self) -> list[Part]:
        headline, seasons = self.headline, self.settings.study.seasons
        values = self._months_at(month_targets(headline.targets)) if seasons else np.empty(0)
        parts = []
        for name, months in seasons.items():
            own = np.array(months) - 1
            hs = season_values(values[:, own], headline.targets, headline.with_limits)
            hs = headline.with_limits if own.size == 12 else hs
            parts.append(self._part("season", name, hs, np.isin(self.record.month % 12, own)))
        return parts

    def __iter__(self) -> Iterator[Part]:
        return iter([self.whole, *self.by_direction, *self.by_month, *self.by_season])
