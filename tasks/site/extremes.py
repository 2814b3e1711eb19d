"""A site's return values by each method: for the year, by month, and over a service life."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evcore.analysis.cells import analyse_with_fit
from evcore.analysis.method import Method
from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from evcore.core.quantities import spoken
from evcore.core.results import RESULTS
from evcore.core.return_periods import ReturnSpec, intensities
from evcore.core.status import flag_codes
from evcore.diagnostics.checks import Check, check_fit
from evcore.estimation.bayesian.fitted import LIKELY, BayesianFit
from evcore.estimation.fitted import Fit, return_levels
from evcore.joint.tail import storms_a_year
from evcore.uncertainty.intervals import interval_used, return_values
from tasks.common.rows import Row
from tasks.common.wording import listed
from tasks.configuration import MethodSettings, Settings
from tasks.plotting.paper import plotted_periods
from tasks.runs.diagnosis import Outcome, diagnose, of_one_cell
from tasks.runs.values import VALUE_AND_LIMITS
from tasks.site.record import SiteRecord

_LIFE_PERCENTILES = (5, 10, 50, 90, 95, 99)
_NAMED_STORMS = 4


@dataclass(frozen=True, eq=False)
class ReturnLevels:
    """Return levels, with their limits, at yearly intensities of exceedance."""

    intensity: Floats
    value: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class Extremes:
    """One method at one site."""

    name: str
    method: Method
    spec: ReturnSpec
    record: SiteRecord
    fitted: Fit
    results: dict[str, Any]  # as a regional run gives them for a cell
    checks: list[Check]

    @classmethod
    def of(cls, record: SiteRecord, settings: MethodSettings, spec: ReturnSpec) -> "Extremes":
        method = settings.method
        summary, sharing = record.summary(method), record.sharing.get(method)
        results, fitted = analyse_with_fit(summary, method, spec, np.array([record.cell_key]), sharing)
        results["status"] = results["status"].astype(np.int32) | record.status
        sample = summary.sample(method)
        own = {name: values[0] for name, values in results.items()}
        return cls(settings.name, method, spec, record, fitted, own, check_fit(fitted, sample))

    @property
    def ok(self) -> bool:
        return bool(np.isfinite(self.results["return_value"]).any())

    @property
    def status(self) -> int:
        return int(self.results["status"])

    def level(self, return_period: float) -> float:
        """For any return period; one under a year is the mean time between exceedances."""
        rate = storms_a_year(np.array([1 / return_period]), self.spec.definition)
        return float(return_levels(self.fitted, rate).item())

    def _curve(self, spec: ReturnSpec, month: int | None = None) -> ReturnLevels:
        answer = return_values(
            self.fitted,
            spec.return_periods,
            confidence=spec.confidence,
            interval=self.method.interval,
            definition=spec.definition,
            month=month,
            resamples=spec.resamples,
            seed=spec.seed,
            cell_keys=np.array([self.record.cell_key]),
        )
        lower, upper = answer.lower, answer.upper
        if self.record.correction:
            lower, upper, _ = self.record.correction.widen(answer.value, lower, upper, spec.confidence)
        return ReturnLevels(
            intensities(spec.return_periods, spec.definition), answer.value[0], lower[0], upper[0]
        )

    def curve(self) -> ReturnLevels:
        periods = plotted_periods(self.fitted, self.spec.return_periods)
        return self._curve(replace(self.spec, return_periods=periods, definition="recurrence"))

    def at_rates(self, rates: Floats, month: int | None = None) -> Floats:
        """As (value or lower or upper, rate), for yearly intensities."""
        curve = self._curve(
            replace(self.spec, return_periods=tuple(1 / rates), definition="recurrence"), month
        )
        return np.array([curve.value, curve.lower, curve.upper])

    @property
    def targets(self) -> Floats:
        return intensities(self.spec.return_periods, self.spec.definition)

    @property
    def with_limits(self) -> Floats:
        """As (value or lower or upper, return period)."""
        return np.array([self.results[name] for name in VALUE_AND_LIMITS], dtype=np.float64)

    def rows(self) -> list[Row]:
        columns = {
            "return_value": "return_value",
            "lower": "return_value_lower",
            "upper": "return_value_upper",
        }
        further = [name for name in ("return_value_raw", "threshold_sensitivity") if name in self.results]
        flags = " ".join(flag_codes(self.status))
        return [
            {"method": self.name, "return_period": period}
            | {column: self.results[name][i] for column, name in columns.items()}
            | {"status": self.status, "flags": flags}
            | {name: self.results[name][i] for name in further}
            for i, period in enumerate(self.spec.return_periods)
        ]

    def parameter_row(self) -> Row:
        return {"method": self.name} | {k: v for k, v in self.results.items() if not RESULTS[k].dimensions}

    def check_rows(self) -> list[Row]:
        columns = ("check", "statistic", "p_value", "finding")
        return [
            {"method": self.name} | {name: getattr(each, name) for name in columns} for each in self.checks
        ]

    def monthly_rows(self) -> list[Row]:
        if not self.method.model.gives_months or not self.ok:
            return []
        curves = {month: self._curve(self.spec, month) for month in range(1, 13)}
        return [
            {"method": self.name, "month": month, "return_period": period}
            | {"return_value": curve.value[i], "lower": curve.lower[i], "upper": curve.upper[i]}
            for month, curve in curves.items()
            for i, period in enumerate(self.spec.return_periods)
        ]

    def service_life_rows(self, lives: tuple[float, ...]) -> list[Row]:
        """Over n years, P(largest value <= x) = exp(-n intensity(x))."""
        expected_counts = -np.log(np.array(_LIFE_PERCENTILES) / 100)
        rows = []
        for years in lives if self.ok else ():
            levels = return_levels(self.fitted, expected_counts / years)[0]
            chances = zip(self.spec.return_periods, -np.expm1(-years * self.targets), strict=True)
            rows.append(
                {"method": self.name, "service_life_years": years}
                | {f"percentile_{p}": level for p, level in zip(_LIFE_PERCENTILES, levels, strict=True)}
                | {f"chance_above_{period:g}_year_value": chance for period, chance in chances}
            )
        return rows


def site_findings(extremes: Sequence[Extremes], headline: Extremes, settings: Settings) -> list[Finding]:
    """Those of a grid of one cell, with the storms named, and those of the checks that only a site gets."""
    bayesian = next(
        (each for each in (headline, *extremes) if each.ok and each.method.model.is_bayesian), None
    )
    rare = _second_population_steps(bayesian) if bayesian else []
    record = headline.record
    outcome = Outcome(
        [each.name for each in extremes],
        of_one_cell(
            [each.results for each in extremes], settings.return_periods.index(settings.headline_period)
        ),
        settings.headline_period,
        extremes.index(headline),
        settings.headline_order[0],
        bootstrapped=[e.name for e in extremes if interval_used(e.fitted, e.method.interval) == "bootstrap"],
        of_all_values=[each.name for each in extremes if each.method.sample == "all"],
        highest_storm=_storm(record, int(np.nanargmax(record.values))) if headline.ok else "",
        rare_storms=listed((_storm(record, step) for step in rare), _NAMED_STORMS)
        or "it is seen in the cells round about",
    )
    return diagnose(outcome) + [
        check.warning.about(each.name, methods=(each.name,))
        for each in extremes
        for check in each.checks
        if check.warning
    ]


def _storm(record: SiteRecord, step: int) -> str:
    day = record.calendar.format(record.times[step])[:10]
    return f"{record.values[step]:.1f} {spoken(record.quantity.units)} on {day}"


def _second_population_steps(extremes: Extremes) -> list[int]:
    """In the record, of the storms that are more likely of it than not, the highest first."""
    fitted, record = extremes.fitted, extremes.record
    assert isinstance(fitted, BayesianFit)
    storms, thresholds = record.summary(extremes.method).storms(extremes.method)
    chances = fitted.second_chances[np.isfinite(storms.sample(thresholds).flat_values)]
    steps = np.searchsorted(record.times, storms.above(thresholds).time[chances > LIKELY])
    return sorted(steps.tolist(), key=lambda step: -record.values[step])
