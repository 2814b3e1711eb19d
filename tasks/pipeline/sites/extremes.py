"""A site's return values by each method: for the year, by month, and over a service life."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from evcore.analysis.cells import values_by_spec
from evcore.analysis.driver import Analysis, completed
from evcore.analysis.method import Method
from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from evcore.core.quantities import spoken
from evcore.core.results import VALUE_AND_LIMITS
from evcore.core.return_periods import ReturnSpec
from evcore.core.status import flag_codes
from evcore.core.wording import listed
from evcore.extremes.bayesian.posterior import LIKELY, BayesianFit
from evcore.extremes.fitted import Fit, return_levels
from evcore.extremes.tail_checks import Check, check_fit
from evcore.joint.tail import storms_a_year
from tasks.configuration import Settings
from tasks.configuration.methods import by_name
from tasks.io.writers.spreadsheets import joined
from tasks.pipeline.sites.record import SiteRecord
from tasks.plotting.charts import plotted_periods
from tasks.store.diagnosis import NamedStorms, headline_of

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
    results: xr.Dataset
    checks: list[Check]

    @property
    def ok(self) -> bool:
        return bool(np.isfinite(self.results["return_value"].values).any())

    @property
    def status(self) -> int:
        return int(self.results["status"])

    def level(self, return_period: float) -> float:
        """For any return period; one under a year is the mean time between exceedances."""
        rate = storms_a_year(np.array([1 / return_period]), self.spec.definition)
        return float(return_levels(self.fitted, rate).item())

    def _curve(self, spec: ReturnSpec, month: int | None = None) -> ReturnLevels:
        answer = values_by_spec(self.fitted, self.method, spec, np.array([self.record.cell_key]), month)
        lower, upper = answer.lower, answer.upper
        if self.record.correction:
            lower, upper, _ = self.record.correction.widen(answer.value, lower, upper, spec.confidence)
        return ReturnLevels(spec.intensities, answer.value[0], lower[0], upper[0])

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
        return self.spec.intensities

    @property
    def with_limits(self) -> Floats:
        """As (value or lower or upper, return period)."""
        return np.array([self.results[name] for name in VALUE_AND_LIMITS], dtype=np.float64)

    def months(self) -> Iterator[pd.DataFrame]:
        for month in range(1, 13) if self.method.model.gives_months and self.ok else ():
            curve = self._curve(self.spec, month)
            yield self.table([curve.value, curve.lower, curve.upper], month=month)

    def table(self, values: Iterable[Floats], **labels: Any) -> pd.DataFrame:
        """Of a value and its limits at each return period."""
        limits = dict(zip(("return_value", "lower", "upper"), values, strict=True))
        return pd.DataFrame(
            {"method": self.name, **labels, "return_period": self.spec.return_periods, **limits}
        )

    def service_life(self, lives: tuple[float, ...]) -> pd.DataFrame:
        """Over n years, P(largest value <= x) = exp(-n intensity(x))."""
        if not (self.ok and lives):
            return pd.DataFrame()
        expected_counts = -np.log(np.array(_LIFE_PERCENTILES) / 100)
        levels = np.array([return_levels(self.fitted, expected_counts / years)[0] for years in lives])
        chances = -np.expm1(-np.outer(self.targets, lives))
        return pd.DataFrame(
            {"method": self.name, "service_life_years": lives}
            | {f"percentile_{p}": own for p, own in zip(_LIFE_PERCENTILES, levels.T, strict=True)}
            | {
                f"chance_above_{t:g}_year_value": own
                for t, own in zip(self.spec.return_periods, chances, strict=True)
            }
        )


@dataclass(frozen=True, eq=False)
class SiteExtremes:
    """Every method at one site, as the driver gives them for a grid of one cell."""

    results: xr.Dataset
    by_method: tuple[Extremes, ...]
    headline: Extremes

    @classmethod
    def of(cls, record: SiteRecord, settings: Settings) -> "SiteExtremes":
        methods, order = by_name(settings.site_methods), settings.headline_order
        analysis = Analysis(methods, settings.spec, record.quantity.units, settings.cyclone_radius_km)
        summary = record.summary(*methods.values())
        results, fits = analysis.fit(summary, np.array([record.cell_key]), record.pooled, record.status)
        results = completed(results)
        by_method = {
            name: Extremes(
                name,
                method,
                settings.spec,
                record,
                fits[name],
                results.sel({"method": name}).isel(cell=0),
                check_fit(fits[name], summary.sample(method)),
            )
            for name, method in methods.items()
        }
        leading = headline_of(results, order, settings.headline_period)
        return cls(results, tuple(by_method.values()), by_method[leading.method if leading else order[0]])

    def tables(self, lives: tuple[float, ...]) -> dict[str, pd.DataFrame]:
        results = self.results.isel(cell=0)
        shown = (*VALUE_AND_LIMITS, "status", "return_value_raw", "threshold_sensitivity")
        values = results[[name for name in shown if name in results]].to_dataframe(
            ["method", "return_period"]
        )
        values = values.rename(columns={"return_value_lower": "lower", "return_value_upper": "upper"})
        values.insert(4, "flags", [" ".join(flag_codes(status)) for status in values["status"]])
        checks = [
            (e.name, c.check, c.statistic, c.p_value, c.finding) for e in self.by_method for c in e.checks
        ]
        return {
            "return_values": values.reset_index(),
            "parameters": results[[n for n in results if results[n].dims == ("method",)]]
            .to_dataframe()
            .reset_index(),
            "checks": pd.DataFrame(checks, columns=["method", "check", "statistic", "p_value", "finding"]),
            "months": joined(table for each in self.by_method for table in each.months()),
            "service_life": joined(each.service_life(lives) for each in self.by_method),
        }

    @property
    def findings(self) -> list[Finding]:
        """Of the checks that a grid does not get."""
        return [
            check.warning.about(each.name, methods=(each.name,))
            for each in self.by_method
            for check in each.checks
            if check.warning
        ]

    @property
    def named_storms(self) -> NamedStorms:
        record, candidates = self.headline.record, (self.headline, *self.by_method)
        bayesian = next((each for each in candidates if each.ok and each.method.model.is_bayesian), None)
        rare = (_storm(record, step) for step in (_second_population_steps(bayesian) if bayesian else []))
        return NamedStorms(
            _storm(record, int(np.nanargmax(record.values))) if self.headline.ok else "",
            listed(rare, _NAMED_STORMS) or "it is seen in the cells round about",
        )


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
