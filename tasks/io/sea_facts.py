"""What `inspect` says of periods and directions, gathered in bounded memory."""

from typing import Any

import numpy as np

from evcore.core.arrays import Floats
from evcore.core.quantities import HS, PERIODS

_PER_UNIT = 1000  # bins in a metre or a second
_STORM_SHARE = 0.01


class SeaFacts:
    def __init__(self) -> None:
        self._periods = np.zeros(int(PERIODS["tp"].highest * _PER_UNIT) + 1)
        self._by_height = np.zeros((3, int(HS.highest * _PER_UNIT) + 1))  # count, east, north

    def add_periods(self, periods: Floats) -> None:
        self._periods += _binned(periods[np.isfinite(periods)], self._periods.size)

    def add_directions(self, hs: Floats, directions: Floats) -> None:
        known = np.isfinite(hs + directions)
        angles = np.radians(directions[known])
        for row, weights in zip(self._by_height, (None, np.sin(angles), np.cos(angles)), strict=True):
            row += _binned(hs[known], row.size, weights)

    def facts(self, period_kind: str | None, direction_convention: str | None) -> dict[str, Any]:
        median = direction = None
        if (counts := self._periods.cumsum())[-1]:
            middle = [np.searchsorted(counts, counts[-1] / 2, side) for side in ("left", "right")]
            median = float(np.mean(middle) / _PER_UNIT)
        if (from_top := self._by_height[:, ::-1].cumsum(axis=1))[0, -1]:
            _, east, north = from_top[:, np.searchsorted(from_top[0], _STORM_SHARE * from_top[0, -1])]
            direction = round(float(np.degrees(np.arctan2(east, north))), 1) % 360
        return {
            "period_kind": period_kind,
            "period_median": median,
            "direction_convention": direction_convention,
            "storm_direction": direction and round(direction, 1),
        }


def _binned(values: Floats, size: int, weights: Floats | None = None) -> Floats:
    bins = np.clip(np.rint(values * _PER_UNIT), 0, size - 1).astype(np.int64)
    return np.bincount(bins, weights, size).astype(np.float64)
