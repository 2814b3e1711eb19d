"""The tables of a site's design basis, and what is doubtful in them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from evcore.design.associated import MEDIAN
from evcore.design.conditional_extremes import MIN_PAIRS
from evcore.design.sectors import sector_of
from evcore.estimation.model import MIN_SAMPLES
from evcore.sampling.exposure import MONTH_SEEN
from evcore.waves.laws import LEADING_LAWS
from evcore.waves.results import LEADING_WAY, IndividualWaves
from evcore.waves.seas import Seas
from tasks.common.wording import listed
from tasks.configuration.seasons import MONTH_NAMES
from tasks.formats.vocabulary.measures import PERIOD
from tasks.formats.writers.spreadsheets import joined
from tasks.site.parts import Part, Parts
from tasks.site.storms import SiteStorms

_WAVES = dict(zip(("wave_height", "crest"), LEADING_LAWS, strict=True))
_HIGHEST_STORMS = 5  # those that a user should hear of
_NOTABLE_SHARE = 0.1
_UNLIKELY = 0.01  # over all sectors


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
