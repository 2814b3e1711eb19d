"""A site's return values by ACER, from every value of its record."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evcore.core.calendars import HOUR
from evcore.core.return_periods import ReturnSpec
from evcore.core.status import NoAnswer
from evcore.estimation.acer import N_LEVELS, Rates, Tail
from evcore.estimation.model import MIN_SAMPLES
from evcore.sampling.whole_series import highest_within
from tasks.site.record import SiteRecord
from tasks.site.storms import SiteStorms

_SHARES_OF_SEPARATION = (0, 0.25, 0.5, 1)
_MIN_YEARS = 3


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
