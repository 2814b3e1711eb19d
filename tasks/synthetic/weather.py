"""The made-up sea's coast and storm climate, and everything random about one of its years.

Everything is a function of position alone, so the sea has one shape at any resolution.

Storms are a seasonal Poisson process of straight tracks, spread evenly over a band wider than the region.
Every place therefore meets the same law of peaks, scaled by its exposure.

Each calendar year has its own random streams and also reads its neighbours'. So any year can be made
alone, and still joins the next without a seam.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

TIME_UNITS = "hours since 1970-01-01 00:00:00"
_MIDWINTER = 0.04  # of a year: mid January

# Open Atlantic, so that no real coastline crosses the invented one.
SOUTH, NORTH = 48.0, 58.0
WEST, EAST = -40.0, -19.0
WIDTH_KM, HEIGHT_KM = 1405.0, 1112.0

# Centre east and north, long and short radius (all km), and tilt (radians).
_ISLANDS = ((40.0, 190.0, 125.0, 62.0, 0.9), (-230.0, -270.0, 66.0, 44.0, -0.4))

_TRACKS_A_YEAR = 150
_RATE_SEASON = 0.4
_STRENGTH_SEASON = 0.24
_REACH_KM = (550.0, 900.0)
_BAND_KM = float(np.hypot(WIDTH_KM, HEIGHT_KM)) / 2 + _REACH_KM[1]

# Hs on the track in open water, before the season's factor, is generalised Pareto.
_MIN_M, _SCALE_M, _SHAPE = 5.0, 1.3, -0.06

# Radians per km, east and north, of the plane waves that add up to a smooth random field.
_WAVENUMBERS = np.array([[1.2, 0.5], [-0.9, 2.3], [3.1, -1.4], [2.6, 3.9]], dtype=np.float32) / 1000
_PATTERNS = 2 * len(_WAVENUMBERS)
_KNOT_HOURS = 6
_MEMORY_KNOTS = 16
_STORM_MARGIN_HOURS = 240  # longer than any storm takes to cross the region and die down


def year_start(year: int) -> int:
    return int(np.datetime64(year - 1970, "Y").astype("datetime64[h]").astype(np.int64))


def year_hours(year: int, step_hours: int) -> NDArray[np.int64]:
    return np.arange(year_start(year), year_start(year + 1), step_hours, dtype=np.int64)


def as_datetimes(hours: NDArray[np.int64]) -> NDArray[np.datetime64]:
    # Seconds, because nanoseconds end in the year 2262 and simulations run far beyond it.
    return (hours * 3600).astype("datetime64[s]")


def winter(fraction_of_year: NDArray[np.float64]) -> NDArray[np.float64]:
    """1 at midwinter and -1 at midsummer."""
    return np.cos(2 * np.pi * (fraction_of_year - _MIDWINTER))


@dataclass(frozen=True)
class Places:
    """A flat list of positions, in km from the middle of the region."""

    east: NDArray[np.float32]
    north: NDArray[np.float32]
    sea: NDArray[np.bool_]
    exposure: NDArray[np.float64]
    """Wave height here over wave height in the roughest open water."""


def cell_centres(start: float, stop: float, count: int) -> NDArray[np.float64]:
    return start + (stop - start) * (np.arange(count, dtype=np.float64) + 0.5) / count


def locate(latitude: NDArray[np.float64], longitude: NDArray[np.float64]) -> Places:
    """Describe the cells of a grid with these axes, row by row."""
    east, north = (
        axis.ravel()
        for axis in np.meshgrid(
            ((longitude - WEST) / (EAST - WEST) - 0.5) * WIDTH_KM,
            ((latitude - SOUTH) / (NORTH - SOUTH) - 0.5) * HEIGHT_KM,
        )
    )
    offshore = _km_off_mainland(east, north)
    sea = offshore > 0
    exposure = 0.47 + 0.53 * np.tanh(np.maximum(offshore, 0) / 330)
    exposure *= 0.82 + 0.18 * np.exp(-(((north - 330 - 0.2 * east) / 620) ** 2))  # the storm belt
    for island in _ISLANDS:
        sea &= _radii_from_island(east, north, island) > 1
        lee = _radii_from_island(east - island[3], north, island)
        exposure *= 1 - 0.27 * np.exp(-((lee / 1.9) ** 2))
    return Places(east.astype(np.float32), north.astype(np.float32), sea, exposure)


def _km_off_mainland(east: NDArray[np.float64], north: NDArray[np.float64]) -> NDArray[np.float64]:
    """Roughly the distance to a coast in the east and south-east; negative inland."""
    coast = 490 + 0.22 * north - 210 * np.exp(-(((north + 560) / 190) ** 2))
    capes = 75 * np.sin(north / 105 + 2.6) + 30 * np.sin(north / 47 + east / 90)
    coves = 11 * np.sin(north / 19 - east / 33) + 5 * np.sin(north / 8.3 + east / 11)
    distance = coast + capes - east
    # Small features shape the shore but must not stripe the open sea.
    return np.asarray(
        distance + coves * np.exp(-((distance / 60) ** 2)) - capes * np.tanh(distance / 600) ** 2
    )


def _radii_from_island(
    east: NDArray[np.float64], north: NDArray[np.float64], island: tuple[float, ...]
) -> NDArray[np.float64]:
    centre_east, centre_north, long_radius, short_radius, tilt = island
    offset = (east - centre_east + 1j * (north - centre_north)) * np.exp(-1j * tilt)
    radii = np.hypot(offset.real / long_radius, offset.imag / short_radius)
    bearing = np.angle(offset)
    headlands = 0.14 * np.sin(3 * bearing + 1) + 0.07 * np.sin(7 * bearing)
    return np.asarray(radii * (1 + headlands * np.exp(-((radii - 1) ** 2))))


@dataclass(frozen=True)
class Storm:
    hour: float
    """When it passes the middle of the region."""
    strength_m: float
    heading: float
    """Radians anticlockwise from east."""
    offset_km: float
    """How far its track lies to the left of the middle of the region."""
    reach_km: float
    speed_kmh: float
    rise_hours: float
    fall_hours: float


def draw_storms(random: np.random.Generator, year: int) -> list[Storm]:
    """The storms that pass the middle of the region in one calendar year."""
    # Thinning a steady process gives the seasonal one.
    when = random.random(random.poisson(_TRACKS_A_YEAR * (1 + _RATE_SEASON)))
    when = np.sort(when[random.uniform(0, 1 + _RATE_SEASON, when.size) < 1 + _RATE_SEASON * winter(when)])
    count = when.size
    excess = _SCALE_M * np.expm1(_SHAPE * random.standard_exponential(count)) / _SHAPE
    columns = (
        year_start(year) + when * (year_start(year + 1) - year_start(year)),
        (_MIN_M + excess) * (1 + _STRENGTH_SEASON * winter(when)),
        random.normal(0.25, 0.5, count),
        random.uniform(-_BAND_KM, _BAND_KM, count),
        random.uniform(*_REACH_KM, count),
        random.uniform(40, 75, count),
        random.uniform(28, 50, count),
        random.uniform(44, 80, count),
    )
    return [Storm(*row) for row in np.column_stack(columns).tolist()]


def cross_track_share(reaches: NDArray[np.floating]) -> NDArray[np.floating]:
    """The share of a storm's strength that is felt this many reaches from its track."""
    return np.asarray(np.square(np.maximum(1 - reaches * reaches, 0)))


def exceedance_rate(level_m: float) -> float:
    """The expected number of storms a year whose peak in open water exceeds the level."""
    season = winter(cell_centres(0, 1, 96))[:, None]
    share = cross_track_share(cell_centres(0, 1, 1000)) * (1 + _STRENGTH_SEASON * season)
    excess = np.maximum(level_m / share - _MIN_M, 0)
    survival = np.maximum(1 + _SHAPE * excess / _SCALE_M, 0) ** (-1 / _SHAPE)
    within_reach = _TRACKS_A_YEAR * np.mean(_REACH_KM) / _BAND_KM
    return float(within_reach * np.mean((1 + _RATE_SEASON * season) * survival))


@cache
def level_exceeded(times_a_year: float) -> float:
    """The open-water Hs that storm peaks exceed this often."""
    highest = (_MIN_M - _SCALE_M / _SHAPE) * (1 + _STRENGTH_SEASON)
    return float(brentq(lambda level: exceedance_rate(level) - times_a_year, 0, highest, xtol=1e-7))


@dataclass(frozen=True)
class Weather:
    """One year. Each `*_noise` is (steps, patterns); times `patterns(places)` it is standard normal."""

    hours: NDArray[np.int64]
    step_hours: int
    winter: NDArray[np.float32]
    storms: list[Storm]
    height_noise: NDArray[np.float32]
    period_noise: NDArray[np.float32]
    direction_noise: NDArray[np.float32]
    unsteadiness: NDArray[np.float32]
    """A factor of 1 to 1.6 on the time from a storm's peak, which roughens its flanks."""


def draw_weather(seed: int, year: int, step_hours: int) -> Weather:
    hours = year_hours(year, step_hours)
    start, end = year_start(year), year_start(year + 1)
    storms_by_year, white_by_year = zip(
        *(_draw_year(seed, year + shift) for shift in (-1, 0, 1)), strict=True
    )
    before, white, after = white_by_year
    white = np.concatenate([before[-_MEMORY_KNOTS:], white, after[:2]])
    knots = (hours - start) / _KNOT_HOURS
    height, period, direction = np.split(_interpolate(_smooth(white[:, 1:]), knots), 3, axis=1)
    return Weather(
        hours=hours,
        step_hours=step_hours,
        winter=winter((hours - start) / (end - start)).astype(np.float32),
        storms=[
            storm
            for storms in storms_by_year
            for storm in storms
            if start - _STORM_MARGIN_HOURS < storm.hour < end + _STORM_MARGIN_HOURS
        ],
        height_noise=height,
        period_noise=period,
        direction_noise=direction,
        unsteadiness=np.asarray(1.3 + 0.3 * np.tanh(_interpolate(white[_MEMORY_KNOTS:, :1], knots)[:, 0])),
    )


def patterns(places: Places) -> NDArray[np.float32]:
    """(patterns, places), with squares that sum to one at every place."""
    phase = _WAVENUMBERS[:, :1] * places.east + _WAVENUMBERS[:, 1:] * places.north
    return np.asarray(np.concatenate([np.cos(phase), np.sin(phase)]) / np.float32(np.sqrt(len(_WAVENUMBERS))))


@lru_cache(maxsize=4)
def _draw_year(seed: int, year: int) -> tuple[list[Storm], NDArray[np.float32]]:
    random = np.random.default_rng([seed, year])
    knots = (year_start(year + 1) - year_start(year)) // _KNOT_HOURS
    return draw_storms(random, year), random.standard_normal((knots, 1 + 3 * _PATTERNS), dtype=np.float32)


def _smooth(white: NDArray[np.float32]) -> NDArray[np.float32]:
    """Give white noise a memory of a day or two, keeping its variance; the first knots are used up."""
    lags = np.arange(1, _MEMORY_KNOTS + 2)
    weights = lags * np.exp(-lags / 2.5)
    windows = np.lib.stride_tricks.sliding_window_view(white, weights.size, axis=0)
    return np.asarray(windows @ (weights[::-1] / np.linalg.norm(weights)).astype(np.float32))


def _interpolate(values: NDArray[np.float32], knots: NDArray[np.float64]) -> NDArray[np.float32]:
    before = knots.astype(np.intp)
    share = (knots - before).astype(np.float32)[:, None]
    return np.asarray(values[before] * (1 - share) + values[before + 1] * share)
