"""The correction of a batch of cells: a rising curve for each, and its uncertainty."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from evcore.bias.directions import log_factors_at, sector_log_factors, with_distribution_of
from evcore.bias.periods import constant_steepness
from evcore.bias.transfer import LEVELS, Transfer
from evcore.core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Correction:
    """Each curve rises, so it commutes with taking maxima. Levels are the model's own LEVELS."""

    weights: Floats  # (cell, station)
    curves: Floats  # (cell, level)
    log_errors: Floats  # (cell, level) the standard error of the curve's logarithm
    seasons: Floats | None = None  # (cell, season, level)
    period_factors: Floats | None = None  # (cell, level) their logs, beyond constant steepness
    by_direction: Floats | None = None  # (cell, ...) as `direction_factors` gives them

    @property
    def reached(self) -> Bools:
        return np.asarray(self.weights.any(axis=1))

    @property
    def weight(self) -> Floats:
        """Of all stations together, against no correction."""
        return np.asarray(self.weights.sum(axis=1).clip(0, 1))

    def share(self, chosen: Bools) -> Floats:
        """Of each cell's correction, that comes from the `chosen` stations."""
        weights = np.abs(self.weights)
        return np.asarray(weights[:, chosen].sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-300))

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
        factor = constant_steepness(hs, self.transfer(cell)(hs, months))
        if self.period_factors is None:
            return factor
        return np.asarray(factor * np.exp(np.nan_to_num(np.interp(hs, LEVELS, self.period_factors[cell]))))

    def turn_series(self, cell: int, corrected: Floats, directions: Floats | None) -> Floats:
        """One cell's corrected series, by direction too. All directions together keep their distribution."""
        if self.by_direction is None or directions is None:
            return corrected
        turned = self.transfer(cell).invert(corrected) * np.exp(
            log_factors_at(self.by_direction[cell], directions)
        )
        return with_distribution_of(corrected, turned, turned)

    def turn_sectors(self, cell: int, by_sector: Floats) -> Floats:
        """The same for one cell's corrected storms (sector, storm)."""
        if self.by_direction is None:
            return by_sector
        logs = sector_log_factors(self.by_direction[cell], len(by_sector))
        turned = self.transfer(cell).invert(by_sector) * np.exp(logs)[:, None]
        return with_distribution_of(by_sector.max(axis=0), turned.max(axis=0), turned)

    def invert(self, values: Floats) -> Floats:
        raw = values.astype(np.float64)
        for cell in np.flatnonzero(self.reached).tolist():
            raw[cell] = self.transfer(cell).invert(values[cell])
        return raw

    def as_all_year(self, cell: int, values: Floats, months: Ints) -> Floats:
        if self.seasons is None or not self.reached[cell]:
            return values
        return self.transfer(cell).as_all_year(values, months)

    def widen(
        self, value: Floats, lower: Floats, upper: Floats, confidence: float
    ) -> tuple[Floats, Floats, Floats]:
        """A fit's limits (cell, k) with the correction's independent uncertainty; and its standard error."""
        rows = zip(value, self.curves, self.log_errors, strict=True)
        error = np.array([np.interp(levels, curve, errors) for levels, curve, errors in rows])
        down, up = (value * np.expm1(side * ndtri((1 + confidence) / 2) * error) for side in (-1, 1))
        return value - np.hypot(value - lower, down), value + np.hypot(upper - value, up), abs(value) * error
