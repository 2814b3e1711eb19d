"""The correction of a batch of cells: a rising curve for each, its turn with direction, and its error."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, softmax

from evcore.bias.pairs import Pairs
from evcore.bias.quantile_mapping import LEVELS, Transfer, constant_steepness
from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.calendars import DAY

COMPASS = np.arange(0, 360, 15.0)

_HIGH_SHARE = 0.75
_MIN_SPELLS = 30
_SPELL = 2 * DAY  # errors further apart are about independent
_ROUNDS = 3
_CALM = 0.01
_SHARPNESS = 6  # of the von Mises correlation, which halves at 28 degrees
_SWINGS = {0.003: 0.5, 0.05: 0.3, 0.15: 0.2}  # standard deviations of the log factor, with their chances


def direction_factors(pairs: Pairs, directions: Floats) -> Floats | None:
    """As (2, COMPASS): the log of a factor on the model before its mapping, and the share of the high seas.

    `directions` are the hindcast's, since a correction has no others to go by. None where too few have one.
    """
    # By both heights, for a choice by one would pick out its own errors.
    size = pairs.model * pairs.observed
    high = np.isfinite(directions) & (size > np.quantile(size, _HIGH_SHARE))
    point = np.rint(directions[high] * COMPASS.size / 360).astype(np.int64) % COMPASS.size
    time = pairs.time[high] // _SPELL
    if np.unique(time).size < _MIN_SPELLS:
        return None
    spells, member = np.unique(time * COMPASS.size + point, return_inverse=True)
    point = spells % COMPASS.size
    found = np.array([0 * COMPASS, np.bincount(point, minlength=COMPASS.size) / point.size])
    # The mapping and the factors each depend on the other, so they are fitted in turn.
    for _ in range(_ROUNDS):
        logs = log_factors_at(found, directions)
        turned = pairs.model * np.exp(logs)
        mapped = with_distribution_of(pairs.observed, turned, turned[high])
        errors = np.log(pairs.observed[high] / np.maximum(mapped, _CALM)) + logs[high]
        found[0] = _round_the_compass(
            point, np.bincount(member, errors - errors.mean()) / np.bincount(member)
        )
    return found


def _round_the_compass(point: Ints, errors: Floats) -> Floats:
    """The posterior mean of a Gaussian process on the circle, which shrinks to 0 where errors are few."""
    counts = np.bincount(point, minlength=COMPASS.size)
    means, seen = np.bincount(point, errors, COMPASS.size) / np.maximum(counts, 1), counts > 0
    scatter = ((errors - means[point]) ** 2).sum() / max(errors.size - seen.sum(), 1) + 1e-8
    correlation = np.exp(_SHARPNESS * (np.cos(np.radians(COMPASS[:, None] - COMPASS[seen])) - 1))
    evidence, estimates = [], []
    for swing, chance in _SWINGS.items():
        covariance = swing**2 * correlation[seen] + np.diag(scatter / counts[seen])
        solved = np.linalg.solve(covariance, means[seen])
        evidence.append(np.log(chance) - (means[seen] @ solved + np.linalg.slogdet(covariance)[1]) / 2)
        estimates.append(swing**2 * correlation @ solved)
    return np.asarray(softmax(evidence) @ np.array(estimates))


def log_factors_at(by_direction: Floats, directions: Floats) -> Floats:
    """0 where there is no direction."""
    return np.asarray(np.nan_to_num(np.interp(directions, COMPASS, by_direction[0], period=360)))


def sector_log_factors(by_direction: Floats, n_sectors: int) -> Floats:
    """Of sectors centred from north on. Each goes by the side that its high seas come from."""
    degrees = (np.arange(n_sectors)[:, None] + np.linspace(-0.45, 0.45, 10)) * 360 / n_sectors
    shares = np.interp(degrees, COMPASS, by_direction[1], period=360).clip(0) + 1e-6
    return np.asarray(np.average(log_factors_at(by_direction, degrees), axis=1, weights=shares))


def with_distribution_of(heights: Floats, turned: Floats, values: Floats) -> Floats:
    """`values` through the rising map that gives `turned` the distribution of `heights` again.

    The common mapping has the buoys' distribution already, with its spread between directions. So direction
    decides which seas are the high ones, and not how high those are.
    """
    known = heights > 0
    start, end = (np.append(0, np.sort(each[known])) for each in (turned, heights))
    return np.asarray(np.interp(values, start, end))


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
