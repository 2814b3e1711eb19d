"""A made-up subtropical sea under cyclone tracks, with known return values.

Winter storms cross all of it. Cyclones are rare and narrow, so a record's highest values lie in streaks where
the true return values are smooth. A bay, a bank and a sea behind a barrier each differ from their neighbours.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri
from scipy.stats import gamma, qmc, weibull_min

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.sphere import EARTH_RADIUS_KM
from tasks.synthetic.weather import as_datetimes, winter, year_hours, year_start

FIRST_YEAR = 1990
STEP_HOURS = 6
MIN_CELLS = 12  # each way: fewer leave no room for the bay, the bank and the barrier

_CENTRE = (24.0, -55.0)
_STORMS_A_YEAR = 45
_STORM_M = gamma(5, 1.0, 0.33)
_STORM_PATCHINESS = 0.12  # the standard deviation of the log of one storm's peak, from place to place
_STORM_PATCH_KM = 300.0
_STORM_SPEED_KMH = 50.0
_MAX_STORM_HOURS = 72  # from its passing the middle of the region
_CYCLONE_WIND = weibull_min(2, 25, 22)  # m/s
_SWATH_KM = (100.0, 200.0)  # the width in which Hs passes 80 % of that on the track
_TRACK_STEPS = np.arange(-14, 15)
_BREAKING_M = 6.5  # on top of the bank
_TRUTH_TRACKS = 2**13
_LEVELS_M = np.geomspace(2.5, 40, 300)  # in open water; the background stays below them all
_SHARE_BINS = 200


@dataclass(frozen=True)
class CycloneRegion:
    rows: int = 24
    columns: int = 32
    years: int = 35
    seed: int = 0
    spacing_degrees: float = 0.4
    cyclones_per_year: float = 1.0  # a few of which miss the region

    def __post_init__(self) -> None:
        if min(self.rows, self.columns) < MIN_CELLS:
            raise ValueError(f"the region needs at least {MIN_CELLS} rows and {MIN_CELLS} columns")

    @property
    def latitude(self) -> Floats:
        return _CENTRE[0] + self.spacing_degrees * (np.arange(self.rows) - (self.rows - 1) / 2)

    @property
    def longitude(self) -> Floats:
        return _CENTRE[1] + self.spacing_degrees * (np.arange(self.columns) - (self.columns - 1) / 2)

    @cached_property
    def sea(self) -> Bools:
        beyond = self._beyond_barrier
        barrier = (beyond >= 0) & (beyond < np.where(self._shares[1] < 0.4, 1, 2))
        return np.asarray(((self._inland < 0) | self.sheltered) & ~barrier)

    @cached_property
    def sheltered(self) -> Bools:
        """A bay in the northern coast, where all waves are smaller, the more so towards its head."""
        return np.asarray((self._inland >= 0) & (np.hypot((self._shares[0] - 0.62) / 0.15, self._head) < 1))

    @cached_property
    def shallow(self) -> Bools:
        """A bank, which cuts high waves more than low ones."""
        return np.asarray(self._bank > 0)

    @cached_property
    def behind_barrier(self) -> Bools:
        """The sea in the west, which has the winter storms of the open sea and no cyclones."""
        return np.asarray(self.sea & (self._beyond_barrier < 0))

    def year(self, n: int) -> tuple[NDArray[np.datetime64], Floats]:
        """The times of the record's year `n`, counted from 0, and Hs as (time, row, column)."""
        if not 0 <= n < self.years:
            raise ValueError(f"the years are counted from 0 to {self.years - 1}, not {n}")
        year = FIRST_YEAR + n
        hours = year_hours(year, STEP_HOURS)
        hs = self._background(hours)
        for each in (year - 1, year, year + 1):  # storms straddle New Year
            self._add_storms(hs, hours, each)
        hs *= self._exposure
        self._add_cyclones(hs, year)
        return as_datetimes(hours), self._inshore(hs).astype(np.float32)

    def true_return_value(self, period: float) -> Floats:
        """Of the 6-hourly values, as (row, column), with NaN on land."""
        wanted, rates = -np.log1p(-1 / period), self._exceedance_rates
        if not rates[..., -1].max() < wanted < rates[..., 0].min():
            raise ValueError(f"the {period:g}-year value lies beyond the levels that are tabulated")
        levels = np.apply_along_axis(
            lambda cell: np.interp(-np.log(wanted), -np.log(cell), _LEVELS_M), -1, rates
        )
        return self._inshore(levels)

    @cached_property
    def _shares(self) -> Floats:
        """East and north of each cell, from 0 to 1."""
        return np.stack(np.meshgrid(*((np.arange(n) + 0.5) / n for n in (self.columns, self.rows))))

    @cached_property
    def _km(self) -> Floats:
        """East and north of the middle, on a plane."""
        east = (self.longitude - _CENTRE[1]) * np.cos(np.radians(_CENTRE[0]))
        degrees = np.stack(np.meshgrid(east, self.latitude - _CENTRE[0]))
        return np.asarray(EARTH_RADIUS_KM * np.radians(degrees), np.float32)

    @property
    def _inland(self) -> Floats:
        east, north = self._shares
        return np.asarray(north - 0.8 - 0.04 * np.cos(7 * east))

    @property
    def _head(self) -> Floats:
        """0 at the mouth of the bay and 1 at its head."""
        return self._inland / 0.18

    @property
    def _beyond_barrier(self) -> Ints:
        """Columns east of the barrier's western side."""
        return np.arange(self.columns) - round(0.17 * self.columns)

    @property
    def _bank(self) -> Floats:
        """1 on top of the bank and 0 in deep water."""
        east, north = self._shares
        radius = np.hypot((east - 0.5) / 0.12, (north - 0.36) / 0.14)
        return np.asarray(np.where(radius < 1, np.minimum(1.8 - 1.4 * radius, 1), 0))

    @property
    def _exposure(self) -> Floats:
        """To winter storms, which are stronger in the north and east."""
        east, north = self._shares
        return np.asarray(0.85 + 0.2 * north + 0.1 * east)

    def _inshore(self, open_water: Floats) -> Floats:
        """What the bay, the bank and the land leave. It keeps the order of values, so it suits levels too."""
        hs = open_water * np.where(self.sheltered, 0.7 - 0.3 * self._head, np.where(self.sea, 1, np.nan))
        limit = _BREAKING_M / self._bank[self.shallow]
        hs[..., self.shallow] = limit * np.tanh(hs[..., self.shallow] / limit)
        return hs

    def _phases(self, random: np.random.Generator, count: int, length_km: float) -> Floats:
        """Of plane waves in random directions, as (wave, row, column)."""
        phases = np.tensordot(random.normal(0, 1 / length_km, (count, 2)), self._km, 1)
        return phases + random.uniform(0, 2 * np.pi, (count, 1, 1))

    def _background(self, hours: Ints) -> Floats:
        random = np.random.default_rng([self.seed, 0])
        phases = self._phases(random, 24, 500.0)
        turns = hours[:, None] * random.normal(0, 1 / 40, len(phases))
        waves = np.tensordot(np.cos(turns), np.cos(phases), 1)
        waves += np.tensordot(np.sin(turns), np.sin(phases), 1)
        season = 0.2 * winter((hours - hours[0]) / (hours.size * STEP_HOURS))
        return np.asarray(0.9 * np.exp(season[:, None, None] + 0.65 * np.tanh(waves / 5)))

    def _add_storms(self, hs: Floats, hours: Ints, year: int) -> None:
        random = np.random.default_rng([self.seed, 1, year])
        count = random.poisson(_STORMS_A_YEAR)
        when, season, duration = _storm_timing(random.random((2, count)))
        passing = year_start(year) + when * (year_start(year + 1) - year_start(year))
        strength = _STORM_M.rvs(count, random_state=random) * season
        for storm in np.flatnonzero(np.abs(passing - np.clip(passing, *hours[[0, -1]])) < _MAX_STORM_HOURS):
            own = np.random.default_rng([self.seed, 2, year, int(storm)])
            phases = self._phases(own, 8, _STORM_PATCH_KM)
            # With Rayleigh amplitudes the sum is exactly normal, as the truth takes it to be.
            patches = np.tensordot(own.rayleigh(len(phases) ** -0.5, len(phases)), np.cos(phases), 1)
            heading = own.normal(-0.4, 0.4)
            delay = (np.cos(heading) * self._km[0] + np.sin(heading) * self._km[1]) / _STORM_SPEED_KMH
            near = np.abs(hours - passing[storm]) < _MAX_STORM_HOURS
            shares = _rise_and_fall(hours[near, None, None] - passing[storm] - delay, duration[storm])
            hs[near] = np.maximum(hs[near], strength[storm] * np.exp(_STORM_PATCHINESS * patches) * shares)

    def _add_cyclones(self, hs: Floats, year: int) -> None:
        random = np.random.default_rng([self.seed, 3, year])
        for _ in range(random.poisson(self.cyclones_per_year)):
            steps = round(random.triangular(170, 250, 320) * 24 / STEP_HOURS) + _TRACK_STEPS
            peak = _cyclone_hs(_CYCLONE_WIND.rvs(random_state=random))
            shares = np.exp(-self._remoteness(random.random((6, 1)))[0]) * self._cyclone_exposure
            hs[steps] = np.maximum(hs[steps], peak * shares)

    @property
    def _cyclone_exposure(self) -> Floats:
        """Cyclones weaken over the cooler water in the north, where winter storms strengthen."""
        return np.asarray((1.05 - 0.15 * self._shares[1]) * ~self.behind_barrier)

    def _remoteness(self, uniform: Floats) -> Floats:
        """Minus the log of the share of a cyclone's Hs, as (track, step, row, column)."""
        offset, heading, swath, turning, speed, phase = uniform[..., None]
        heading = np.radians(120 + 20 * ndtri(heading))  # anticlockwise from east
        # Tracks crowd into a corridor: with an even hazard, pooling over any distance would cost nothing.
        offset = 0.5 * ndtri(offset) * np.hypot(*self._km[:, 0, 0])
        along = (15 + 12 * speed) * STEP_HOURS * (_TRACK_STEPS + phase - 0.5)
        curvature = (turning - 0.75) / 2000  # most turn to the right
        left = offset + curvature * along**2 / 2
        centre = (along + 1j * left) * np.exp(1j * heading)
        forward = np.exp(1j * (heading + np.arctan(curvature * along)))
        width = np.interp(swath, (0, 1), _SWATH_KM) / 2 / np.sqrt(-np.log(0.8))
        east, north = self._km[0, :1], self._km[1, :, :1]

        def squared(axis: NDArray[np.complex128]) -> Floats:
            x, y, origin = (
                part.astype(np.float32)[..., None, None]
                for part in (axis.real, axis.imag, (centre * axis.conj()).real)
            )
            return np.asarray(np.square(x * east + (y * north - origin)))

        # Swell runs ahead and lingers behind, so the sea is longer than it is wide.
        return squared(forward / (1.8 * width)) + squared(1j * forward / width)

    @cached_property
    def _exceedance_rates(self) -> Floats:
        """Storms and cyclones a year that pass each level in open water, as (row, column, level)."""
        uniform = qmc.Sobol(6, rng=0).random(_TRUTH_TRACKS).T
        _, season, duration = _storm_timing(uniform[:2])
        lag = STEP_HOURS * uniform[2]
        sampled = np.maximum(_rise_and_fall(lag, duration), _rise_and_fall(lag - STEP_HOURS, duration))
        factor = season * sampled * np.exp(_STORM_PATCHINESS * ndtri(uniform[3]))
        levels = np.geomspace(_LEVELS_M[0] / 2, _LEVELS_M[-1] * 2, 100)
        chance = _STORM_M.sf(levels[:, None] / factor).mean(axis=1)
        storms = np.exp(np.interp(_LEVELS_M / self._exposure[..., None], levels, np.log(chance)))

        nearest = [self._remoteness(some).min(axis=1) for some in np.split(uniform, _TRUTH_TRACKS // 8, 1)]
        bins = np.rint(np.exp(-np.concatenate(nearest)) * self._cyclone_exposure * _SHARE_BINS).astype(int)
        shares = np.arange(1, bins.max() + 2) / _SHARE_BINS
        counts = np.apply_along_axis(np.bincount, 0, bins, minlength=shares.size + 1)[1:]
        winds = np.linspace(0, 150, 1000)
        chance = _CYCLONE_WIND.sf(np.interp(_LEVELS_M / shares[:, None], _cyclone_hs(winds), winds))
        cyclones = np.tensordot(counts, chance, (0, 0)) / _TRUTH_TRACKS
        return np.asarray(_STORMS_A_YEAR * storms + self.cyclones_per_year * cyclones)


def _storm_timing(uniform: Floats) -> tuple[Floats, Floats, Floats]:
    """The time of year, the season's factor on the strength, and the hours above half the peak."""
    edges = np.linspace(0, 1, 366)
    elapsed = np.append(0, np.exp(0.8 * winter((edges[:-1] + edges[1:]) / 2)).cumsum())
    when = np.interp(uniform[0] * elapsed[-1], elapsed, edges)
    return when, np.exp(0.15 * winter(when)), 20 + 24 * uniform[1]


def _rise_and_fall(lag_hours: Floats, duration: Floats) -> Floats:
    return np.asarray(np.exp2(-((np.maximum(lag_hours / 0.6, lag_hours / -0.4) / duration) ** 1.5)))


def _cyclone_hs(wind: Floats) -> Floats:
    return np.asarray(12.5 * (wind / 50) ** 1.2)
