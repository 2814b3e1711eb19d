"""A site's storms, as storms.csv and the threshold plots take them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evcore.analysis.defaults import DEFAULTS
from evcore.analysis.method import Method
from evcore.core.arrays import Floats, Ints
from evcore.estimation.compiled.fitting import fit_compiled
from evcore.estimation.model import COMPILED_FOR_STORMS
from evcore.joint import StormTail
from evcore.sampling.exposure import storm_weights
from tasks.configuration import Settings
from tasks.configuration.methods import by_name
from tasks.site.record import SiteRecord

_LOWER_RATES = np.array([[20, 15, 10, 7]])  # storms a year, to show what lies under the threshold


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
