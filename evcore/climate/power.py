"""The power of waves and wind, and what a device takes of it."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.waves.seas import GRAVITY, WATER_DENSITY, PeriodKind, wavenumber

AIR_DENSITY = 1.225
_DEEP, _STEPS = 3.5, 32_768  # of omega sqrt(d / g), in the table of group velocities


def wave_power(hs: Floats, energy_period: Floats, depth_m: Floats | float | None = None) -> Floats:
    """In kW/m: rho g Hs^2 / 16 times the group velocity at the energy period. NaN where the depth is."""
    power = hs * hs
    power *= energy_period
    power *= WATER_DENSITY * GRAVITY**2 / (64_000 * np.pi)
    if depth_m is not None:
        with np.errstate(invalid="ignore", divide="ignore"):
            place = (
                np.sqrt(depth_m, dtype=np.float32)
                * np.float32(2 * np.pi / np.sqrt(GRAVITY) * _STEPS / _DEEP)
                / energy_period
            )
        power *= _group_velocities().take(np.fmax(np.minimum(place, _STEPS), 0).round().astype(np.int32))
    return power


@cache
def _group_velocities() -> Floats:
    """Over that of deep water. The first is for no depth at all."""
    frequency = np.arange(1, _STEPS + 1) * _DEEP / _STEPS * np.sqrt(GRAVITY)  # in 1 m of water
    kd = wavenumber(2 * np.pi / frequency, 1.0)
    return np.append(np.nan, np.tanh(kd) * (1 + 2 * kd / np.sinh(2 * kd))).astype(np.float32)


def wind_power(speed: Floats) -> Floats:
    """In W/m^2."""
    return AIR_DENSITY / 2 * speed * speed * speed


@dataclass(frozen=True)
class PowerMatrix:
    hs: Floats  # the rising centres of its bins, as the next
    period: Floats
    period_kind: PeriodKind
    kilowatts: Floats  # (hs, period)

    def power(self, hs: Floats, period: Floats) -> tuple[Floats, Floats]:
        """In kW, of each sea state's bin and 0 outside them; and 1 for those outside. NaN if unknown."""
        row, column = _bin(self.hs, hs), _bin(self.period, period)
        is_outside = (row < 0) | (column < 0)
        unknown = 0 * (hs + period)
        return np.where(is_outside, 0, self.kilowatts[row, column]) + unknown, is_outside + unknown


def _bin(centres: Floats, values: Floats) -> Ints:
    """A bin holds its lower edge. -1 outside."""
    halves = np.diff(centres) / 2
    edges = np.concatenate([centres[:1] - halves[0], centres[:-1] + halves, centres[-1:] + halves[-1]])
    place = np.searchsorted(edges - 1e-5, values) - 1
    return np.where(place < centres.size, place, -1)
