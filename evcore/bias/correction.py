"""Each cell's correction, as a blend of the transfers of the stations round it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from evcore.bias.periods import constant_steepness
from evcore.bias.transfer import LEVELS, Transfer, follow
from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.sphere import distance_km

_CORE = 0.05  # of the radius: this near, a station's weight stops growing


@dataclass(frozen=True)
class Station:
    position: tuple[float, float]
    days: int  # on which it has pairs
    transfer: Transfer
    resampled: Floats  # (resample, level)
    period_factors: Floats | None = None  # (level,) their logs, where it measures the model's kind of period


def blend_weights(distance: Floats, days: Ints, radius_km: float) -> Floats:
    """The weights (cell, station) of stations' transfers. What they lack of 1 is the weight of no correction.

    A station counts in full up to half the radius, and fades to nothing at the radius. Among themselves,
    stations weigh by their days of data over their distance squared.
    """
    share = np.nan_to_num(distance / radius_km, nan=1)
    taper = np.where(share < 1, np.sin(np.pi * np.clip(share, 0.5, 1)) ** 2, 0)
    claim = taper * days / (share**2 + _CORE**2)
    strength = 1 - np.prod(1 - taper, axis=1, keepdims=True)
    # In order, so that stations out of reach cannot change its rounding.
    total = np.cumsum(claim, axis=1)[:, -1:]
    return np.asarray(strength * claim / np.maximum(total, 1e-300))


@dataclass(frozen=True)
class Correction:
    """Of a batch of cells. A blend of rising transfers rises too, so it commutes with taking maxima."""

    stations: tuple[Station, ...]
    weights: Floats  # (cell, station)
    curves: Floats  # (cell, level)
    seasons: Floats | None  # (cell, season, level)

    @classmethod
    def at(
        cls, latitude: Floats, longitude: Floats, stations: Sequence[Station], radius_km: float
    ) -> "Correction":
        distance = np.array([distance_km(latitude, longitude, station.position) for station in stations])
        days = np.array([station.days for station in stations])
        weights = blend_weights(distance.reshape(len(stations), latitude.size).T, days, radius_km)
        curves = np.tile(LEVELS, (latitude.size, 1))
        seasonal = any(station.transfer.seasons is not None for station in stations)
        seasons = np.tile(LEVELS, (latitude.size, 4, 1)) if seasonal else None
        for station, weight in zip(stations, weights.T, strict=True):
            transfer = station.transfer
            curves += weight[:, None] * (transfer.curve - LEVELS)
            if seasons is not None:
                own = transfer.curve if transfer.seasons is None else transfer.seasons
                seasons += weight[:, None, None] * (own - LEVELS)
        return cls(tuple(stations), weights, curves, seasons)

    @property
    def reached(self) -> Bools:
        return np.asarray(self.weights.any(axis=1))

    def transfer(self, cell: int) -> Transfer:
        return Transfer(self.curves[cell], None if self.seasons is None else self.seasons[cell])

    def apply(self, values: Floats, months: Ints | None = None) -> Floats:
        """`values` have the cells first. `months` (from 0) go with one cell's values, if seasonal."""
        corrected = values.astype(np.float64)
        for cell in np.flatnonzero(self.reached).tolist():
            corrected[cell] = self.transfer(cell)(values[cell], months)
        return corrected

    def period_factor(self, cell: int, hs: Floats, months: Ints | None = None) -> Floats:
        """On the periods of one cell's seas of these raw heights: constant steepness, and what buoys add."""
        logs = np.zeros(LEVELS.size)
        for station, weight in zip(self.stations, self.weights[cell], strict=True):
            if station.period_factors is not None:
                logs += weight * station.period_factors
        measured = np.exp(np.nan_to_num(np.interp(hs, LEVELS, logs)))
        return np.asarray(measured * constant_steepness(hs, self.transfer(cell)(hs, months)))

    def measured_share(self, cell: int) -> float:
        """The share of one cell's correction that comes from stations with periods."""
        has_periods = [station.period_factors is not None for station in self.stations]
        return float(self.weights[cell, has_periods].sum() / max(self.weights[cell].sum(), 1e-300))

    def invert(self, values: Floats) -> Floats:
        """The model's values that the whole year's transfer turns into these."""
        raw = values.astype(np.float64)
        for cell in np.flatnonzero(self.reached).tolist():
            raw[cell] = follow(values[cell], self.curves[cell], LEVELS)
        return raw

    def as_all_year(self, cell: int, values: Floats, months: Ints) -> Floats:
        """The values that the whole year's transfer takes to where their own seasons' take these."""
        if self.seasons is None or not self.reached[cell]:
            return values
        return follow(self.transfer(cell)(values, months), self.curves[cell], LEVELS)

    def widen(
        self, value: Floats, lower: Floats, upper: Floats, confidence: float
    ) -> tuple[Floats, Floats, Floats]:
        """A fit's limits with the correction's independent uncertainty; and its standard error."""
        error = np.where(np.isnan(value), np.nan, self.standard_error(value))
        reach = ndtri((1 + confidence) / 2) * error
        return value - np.hypot(value - lower, reach), value + np.hypot(upper - value, reach), error

    def standard_error(self, corrected: Floats) -> Floats:
        """Of corrected levels (cell, k): from resampling the pairs, and from how far the stations differ."""
        raw = np.nan_to_num(self.invert(corrected))
        index = np.clip(np.searchsorted(LEVELS, raw) - 1, 0, LEVELS.size - 2)
        beyond = (raw - LEVELS[index]) / np.diff(LEVELS)[index]
        resampled, first, second = np.zeros(1), np.zeros(raw.shape), np.zeros(raw.shape)
        for station, weight in zip(self.stations, self.weights.T[:, :, None], strict=True):
            curves = station.resampled.T
            there = curves[index] + beyond[..., None] * (curves[index + 1] - curves[index])
            resampled = resampled + weight[..., None] * there
            shift = station.transfer(raw) - raw
            first, second = first + weight * shift, second + weight * shift**2
        strength = np.cumsum(self.weights, axis=1)[:, -1:]
        between = np.maximum(strength * second - first**2, 0)
        return np.asarray(np.sqrt(resampled.var(axis=-1) + between))
