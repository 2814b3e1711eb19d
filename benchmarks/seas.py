"""Kinds of sea with known return values, made of winds, fetches and seasons rather than of a law of peaks.

A record is the highest of a background sea and of storms that rise and fall. Within a year the storms are a
Poisson process, so the annual maximum's law follows from the share of storms that pass a level at some step.
That counts each storm in the year of its peak: the few that straddle New Year are in two years' records.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.special import ndtri
from scipy.stats import gamma, lognorm, qmc, weibull_min

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.calendars import Calendar

CALENDAR = Calendar.named("noleap")
_GRAVITY = 9.81
_YEAR_HOURS = 365 * 24
_WINDOW_HOURS = (-36, 54)  # round a storm's peak: beyond, it is lost in the background
_MEMORY_HOURS = 48  # of the background
_MAX_SCORE = 2.5  # bounds the background, which then has no part in the return values
_GAP_DAYS = 20
_INGREDIENTS = 5  # uniform numbers that make a storm, besides its strength
_NODES = 2**14
_YEAR_NODES = 9
_MAX_STRENGTH = 200.0
_MAX_LEVEL = 100.0


class Passage(NamedTuple):
    """How storms meet a place."""

    hours: Floats  # above half the peak
    bearing: Floats  # radians from the prevailing direction
    distance: Floats  # from the track, as a share of the farthest that counts


Growth = Callable[[Floats, Passage], Floats]  # from strength to the peak, which must rise with it


@dataclass(frozen=True)
class WindSea:
    """JONSWAP growth with the wind speed, limited by fetch or duration, up to a fully developed sea."""

    open_km: float
    closed_km: float  # the fetch from the other directions
    opening: float = 0.0  # the bearing of the long fetch
    width: float = 1.0  # of the opening, in radians
    swell_m: float = 0.0

    def __call__(self, wind: Floats, passage: Passage) -> Floats:
        facing = np.exp((np.cos(passage.bearing - self.opening) - 1) / self.width**2)
        fetch = 1000 * (self.closed_km + (self.open_km - self.closed_km) * facing)
        blowing = 0.6 * 3600 * passage.hours
        reach = np.minimum(_GRAVITY * fetch / wind**2, (_GRAVITY * blowing / (68.8 * wind)) ** 1.5)
        hs = 0.243 * wind**2 / _GRAVITY * np.tanh(0.0016 / 0.243 * np.sqrt(reach))
        return np.asarray(np.hypot(hs, self.swell_m))


@dataclass(frozen=True)
class Swell:
    """A distant storm's sea, thinned by spreading on its way."""

    source: WindSea
    local_m: float

    def __call__(self, wind: Floats, passage: Passage) -> Floats:
        return np.hypot(self.source(wind, passage) / np.sqrt(5 + 6 * passage.distance), self.local_m)


@dataclass(frozen=True)
class Vortex:
    """A tropical cyclone's sea, from its highest wind. It is highest to the right of the track."""

    hs_at_50_m_s: float
    max_radii: float = 6.0  # the farthest track, in radii of the highest wind

    def __call__(self, wind: Floats, passage: Passage) -> Floats:
        radii = self.max_radii * passage.distance
        side = 0.9 + 0.1 * np.tanh(3 * passage.bearing)
        return np.asarray(self.hs_at_50_m_s * (wind / 50) ** 1.2 * side / np.sqrt(1 + (radii / 2.5) ** 2))


@dataclass(frozen=True)
class Exposure:
    """The strength itself, less what the land takes from some directions."""

    shelter: float

    def __call__(self, strength: Floats, passage: Passage) -> Floats:
        return np.asarray(strength * (1 - self.shelter * np.sin(passage.bearing / 2) ** 2))


class _Shapes(NamedTuple):
    first_step: Ints  # in the year
    shares: Floats  # of the peak, as (storm, step)
    season: Floats  # the factor on strength
    passage: Passage


@dataclass(frozen=True)
class Storms:
    """One population of storms."""

    per_year: float
    strength: Any  # a frozen scipy distribution: of the wind in m/s, unless the growth is an `Exposure`
    growth: Growth
    peak_day: float = 15.0
    rate_season: float = 0.5  # the amplitude of the log of the rate
    strength_season: float = 0.1  # and of the strength
    hours: float = 30.0  # the median time above half the peak

    def winter(self, day: Floats) -> Floats:
        """1 at the height of these storms' season, and -1 half a year on."""
        return np.cos(2 * np.pi * (day - self.peak_day) / 365)

    def shapes(self, uniform: Floats, step_hours: int) -> _Shapes:
        """All but the strength, from (ingredient, storm), so that draws and the truth share one recipe."""
        when, length, bearing, distance, phase = uniform
        elapsed = np.append(0, np.exp(self.rate_season * self.winter(np.arange(365) + 0.5)).cumsum())
        day = np.interp(when * elapsed[-1], elapsed, np.arange(366))
        hours = self.hours * np.exp(0.3 * ndtri(length))
        steps = np.arange(_WINDOW_HOURS[0] // step_hours, _WINDOW_HOURS[1] // step_hours + 1)
        # The peak falls between steps, and the sea rises faster than it falls.
        lag = steps.astype(np.float32) - phase.astype(np.float32)[:, None]
        lag *= (step_hours / hours).astype(np.float32)[:, None]
        lag = np.maximum(lag / 0.6, lag / -0.4)
        return _Shapes(
            (day * 24 / step_hours).astype(np.int64) + steps[0],
            np.exp2(-lag * np.sqrt(lag)),
            np.exp(self.strength_season * self.winter(day)),
            Passage(hours, ndtri(bearing), distance),
        )


@dataclass(frozen=True)
class Sea:
    storms: tuple[Storms, ...]
    background: float  # its median
    background_season: float = 0.25  # the amplitude of its log, in step with the first storms
    background_spread: float = 0.3
    step_hours: int = 6
    year_rate_sd: float = 0.1  # of the log of a year's storm rate
    year_strength_sd: float = 0.01  # of the log of its storms' strength, which moves with the rate
    year_memory: float = 0.0  # the correlation of one year's storminess with the next's
    breaking_m: float | None = None  # the Hs that the depth allows
    scatter: float = 0.0  # of a measured value in a storm. It is part of the truth.
    resolution: float | None = None  # the truth is of values not rounded
    gaps: bool = False  # of 20 days, which take 35 % of midwinter and 5 % of midsummer; the truth has none
    units: str = "m"

    def return_value(self, period: float) -> float:
        """The level that the highest of a year's steps passes with probability 1 / period."""
        scores, weights = np.polynomial.hermite_e.hermegauss(_YEAR_NODES)
        rates, strengths = self._year_factors(scores)
        generator = np.random.default_rng(0)
        nodes = [(storms, self._shapes(storms, _nodes(), generator)) for storms in self.storms]

        def excess(level: float) -> float:
            passing = np.zeros(_YEAR_NODES)
            for storms, shapes in nodes:
                needed = _strength_for(level / shapes.shares.max(axis=1), storms.growth, shapes.passage)
                chance = storms.strength.sf(needed / shapes.season / strengths[:, None])
                passing += storms.per_year * chance.mean(axis=1)
            return float(np.average(np.exp(-rates * passing), weights=weights) - (1 - 1 / period))

        calm = self.background * np.exp(self.background_season + _MAX_SCORE * self.background_spread)
        return float(self._shoaled(np.asarray(brentq(excess, calm, _MAX_LEVEL, xtol=1e-4))))

    def draw(self, records: int, years: int, seed: int) -> tuple[Floats, Ints]:
        """Values as (time, record), and their times in `CALENDAR`."""
        generator = np.random.default_rng([seed, 6])
        hours = np.arange(0, years * _YEAR_HOURS, self.step_hours, dtype=np.int64)
        values = self._background(hours, records, generator)
        storminess = _red_noise((records, years), self.year_memory, generator)
        for record, scores in zip(values, storminess, strict=True):
            for storms in self.storms:
                self._add_storms(record, storms, scores, generator)
        values = self._shoaled(values)
        if self.resolution:
            values = np.rint(values / self.resolution) * self.resolution
        if self.gaps:
            values[self._missing(hours, records, generator)] = np.nan
        return np.ascontiguousarray(values.T), hours * 3600

    def _year_factors(self, scores: Floats) -> tuple[Floats, Floats]:
        rate = np.exp(self.year_rate_sd * scores - self.year_rate_sd**2 / 2)
        return rate, np.exp(self.year_strength_sd * scores)

    def _shapes(self, storms: Storms, uniform: Floats, generator: np.random.Generator) -> _Shapes:
        shapes = storms.shapes(uniform, self.step_hours)
        if not self.scatter:
            return shapes
        noise = generator.standard_normal(shapes.shares.shape, np.float32)
        return shapes._replace(shares=shapes.shares * np.exp(self.scatter * noise))

    def _background(self, hours: Ints, records: int, generator: np.random.Generator) -> Floats:
        scores = _red_noise((records, hours.size), np.exp(-self.step_hours / _MEMORY_HOURS), generator)
        median = self.background * np.exp(self.background_season * self.storms[0].winter(hours / 24))
        spread = np.exp(self.background_spread * _MAX_SCORE * np.tanh(scores / _MAX_SCORE))
        return np.asarray(median.astype(np.float32) * spread)

    def _add_storms(
        self, record: Floats, storms: Storms, storminess: Floats, generator: np.random.Generator
    ) -> None:
        rates, strengths = self._year_factors(storminess)
        year = np.repeat(np.arange(rates.size), generator.poisson(storms.per_year * rates))
        shapes = self._shapes(storms, generator.random((_INGREDIENTS, year.size)), generator)
        strength = storms.strength.rvs(year.size, random_state=generator) * shapes.season * strengths[year]
        values = storms.growth(strength, shapes.passage).astype(np.float32)[:, None] * shapes.shares
        first = year * (_YEAR_HOURS // self.step_hours) + shapes.first_step
        steps = first[:, None] + np.arange(values.shape[1])
        inside = (steps >= 0) & (steps < record.size)
        np.maximum.at(record, steps[inside], values[inside])

    def _shoaled(self, values: Floats) -> Floats:
        return values if self.breaking_m is None else self.breaking_m * np.tanh(values / self.breaking_m)

    def _missing(self, hours: Ints, records: int, generator: np.random.Generator) -> Bools:
        spell = hours // (24 * _GAP_DAYS)
        chance = 0.2 + 0.15 * self.storms[0].winter((np.arange(spell[-1] + 1) + 0.5) * _GAP_DAYS)
        return (generator.random((records, chance.size)) < chance)[:, spell]


@cache
def _nodes() -> Floats:
    return np.asarray(qmc.Sobol(_INGREDIENTS, rng=0).random(_NODES).T)


def _strength_for(peak: Floats, growth: Growth, passage: Passage) -> Floats:
    """The inverse of the growth, by bisection."""
    strength = np.full(peak.shape, _MAX_STRENGTH / 2)
    for halving in range(2, 20):
        strength += np.sign(peak - growth(strength, passage)) * _MAX_STRENGTH / 2**halving
    return strength


def _red_noise(shape: tuple[int, int], correlation: float, generator: np.random.Generator) -> Floats:
    """Standard normal, and autoregressive along the rows."""
    noise = generator.standard_normal(shape, np.float32)
    noise[:, 1:] *= np.float32(np.sqrt(1 - correlation**2))
    return np.asarray(lfilter(np.ones(1, np.float32), np.array([1, -correlation], np.float32), noise))


_ATLANTIC = Storms(85, weibull_min(2.4, 8, 10.5), WindSea(2000, 500, swell_m=2), strength_season=0.17)
_SHELF = Storms(70, weibull_min(2.2, 7, 10), WindSea(700, 220, 0.9, 0.7, 0.7), strength_season=0.13, hours=26)
_EAST_COAST = Storms(65, gamma(7, 4, 1.4), WindSea(900, 100, 0.8, 0.8, 0.8), peak_day=25, hours=26)
_SUBTROPICAL = Storms(45, gamma(10, 4, 0.85), WindSea(600, 200, swell_m=0.8), rate_season=0.8)
_CYCLONES = Storms(
    0.3, weibull_min(2, 22, 24), Vortex(14), peak_day=250, rate_season=3, strength_season=0, hours=22
)

SEAS: dict[str, Sea] = {
    "North Atlantic": Sea((_ATLANTIC,), 2.1, 0.4, year_strength_sd=0.02),
    "North Sea": Sea((_SHELF,), 1.1, 0.35, 0.4, step_hours=3),
    "swell": Sea(
        (Storms(60, gamma(14, 6, 1), Swell(WindSea(2500, 1200), 1.6), 190, 0.15, 0.03, hours=44),),
        background=2.0,
        background_season=0.08,
        background_spread=0.2,
    ),
    "monsoon": Sea(
        (
            Storms(24, weibull_min(3, 7, 7), WindSea(1200, 500, swell_m=1.2), 195, 3, 0.05, hours=44),
            Storms(20, gamma(7, 5, 1.15), WindSea(600, 150, swell_m=0.6), 355, 2.5, 0.05),
        ),
        background=1.1,
        background_season=0.2,
    ),
    "Mediterranean": Sea(
        (Storms(55, gamma(4, 7, 1.55), WindSea(800, 90, 1.3, 0.6, 0.3), hours=24),), 0.6, 0.35, 0.45
    ),
    "lognormal": Sea((Storms(55, lognorm(0.33, 0, 2.7), Exposure(0.3), 170, 0.2, 0.08),), 1.35, 0.05),
    "gamma, daily": Sea(
        (Storms(50, gamma(5, 1, 0.5), Exposure(0.3), strength_season=0.2, hours=40),), 1.5, step_hours=24
    ),
    "fetch-limited": Sea(
        (Storms(80, weibull_min(2.1, 6, 10), WindSea(60, 20), hours=20),), 0.4, background_spread=0.45
    ),
    "narrow opening": Sea((replace(_SHELF, growth=WindSea(500, 80, 1.8, 0.3, 0.3)),), 0.7, 0.3, 0.4),
    "mild shoal": Sea((_SHELF,), 1.1, 0.35, 0.4, breaking_m=12.0),
    "strong shoal": Sea((_SHELF,), 1.1, 0.35, 0.4, breaking_m=6.0),
    "stormy and calm years": Sea(
        (replace(_ATLANTIC, per_year=55, strength=weibull_min(2.4, 7, 9)),),
        background=1.7,
        background_season=0.35,
        year_rate_sd=0.3,
        year_strength_sd=0.07,
        year_memory=0.3,
    ),
    "rare cyclones": Sea(
        (replace(_SUBTROPICAL, strength=gamma(10, 3.5, 0.7)), _CYCLONES), 0.8, background_spread=0.4
    ),
    # Cyclones take over only among a record's few highest storms, so it seldom shows two populations.
    "weak cyclones": Sea((_SUBTROPICAL, replace(_CYCLONES, growth=Vortex(11))), 1.0),
    "typhoons": Sea(
        (
            replace(_SUBTROPICAL, peak_day=350),
            replace(_CYCLONES, per_year=3, growth=Vortex(11.5, 9), rate_season=1.8, hours=30),
        ),
        background=1.1,
        background_spread=0.35,
    ),
    "buoy": Sea((_EAST_COAST,), 1.1, background_spread=0.35, scatter=0.05, resolution=0.1, gaps=True),
    "wind": Sea(
        (Storms(90, weibull_min(2, 9, 8), Exposure(0.2), strength_season=0.12, hours=28),),
        background=6.5,
        background_season=0.18,
        background_spread=0.38,
        units="m s-1",
    ),
}
