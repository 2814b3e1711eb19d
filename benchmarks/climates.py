"""Samples drawn from climates whose return values are known, for the studies and the tests."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.stats import genextreme, genpareto

from evcore.core.arrays import Bools, Floats
from evcore.core.calendars import Calendar
from evcore.extremes.sampling.sample import Sample, SampleKind

MONTH_SHARE = Calendar().month_days / 365.25
WINTER = np.cos(2 * np.pi * (np.cumsum(MONTH_SHARE) - MONTH_SHARE / 2))
THRESHOLD = 4.0


@dataclass(frozen=True)
class Climate:
    """Annual or monthly GEV maxima, or GPD storms, with a season of one harmonic."""

    kind: SampleKind
    shape: float = 0.0
    season: float = 1.0  # 0 for none; at 1, January's maxima are about twice July's
    storms_per_year: float = 5.0
    seasonal_storm_sizes: bool = False
    open_months: int = 12  # the others, round midwinter, are under ice every year

    @property
    def open_water(self) -> Bools:
        return np.isin(np.arange(12), np.argsort(WINTER)[: self.open_months])

    @property
    def location(self) -> Floats:
        return np.array([6.0]) if self.kind == "annual" else 3 * (1 + 0.3 * self.season * WINTER)

    @property
    def scale(self) -> Floats:
        if self.kind == "annual":
            return np.array([0.9])
        constant = self.kind == "storms" and not self.seasonal_storm_sizes
        return np.asarray(0.7 * np.exp((0 if constant else 0.4 * self.season) * WINTER))

    @property
    def storms_per_month(self) -> Floats:
        pace = MONTH_SHARE * np.exp(1.5 * self.season * WINTER) * self.open_water
        return np.asarray(self.storms_per_year * pace / pace.sum())

    def return_value(self, period: float) -> float:
        def log_probability(level: float) -> float:
            if self.kind == "storms":
                return float(-self.storms_per_month @ genpareto.sf(level, self.shape, THRESHOLD, self.scale))
            blocks = genextreme.logcdf(level, -self.shape, self.location, self.scale)
            return float(blocks.sum(where=self.kind == "annual" or self.open_water))

        return float(brentq(lambda level: log_probability(level) - np.log1p(-1 / period), 3, 1e3))

    def draw(self, cells: int, years: int, seed: int, missing: Bools | None = None) -> Sample:
        """`missing` marks the months (cell, year, month) that were not observed."""
        generator = np.random.default_rng(seed)
        seen = np.broadcast_to(self.open_water & (missing is None or ~missing), (cells, years, 12))
        if self.kind == "storms":
            ends = np.cumsum(generator.poisson(self.storms_per_month * seen), axis=2)
            month = (np.arange(max(ends.max(), 1))[:, None] >= ends[:, :, None, :]).sum(axis=3)
            season = month % 12
            peaks = genpareto.rvs(self.shape, THRESHOLD, self.scale[season], random_state=generator)
            values = np.where(month < 12, peaks, np.nan)
        else:
            size = (cells, years, self.location.size)
            season = np.broadcast_to(np.arange(size[2]), size)
            maxima = genextreme.rvs(-self.shape, self.location, self.scale, size, random_state=generator)
            kept = seen.mean(axis=2, keepdims=True) >= 0.8 if self.kind == "annual" else seen
            values = np.where(kept, maxima, np.nan)
        origin = np.full(cells, THRESHOLD if self.kind == "storms" else 0.0)
        return Sample(self.kind, values, season, seen * MONTH_SHARE, origin, np.zeros(cells, dtype=np.int32))


def sea_ice(cells: int, years: int, seed: int) -> Bools:
    """Missing months: a winter's ice whose length differs between cells and from year to year."""
    generator = np.random.default_rng([seed, 1])  # a stream apart from the values'
    edge = generator.uniform(-0.3, 1.0, (cells, 1, 1)) + generator.normal(0, 0.25, (cells, years, 1))
    return np.asarray(np.maximum(edge, -0.6) < WINTER)


def gaps(cells: int, years: int, seed: int) -> Bools:
    """Missing months: one in ten, at random."""
    return np.random.default_rng([seed, 2]).random((cells, years, 12)) < 0.1


def rounded(sample: Sample, step: float) -> Sample:
    """Values stored in steps. Storms keep their origin, half a step under the lowest value."""
    origin = sample.origin[:, None, None]
    return replace(sample, values=origin + (np.floor((sample.values - origin) / step) + 0.5) * step)
