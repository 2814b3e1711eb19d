"""A site's storms: their list, and the return values by direction that they give."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evcore.analysis.method import Method
from evcore.analysis.sectors import Sectors, sector_return_values
from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import HOUR
from evcore.core.return_periods import Definition
from evcore.estimation.compiled.fitting import fit_compiled
from evcore.estimation.model import COMPILED_FOR_STORMS
from evcore.joint import StormTail
from evcore.sampling.exposure import storm_weights
from tasks.configuration import Settings
from tasks.configuration.methods import DEFAULT_METHODS
from tasks.site.extremes import Extremes, Row
from tasks.site.record import SiteRecord

_LOWER_RATES = np.array([[20, 15, 10, 7]])  # storms a year, to show what lies under the threshold


def storm_method(settings: Settings) -> Method:
    """The first exponential or GPD method that suits a grid, or else the default one."""
    methods = (each.method for each in (*settings.site_methods, *DEFAULT_METHODS))
    return next(
        method
        for method in methods
        if method.model.distribution in COMPILED_FOR_STORMS and method.suits_a_grid
    )


@dataclass(frozen=True, eq=False)
class SiteStorms:
    record: SiteRecord
    steps: Ints  # of the peaks in the record
    peaks: Floats
    weights: Floats  # each one's share of the yearly rate
    threshold: float
    tail: StormTail | None  # of a fit without seasons
    lower_peaks: Floats  # of the storms above a much lower threshold
    separation_hours: float
    exposure: Floats  # (year, month) time observed, in years
    month_weights: Floats  # what a storm in each calendar month adds to the yearly rate

    @classmethod
    def of(cls, record: SiteRecord, method: Method, definition: Definition) -> "SiteStorms":
        storms, thresholds = record.summary(method).storms(method)
        above, sample = storms.above(thresholds), storms.sample(thresholds)
        fitted = fit_compiled(sample, replace(method.model, seasonality="none"))
        threshold = float(sample.origin[0])
        tail = None
        if fitted.ok[0]:
            tail = StormTail(
                threshold, fitted.rate.item(), fitted.scale.item(), fitted.shape.item(), definition
            )
        lowest = np.fmin.reduce(np.append(storms.thresholds_for(_LOWER_RATES), thresholds), keepdims=True)
        steps, lower_steps = (np.searchsorted(record.times, s.time) for s in (above, storms.above(lowest)))
        by_month = storm_weights(storms.months_observed)[0]
        peaks = sample.values[np.isfinite(sample.values)]
        return cls(
            record,
            steps,
            peaks,
            by_month[above.month % 12],
            threshold,
            tail,
            record.values[lower_steps],
            float(storms.separation_hours[0]),
            storms.exposure[0],
            by_month,
        )

    @cached_property
    def _direction(self) -> Floats | None:
        """A peak without one takes the nearest within its storm: buoys lose it in the highest seas."""
        if self.record.direction is None:
            return None
        direction, times = self.record.direction.copy(), self.record.times
        known, lost = np.flatnonzero(np.isfinite(direction)), self.steps[np.isnan(direction[self.steps])]
        if known.size:
            after = np.searchsorted(known, lost)
            beside = known[np.clip([after - 1, after], 0, known.size - 1)]
            apart = np.abs(times[beside] - times[lost])
            nearest = direction[np.choose(apart.argmin(axis=0), beside)]
            direction[lost] = np.where(apart.min(axis=0) <= self.separation_hours * HOUR / 2, nearest, np.nan)
        return direction

    def rows(self) -> list[Row]:
        record = self.record
        columns = {
            record.quantity.key: record.values,
            f"{record.quantity.key}_raw": record.raw if record.correction else None,
            record.period_kind or "": record.period,
            "direction": self._direction,
        }
        columns.setdefault("wind_speed", record.wind_speed)
        columns[f"{record.period_kind}_raw"] = record.raw_period if record.correction else None
        return [
            {"time": record.calendar.format(record.times[step])}
            | {name: values[step] for name, values in columns.items() if values is not None}
            for step in self.steps
        ]

    def sectors(self, headline: Extremes, n_sectors: int) -> Sectors | None:
        if self.record.direction is None or self._direction is None or self.steps.size == 0:
            return None
        return sector_return_values(
            self.peaks,
            self._direction[self.steps],
            self.weights,
            headline.fitted,
            headline.spec.return_periods,
            threshold=self.threshold,
            n_sectors=n_sectors,
            seas=(self.record.values, self.record.direction),
            definition=headline.spec.definition,
        )


def sector_rows(sectors: Sectors, headline: Extremes) -> list[Row]:
    half = 180 / sectors.centres.size
    return [
        {"method": headline.name, "direction": centre, "from": (centre - half) % 360, "to": centre + half}
        | {"n_storms": sectors.n_storms[s], "return_period": period, "return_value": sectors.values[s, i]}
        | {
            "equal_risk_value": sectors.equal_risk_values[s, i],
            "all_directions": headline.results["return_value"][i],
        }
        | {"note": sectors.notes[s]}
        for s, centre in enumerate(sectors.centres.tolist())
        for i, period in enumerate(headline.spec.return_periods)
    ]
