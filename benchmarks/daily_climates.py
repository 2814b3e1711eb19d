"""Whole records with known return values, from which every method can draw its own sample.

The days' maxima are independent, so the annual maximum's distribution is the product of theirs.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.stats import genpareto, weibull_min

from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import Calendar

CALENDAR = Calendar.named("noleap")
_DAY_SECONDS = 86_400
_ANGLE = 2 * np.pi * (np.arange(365) + 0.5) / 365
_CYCLONE_DAYS = np.isin(np.arange(365), range(212, 304))  # August to October
_CYCLONE = weibull_min(2, 4, 4)  # a mean of 7.5 m, where other storms reach 9 m in 50 years
_GAP_DAYS = 20
_TAILS = {
    "Weibull": weibull_min(1.5, 0.5, 1.4),
    "bounded": genpareto(-0.15, 0.5, 1.3),
    "exponential": genpareto(0, 0.5, 0.8),
    "heavy": genpareto(0.1, 0.5, 0.55),
}


@dataclass(frozen=True)
class DailyClimate:
    tail: str = "Weibull"
    season: float = 0.3  # the amplitude of the log of Hs
    peaks: int = 1  # stormy seasons a year
    cyclones_per_year: float = 0.0
    gaps: bool = False  # of 20 days, which take 30 % of midwinter and nothing of midsummer

    @property
    def _factor(self) -> Floats:
        return np.exp(self.season * np.cos(self.peaks * _ANGLE))

    @property
    def _cyclone_chance(self) -> Floats:
        return self.cyclones_per_year * _CYCLONE_DAYS / _CYCLONE_DAYS.sum()

    def return_value(self, period: float, month: int | None = None) -> float:
        counted = (month is None) | (np.repeat(np.arange(1, 13), CALENDAR.month_days.astype(int)) == month)

        def excess(level: float) -> float:
            days = _TAILS[self.tail].cdf(level / self._factor) * (
                1 - self._cyclone_chance * _CYCLONE.sf(level)
            )
            return float(days[counted].prod() - (1 - 1 / period))

        return float(brentq(excess, 1, 100))

    def draw(self, records: int, years: int, seed: int) -> tuple[Floats, Ints]:
        """Values as (time, record), and their times in `CALENDAR`."""
        generator = np.random.default_rng([seed, 5])
        size = (years, 365, records)
        values = _TAILS[self.tail].rvs(size, random_state=generator) * self._factor[:, None]
        if self.cyclones_per_year:
            struck = generator.random(size) < self._cyclone_chance[:, None]
            values[struck] = np.maximum(values[struck], _CYCLONE.rvs(struck.sum(), random_state=generator))
        values = values.reshape(-1, records).astype(np.float32)
        days = np.arange(len(values))
        if self.gaps:
            chance = 0.15 * (1 + np.cos(_ANGLE[(days[::_GAP_DAYS] + _GAP_DAYS // 2) % 365]))
            values[(generator.random((chance.size, records)) < chance[:, None])[days // _GAP_DAYS]] = np.nan
        return values, days * _DAY_SECONDS
