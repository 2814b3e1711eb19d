"""A site's storms, and its return values by ACER, which looks back over one storm."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evcore.analysis.method import DEFAULTS, Method
from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import HOUR
from evcore.core.return_periods import ReturnSpec
from evcore.core.status import NoAnswer
from evcore.extremes.acer import N_LEVELS, Rates, Tail
from evcore.extremes.compiled.estimators import fit_compiled
from evcore.extremes.model import COMPILED_FOR_STORMS, MIN_SAMPLES
from evcore.extremes.sampling.sample import storm_weights
from evcore.extremes.sampling.whole_series import highest_within
from evcore.joint import StormTail
from tasks.configuration import Settings
from tasks.configuration.methods import by_name
from tasks.pipeline.sites.record import SiteRecord

_LOWER_RATES = np.array([[20, 15, 10, 7]])  # storms a year, to show what lies under the threshold

_SHARES_OF_SEPARATION = (0, 0.25, 0.5, 1)
_MIN_YEARS = 3


def storm_method(settings: Settings) -> Method:
    """The headline, or where that takes no storms, the first method that does."""
    methods = map(by_name(settings.site_methods).__getitem__, settings.headline_order)
    return next(m for m in (*methods, *DEFAULTS.values()) if m.sample == "storms" and m.suits_a_grid)


def storm_tail(record: SiteRecord, settings: Settings) -> StormTail | None:
    """For the joint model `tail`: the first exponential or GPD method, fitted without seasons."""
    methods = (*(each.method for each in settings.site_methods), *DEFAULTS.values())
    method = next(m for m in methods if m.model.distribution in COMPILED_FOR_STORMS and m.suits_a_grid)
    storms, thresholds = record.summary(method).storms(method)
    sample = storms.sample(thresholds)
    fitted = fit_compiled(sample, replace(method.model, seasonality="none"))
    if not fitted.ok[0]:
        return None
    rate, scale, shape = (each.item() for each in (fitted.rate, fitted.scale, fitted.shape))
    return StormTail(float(sample.origin[0]), rate, scale, shape, settings.return_period_definition)


@dataclass(frozen=True, eq=False)
class SiteStorms:
    record: SiteRecord
    steps: Ints  # of the peaks in the record
    peaks: Floats
    threshold: float
    lower_peaks: Floats  # of the storms above a much lower threshold
    separation_hours: float
    exposure: Floats  # (year, month) time observed, in years
    month_weights: Floats  # what a storm in each calendar month adds to the yearly rate

    @classmethod
    def of(cls, record: SiteRecord, method: Method) -> "SiteStorms":
        storms, thresholds = record.summary(method).storms(method)
        above, sample = storms.above(thresholds), storms.sample(thresholds)
        lowest = np.fmin.reduce(np.append(storms.thresholds_for(_LOWER_RATES), thresholds), keepdims=True)
        steps, lower_steps = (np.searchsorted(record.times, s.time) for s in (above, storms.above(lowest)))
        by_month = storm_weights(storms.months_observed)[0]
        peaks = sample.values[np.isfinite(sample.values)]
        return cls(
            record,
            steps,
            peaks,
            float(sample.origin[0]),
            record.values[lower_steps],
            float(storms.separation_hours[0]),
            storms.exposure[0],
            by_month,
        )

    def table(self) -> pd.DataFrame:
        record = self.record
        columns = {
            record.quantity.key: record.values,
            f"{record.quantity.key}_raw": record.raw if record.correction else None,
            record.period_kind or "": record.period,
            "direction": record.filled_direction,
        }
        for name, values in [("wind_speed", record.wind_speed), *((q.key, own) for q, own in record.further)]:
            columns.setdefault(name, values)
        columns[f"{record.period_kind}_raw"] = record.raw_period if record.correction else None
        return pd.DataFrame(
            {"time": [record.calendar.format(time) for time in record.times[self.steps]]}
            | {name: values[self.steps] for name, values in columns.items() if values is not None}
        )


@dataclass(frozen=True, eq=False)
class SiteAcer:
    rates: list[Rates]  # a year, by rising order
    tail: Tail  # of the last, which looks back over one storm separation

    @classmethod
    def of(cls, record: SiteRecord, storms: SiteStorms, seed: int) -> "SiteAcer":
        """It looks back by the clock, and weights the months as the storm rate does, so gaps do no harm."""
        seen, exposure = np.isfinite(record.values), storms.exposure.sum(axis=1)
        if exposure.sum() < _MIN_YEARS:
            raise NoAnswer(f"it needs {_MIN_YEARS} years of data")
        values, times, month = record.values[seen], record.times[seen], record.month[seen]
        years, part = np.unique(month // 12, return_inverse=True)
        weights = storms.month_weights[month % 12] * exposure[years].sum()
        levels = np.linspace(np.median(values), values.max(), N_LEVELS)
        by_order = {}
        for hours in storms.separation_hours * np.array(_SHARES_OF_SEPARATION):
            order = 1 + int(hours / record.step_hours + 1e-6)
            before = np.fmax(highest_within(values[:, None], times, round(hours * HOUR))[:, 0], -np.inf)
            by_order[order] = Rates.of(order, levels, values, before, part, exposure[years], weights)
        *_, last = rates = list(by_order.values())
        return cls(rates, Tail.fitted(last, last.falling_from, float(values.min()), seed))

    def table(self, spec: ReturnSpec) -> pd.DataFrame:
        targets = spec.intensities
        limits = self.tail.limits(targets, spec.confidence)
        if self.tail.rates.exposure.size < MIN_SAMPLES:  # too few years to resample
            limits[:] = np.nan
        # No level is exceeded more often than the commonest one.
        values = np.where(targets <= self.tail.rates.rate.max(), self.tail.level(targets), np.nan)
        columns = {
            "return_period": spec.return_periods,
            "return_value": values,
            "lower": limits[0],
            "upper": limits[1],
        }
        return pd.DataFrame(columns | self.tail.parameters)
