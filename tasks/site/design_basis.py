"""The tables of a site's design basis, and what is doubtful in them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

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
from tasks.common.rows import Row
from tasks.common.wording import listed
from tasks.configuration.seasons import MONTH_NAMES
from tasks.formats.vocabulary.measures import PERIOD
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

    def tables(self) -> dict[str, list[Row]]:
        return {
            "design_basis": [row for part in self.parts for row in self._basis_rows(part)],
            "directions": self._direction_rows(),
            "seasons": self._season_rows(),
            "associated": self._associated_rows(),
        }

    @property
    def _periods(self) -> tuple[float, ...]:
        return self.parts.headline.spec.return_periods

    def _by_period(self, labels: Row, columns: dict[str, Floats]) -> list[Row]:
        return [
            labels | {"return_period": period} | {name: values[i] for name, values in columns.items()}
            for i, period in enumerate(self._periods)
        ]

    def _basis_rows(self, part: Part) -> list[Row]:
        columns = dict(zip(("hs", "hs_lower", "hs_upper"), part.hs, strict=True))
        waves = self._largest_waves(part)
        for role, values in part.associated.items():
            name = self.parts.beside[role][0].key if role == PERIOD else role
            name = (
                f"associated_{name}" if name in (*columns, *waves, "part", "name", "return_period") else name
            )
            columns |= {name: values[:, MEDIAN], f"{name}_5": values[:, 0], f"{name}_95": values[:, -1]}
        return self._by_period({"part": part.kind, "name": part.name}, columns | waves)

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

    def _values(self, part: Part) -> dict[str, Floats]:
        return dict(zip(("return_value", "lower", "upper"), part.hs, strict=True))

    def month_rows(self) -> list[Row]:
        """For a headline that has no months of its own."""
        headline = self.parts.headline
        return [
            row
            for number, part in enumerate(
                [] if headline.method.model.gives_months else self.parts.by_month, 1
            )
            for row in self._by_period({"method": headline.name, "month": number}, self._values(part))
        ]

    def _season_rows(self) -> list[Row]:
        rows = []
        for part in self.parts.by_season:
            months = " ".join(map(str, self.parts.settings.study.seasons[part.name]))
            labels = {"method": self.parts.headline.name, "season": part.name, "months": months}
            rows += self._by_period(labels, self._values(part))
        return rows

    def _direction_rows(self) -> list[Row]:
        parts, sectors, direction = self.parts, self.parts.sectors, self.parts.record.filled_direction
        if sectors is None or direction is None:
            return []
        count, at_peaks = len(parts.by_direction), direction[self.storms.steps]
        n_storms = np.bincount(sector_of(at_peaks[np.isfinite(at_peaks)], count), minlength=count)
        seconds = np.bincount(parts.sector + 1, parts.record.seconds, count + 1)[1:]
        equal_risk, rows = sectors.equal_risk_levels(parts.headline.targets)[0], []
        for k, part in enumerate(parts.by_direction):
            centre, half = 360 * k / count, 180 / count
            labels = {"method": parts.headline.name, "direction": centre, "from": (centre - half) % 360}
            columns = {"return_value": part.hs[0], "equal_risk_value": equal_risk[k]}
            rows += [
                row
                | {
                    "note": self._note(k),
                    "lower": lower,
                    "upper": upper,
                    "share_of_time": seconds[k] / max(seconds.sum(), 1),
                }
                for row, lower, upper in zip(
                    self._by_period(
                        labels | {"to": centre + half, "n_storms": n_storms[k]},
                        columns | {"all_directions": parts.whole.hs[0]},
                    ),
                    *part.hs[1:],
                    strict=True,
                )
            ]
        return rows

    def _note(self, sector: int) -> str:
        sectors = self.parts.sectors
        assert sectors
        if sectors.n_directed[0] < MIN_SAMPLES:
            return "too few storms have a direction"
        if (count := sectors.tails.count[0, sector]) == 0:
            return "the record has no waves from here"
        return "waves seldom come from here" if count < MIN_SAMPLES else ""

    def _associated_rows(self) -> list[Row]:
        parts, rows = self.parts, []
        for role, values in parts.whole.associated.items():
            quantity, model = parts.beside[role][0], parts.associated[role].remainder
            labels = {"method": parts.headline.name, "variable": quantity.key, "units": quantity.units}
            columns = {"hs": parts.whole.hs[0], "median": values[:, MEDIAN]}
            columns |= {"percentile_5": values[:, 0], "percentile_95": values[:, -1]}
            fit = {"n_storms": model.n_pairs[0], "slope": parts.associated[role].slope.item()}
            fit |= {"alpha": model.dependence.alpha.item(), "beta": model.dependence.beta.item()}
            rows += [row | fit for row in self._by_period(labels, columns)]
        return rows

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
            yield Finding("no_value", "note", message)
        elif thin := [
            p.name
            for p in parts
            if any(np.isnan(v[np.isfinite(p.hs[0])]).any() for v in p.associated.values())
        ]:
            yield Finding(
                "no_value", "note", f"There are too few storms for associated values of: {listed(thin)}."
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
