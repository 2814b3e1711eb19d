"""Seas with known return values, on which methods are judged and never tuned.

The weather is a Gaussian AR(1) process mapped to a seasonal marginal law, so storms arise by themselves and
their peaks follow no named law. It is Markov, so the annual maximum's distribution can be integrated.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.special import ndtr
from scipy.stats import beta, exponweib, gengamma, lognorm, weibull_min

from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import Calendar

CALENDAR = Calendar.named("noleap")
_CELL = 0.05
_WEATHER = np.arange(-90, 141) * _CELL  # in standard deviations
_FALLOFF = (1 + ((np.arange(200) + 0.5) / 50) ** 2) ** -0.35  # tracks pass evenly within 4 core radii
_OUTAGE_DAYS = 15


@dataclass(frozen=True)
class Sea:
    law: Any  # a frozen scipy distribution, before the seasons scale it
    seasons: tuple[tuple[float, float, float], ...]  # each a day, a rise in log scale and a narrowness
    memory_hours: float  # the weather's e-folding time
    step_hours: int = 6
    scatter: float = 0.02  # of the log, new at every step
    year_spread: float = 0.0  # of the log of a factor that holds for a year
    year_memory: float = 0.0  # its correlation from one year to the next
    depth: float | None = None  # in m, where waves break
    cyclones_per_year: float = 0.0
    core: Any = None  # the law of Hs at a cyclone's core, bounded as its intensity is
    buoy: bool = False  # gaps and rounding, which hide the sea but do not change its return values

    @cached_property
    def _table(self) -> Floats:
        """The value by step of the year and by weather."""
        day = np.arange(0, 8760, self.step_hours)[:, None] / 24
        angle = 2 * np.pi / 365
        season = sum(rise * np.exp(k * (np.cos(angle * (day - at)) - 1)) for at, rise, k in self.seasons)
        table: Floats = self.law.isf(ndtr(-_WEATHER)) * np.exp(season)
        if self.depth is None:
            return table
        tide = 0.9 * np.cos(705 * angle * day) + 0.3 * np.cos(730 * angle * day + 1)  # M2 and S2
        limit = 0.55 * (self.depth + tide + 0.02 * table**2)  # surge grows with the storm offshore
        return np.asarray((table**-8 + limit**-8) ** (-1 / 8))

    def _annual_cdf(self, level: float) -> float:
        rho = np.exp(-self.step_hours / self.memory_hours)
        kernel = np.exp(-0.5 * (_WEATHER - rho * _WEATHER[:, None]) ** 2 / (1 - rho**2))
        kernel /= kernel.sum(axis=1, keepdims=True)
        years, weights = np.polynomial.hermite_e.hermegauss(11 if self.year_spread else 1)
        log_level = np.log(level) - self.year_spread * years[:, None]
        # The chance of each weather with the level not yet passed, carried through the year.
        alive = np.exp(-0.5 * _WEATHER**2) / np.exp(-0.5 * _WEATHER**2).sum()
        for row in np.log(self._table):
            alive = (alive @ kernel) * ndtr((log_level - row) / self.scatter)
        cyclones = self.cyclones_per_year and self.cyclones_per_year * self.core.sf(level / _FALLOFF).mean()
        return float(np.average(alive.sum(axis=1), weights=weights) * np.exp(-cyclones))

    def return_value(self, period: float) -> float:
        low = self._table[:, _WEATHER < 2].max() / 2
        high = 40 + self._table.max()
        log_value = brentq(
            lambda x: self._annual_cdf(np.exp(x)) - (1 - 1 / period), np.log(low), np.log(high), xtol=1e-5
        )
        return float(np.exp(log_value))

    def draw(self, records: int, years: int, seed: int) -> tuple[Floats, Ints]:
        """Values as (time, record), and their times in `CALENDAR`."""
        generator = np.random.default_rng([seed, 11])
        steps = np.tile(np.arange(len(self._table)), years)
        values = np.empty((records, steps.size), np.float32)
        for record in values:
            weather = _red_noise(generator, steps.size, np.exp(-self.step_hours / self.memory_hours))
            cells = np.rint((weather - _WEATHER[0]) / _CELL).astype(int).clip(0, _WEATHER.size - 1)
            log_factor = self.scatter * generator.standard_normal((years, len(self._table)), np.float32)
            log_factor += self.year_spread * _red_noise(generator, years, self.year_memory)[:, None]
            record[:] = self._table[steps, cells] * np.exp(log_factor).ravel()
            if self.cyclones_per_year:
                self._add_cyclones(generator, record, years)
            if self.buoy:
                self._observe(generator, record)
        return np.ascontiguousarray(values.T), np.arange(steps.size, dtype=np.int64) * self.step_hours * 3600

    def _add_cyclones(self, generator: np.random.Generator, record: Floats, years: int) -> None:
        count = generator.poisson(self.cyclones_per_year * years)
        size = (count, 1)
        day = 365 * generator.integers(years, size=size) + generator.triangular(150, 250, 335, size)
        peak = self.core.rvs(size, random_state=generator) * generator.choice(_FALLOFF, size)
        lags = np.arange(-96 // self.step_hours, 96 // self.step_hours + 1)
        shape = (1 + (lags * self.step_hours / generator.uniform(8, 20, size)) ** 2) ** -0.8
        np.maximum.at(record, (day * 24 / self.step_hours).astype(int) + lags, peak * shape)

    def _observe(self, generator: np.random.Generator, record: Floats) -> None:
        spells = np.arange(record.size) * self.step_hours // (24 * _OUTAGE_DAYS)
        day = (np.arange(spells[-1] + 1) + 0.5) * _OUTAGE_DAYS
        chance = 0.12 + 0.1 * np.cos(2 * np.pi * (day - 40) / 365)  # repairs wait for spring
        record[:] = np.where((generator.random(day.size) < chance)[spells], np.nan, record.round(1))


def _red_noise(generator: np.random.Generator, size: int, rho: float) -> Floats:
    shocks = generator.standard_normal(size)
    shocks[1:] *= np.sqrt(1 - rho**2)  # the first keeps its whole variance, so that no spin-up is needed
    return np.asarray(lfilter([1], [1, -rho], shocks))


UNSEEN_SEAS: dict[str, Sea] = {
    "open ocean": Sea(gengamma(3.2, 1.05, 0.3, 0.42), ((15, 0.95, 0.9),), 50, year_spread=0.03),
    "shelf sea": Sea(weibull_min(1.45, 0.25, 1.15), ((5, 0.65, 1),), 34),
    "swell coast": Sea(lognorm(0.29, 0, 1.8), ((195, 0.18, 1),), 60, step_hours=12),
    "two seasons": Sea(exponweib(2.5, 1.25, 0.1, 0.65), ((75, 0.55, 4), (310, 0.65, 5)), 36),
    "enclosed sea": Sea(exponweib(2.4, 0.88, 0.03, 0.36), ((10, 0.65, 1),), 24),
    "fetch-limited": Sea(gengamma(0.65, 2.3, 0.02, 0.9), ((350, 0.35, 1),), 16),
    "shoal": Sea(weibull_min(1.4, 0.25, 1.1), ((10, 0.6, 1),), 34, depth=8.5),
    "stormy decades": Sea(
        exponweib(2, 1.3, 0.3, 1.1), ((20, 0.7, 1),), 44, step_hours=12, year_spread=0.09, year_memory=0.7
    ),
    "rare cyclones": Sea(
        exponweib(3, 1.15, 0.1, 0.55), ((20, 0.4, 1),), 36, cyclones_per_year=0.2, core=beta(2, 3, 5, 15)
    ),
    "typhoons": Sea(
        gengamma(3, 1, 0.2, 0.33), ((355, 0.5, 1.5),), 44, cyclones_per_year=3, core=beta(2, 4, 4, 17)
    ),
    "buoy": Sea(exponweib(5, 0.92, 0.2, 0.42), ((20, 0.7, 1),), 30, step_hours=3, scatter=0.05, buoy=True),
    "wind": Sea(weibull_min(2.15, 0, 7.4), ((10, 0.38, 1),), 20, scatter=0.03),
}
