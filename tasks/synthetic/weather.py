"""Everything random about one year, drawn without reference to a grid or a time step.

Each calendar year has its own random streams and also reads its neighbours'. So any year can be made
alone, and still joins the next without a seam.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tasks.synthetic.geography import Places
from tasks.synthetic.storms import Storm, draw_storms
from tasks.synthetic.timeline import winter, year_hours, year_start

# Radians per km, east and north, of the plane waves that add up to a smooth random field.
_WAVENUMBERS = np.array([[1.2, 0.5], [-0.9, 2.3], [3.1, -1.4], [2.6, 3.9]], dtype=np.float32) / 1000
_PATTERNS = 2 * len(_WAVENUMBERS)
_KNOT_HOURS = 6
_MEMORY_KNOTS = 16
_STORM_MARGIN_HOURS = 240  # longer than any storm takes to cross the region and die down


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
