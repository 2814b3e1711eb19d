"""The storm climate: drawing a year of storms, and the return levels that follow from it.

Storms are a seasonal Poisson process of straight tracks, spread evenly over a band wider than the region.
Every place therefore meets the same law of peaks, scaled by its exposure.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from tasks.synthetic.geography import HEIGHT_KM, WIDTH_KM, cell_centres
from tasks.synthetic.timeline import winter, year_start

_TRACKS_A_YEAR = 150
_RATE_SEASON = 0.4
_STRENGTH_SEASON = 0.24
_REACH_KM = (550.0, 900.0)
_BAND_KM = float(np.hypot(WIDTH_KM, HEIGHT_KM)) / 2 + _REACH_KM[1]

# Hs on the track in open water, before the season's factor, is generalised Pareto.
_MIN_M, _SCALE_M, _SHAPE = 5.0, 1.3, -0.06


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
