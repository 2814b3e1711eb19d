"""A site's design basis: the headline's storms all year, by sector, by month and by season."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.findings import Finding
from evcore.core.quantities import PERIOD, PERIODS, WIND_SPEED, Quantity
from evcore.core.wording import listed
from evcore.design.associated import MEDIAN, MIN_PAIRS, Associated
from evcore.design.sectors import Sectors, month_targets, season_values, sector_of
from evcore.extremes.model import MIN_SAMPLES
from evcore.extremes.sampling.block_maxima import reduce_to_blocks
from evcore.extremes.sampling.sample import MONTH_SEEN
from evcore.extremes.sampling.storm_table import StormTable, WeeklyPeaks
from evcore.waves.laws import LEADING_LAWS, LEADING_WAY, IndividualWaves
from evcore.waves.seas import Seas
from tasks.configuration import Settings
from tasks.configuration.section import MONTH_NAMES
from tasks.io.writers.spreadsheets import joined
from tasks.pipeline.sites.extremes import Extremes
from tasks.pipeline.sites.record import SiteRecord
from tasks.pipeline.sites.storms import SiteStorms

PartKind = Literal["all", "direction", "month", "season"]

_WAVES = dict(zip(("wave_height", "crest"), LEADING_LAWS, strict=True))
_HIGHEST_STORMS = 5  # those that a user should hear of
_NOTABLE_SHARE = 0.1
_UNLIKELY = 0.01  # over all sectors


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


@dataclass(frozen=True, eq=False)
class DesignBasis:
    parts: Parts
    storms: SiteStorms
    waves: IndividualWaves | None

    def tables(self) -> dict[str, pd.DataFrame]:
        parts, months = self.parts, self.parts.settings.study.seasons
        return {
            "design_basis": joined(map(self._basis, parts)),
            "directions": joined(self._directions()),
            "seasons": joined(
                parts.headline.table(part.hs, season=part.name, months=" ".join(map(str, months[part.name])))
                for part in parts.by_season
            ),
            "associated": joined(map(self._associated, parts.whole.associated)),
        }

    @property
    def _periods(self) -> tuple[float, ...]:
        return self.parts.headline.spec.return_periods

    def _basis(self, part: Part) -> pd.DataFrame:
        columns = dict(zip(("hs", "hs_lower", "hs_upper"), part.hs, strict=True))
        waves = self._largest_waves(part)
        for role, values in part.associated.items():
            name = self.parts.beside[role][0].key if role == PERIOD else role
            name = (
                f"associated_{name}" if name in (*columns, *waves, "part", "name", "return_period") else name
            )
            columns |= {name: values[:, MEDIAN], f"{name}_5": values[:, 0], f"{name}_95": values[:, -1]}
        return pd.DataFrame(
            {"part": part.kind, "name": part.name, "return_period": self._periods, **columns, **waves}
        )

    def _largest_waves(self, part: Part) -> dict[str, Floats]:
        """By whole storms. A part's stand to its own design sea as those of the year do to theirs."""
        record, study = self.parts.record, self.parts.settings.study
        if self.waves is None or record.period_kind is None:
            return {}
        own, whole = (
            Seas.of(
                each.hs[0],
                each.associated[PERIOD][:, MEDIAN],
                record.period_kind,
                record.depth_m,
                study.gamma,
            )
            for each in (part, self.parts.whole)
        )
        found = {}
        for name, law in _WAVES.items():
            values = np.array(
                [self.waves.row(LEADING_WAY, law.quantity, law.name, t).value for t in self._periods]
            )
            mode, of_year = (
                law.most_probable_maximum(seas, study.design_state_hours) for seas in (own, whole)
            )
            found[name] = values if part.kind == "all" else values * np.minimum(mode / of_year, 1)
        return found

    def months(self) -> list[pd.DataFrame]:
        """For a headline that has no months of its own."""
        headline = self.parts.headline
        parts = [] if headline.method.model.gives_months else self.parts.by_month
        return [headline.table(part.hs, month=number) for number, part in enumerate(parts, 1)]

    def _directions(self) -> Iterator[pd.DataFrame]:
        parts, sectors, direction = self.parts, self.parts.sectors, self.parts.record.filled_direction
        if sectors is None or direction is None:
            return
        count, at_peaks = len(parts.by_direction), direction[self.storms.steps]
        n_storms = np.bincount(sector_of(at_peaks[np.isfinite(at_peaks)], count), minlength=count)
        seconds = np.bincount(parts.sector + 1, parts.record.seconds, count + 1)[1:]
        equal_risk = sectors.equal_risk_levels(parts.headline.targets)[0]
        for k, part in enumerate(parts.by_direction):
            centre, half = 360 * k / count, 180 / count
            yield pd.DataFrame(
                {
                    "method": parts.headline.name,
                    "direction": centre,
                    "from": (centre - half) % 360,
                    "to": centre + half,
                }
                | {"n_storms": n_storms[k], "return_period": self._periods, "return_value": part.hs[0]}
                | {
                    "equal_risk_value": equal_risk[k],
                    "all_directions": parts.whole.hs[0],
                    "note": self._note(k),
                }
                | {
                    "lower": part.hs[1],
                    "upper": part.hs[2],
                    "share_of_time": seconds[k] / max(seconds.sum(), 1),
                }
            )

    def _note(self, sector: int) -> str:
        sectors = self.parts.sectors
        assert sectors
        if sectors.n_directed[0] < MIN_SAMPLES:
            return "too few storms have a direction"
        if (count := sectors.tails.count[0, sector]) == 0:
            return "the record has no waves from here"
        return "waves seldom come from here" if count < MIN_SAMPLES else ""

    def _associated(self, role: str) -> pd.DataFrame:
        parts, values = self.parts, self.parts.whole.associated[role]
        quantity, model = parts.beside[role][0], parts.associated[role].remainder
        return pd.DataFrame(
            {"method": parts.headline.name, "variable": quantity.key, "units": quantity.units}
            | {"return_period": self._periods, "hs": parts.whole.hs[0], "median": values[:, MEDIAN]}
            | {"percentile_5": values[:, 0], "percentile_95": values[:, -1]}
            | {"n_storms": model.n_pairs[0], "slope": parts.associated[role].slope.item()}
            | {"alpha": model.dependence.alpha.item(), "beta": model.dependence.beta.item()}
        )

    def findings(self) -> Iterator[Finding]:
        parts = self.parts
        if thin := [
            parts.beside[r][0].label
            for r, m in parts.associated.items()
            if m.remainder.n_pairs[0] < MIN_PAIRS
        ]:
            message = (
                f"There is no associated {listed(thin)}: under {MIN_PAIRS} high storms have it at their peak."
            )
            yield Finding("no_value", "note", message, subject="associated values")
        elif thin := [
            p.name
            for p in parts
            if any(np.isnan(v[np.isfinite(p.hs[0])]).any() for v in p.associated.values())
        ]:
            yield Finding(
                "no_value",
                "note",
                f"There are too few storms for associated values of: {listed(thin)}.",
                subject="associated values",
            )
        if (sectors := parts.sectors) is None:
            return
        known, every = sectors.n_directed[0], sectors.n_severe[0]
        if known < MIN_SAMPLES:
            message = (
                f"There are no values by direction: only {known} of the {every} highest storms have one."
            )
            yield Finding("no_sector_values", "caution", message, bears_on="other_results")
            return
        yield from self._lost_directions(known, every)
        years = (parts.storms.observed * parts.storms.has_direction).sum()
        for k, (part, highest) in enumerate(
            zip(parts.by_direction, parts.turned.by_sector[0].max(axis=1), strict=True)
        ):
            chance = years * np.interp(highest, sectors.grid[0], sectors.rates[0, k])
            if chance < _UNLIKELY / len(parts.by_direction) and highest > np.nanmax(part.hs[0]):
                message = (
                    f"{part.name} came {highest:.3g} m, which that sector's model holds next to "
                    "impossible in such a record. Its values may run low."
                )
                yield Finding("sector_peak_unlikely", "caution", message, bears_on="other_results")

    def _lost_directions(self, known: int, every: int) -> Iterator[Finding]:
        storms = self.parts.storms
        highest = storms.falling[0, :_HIGHEST_STORMS]
        lost = storms.peak[0, highest[~storms.has_direction[0, highest]]]
        is_seen = [
            storms.months_observed(counted)[0] >= MONTH_SEEN for counted in (True, storms.has_direction)
        ]
        unseen = [MONTH_NAMES[month] for month in np.flatnonzero(is_seen[0] & ~is_seen[1])]
        if not (unseen or lost.size or every - known > _NOTABLE_SHARE * every):
            return
        message = f"{every - known} of the {every} highest storms have no direction."
        message += " They are shared out like the others."
        if lost.size:
            message += f" One peaks at {lost[0]:.3g} m, so its true sector may run low."
        if unseen:
            message += (
                f" There is next to none for {listed(unseen, 12)}, whose storms may come from elsewhere. "
                "Design each sector for the value of all directions."
            )
        yield Finding(
            "storms_without_direction", "serious" if unseen else "caution", message, bears_on="other_results"
        )
