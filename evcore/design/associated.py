"""What goes with an n-year Hs: the period, wind or any other variable at the storms' peaks."""

from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Floats
from evcore.design.conditional_extremes import ConditionalExtremes
from evcore.sampling.storm_table import StormTable

PERCENTILES = (5, 50, 95)
MEDIAN = PERCENTILES.index(50)
_STORMS_A_YEAR, _LEAST_STORMS = 12, 60
_PRIORS = (0.15, 0.2)  # of alpha and beta: without its straight rise, little dependence is left


@dataclass(frozen=True)
class Associated:
    """Conditional extremes of what is left of a variable once its straight rise with Hs is taken off.

    Left as it is, a variable could not pass its own margin's end, however far a cyclone lies beyond the other
    storms. A period rises as a power of Hs, so there the logarithms of both are taken.
    """

    remainder: ConditionalExtremes
    slope: Floats  # (cell, 1), as the next two
    rate: Floats  # of the storms in a year
    least: Floats  # 0 for a variable that is never negative
    in_logs: bool

    @classmethod
    def of(cls, storms: StormTable, name: str) -> "Associated":
        weeks, is_filled = storms.highest(_STORMS_A_YEAR, _LEAST_STORMS)
        x, y, weights = (
            np.where(is_filled, np.take_along_axis(each, weeks, axis=1).astype(np.float64), np.nan)
            for each in (storms.peak, storms.beside[name], storms.weights())
        )
        return cls.of_pairs(x, y, _total(weights), in_logs=name == "period")

    @classmethod
    @np.errstate(all="ignore")
    def of_pairs(cls, x: Floats, y: Floats, rate: Floats, *, in_logs: bool = False) -> "Associated":
        """`x` and `y` are (cell, pair), padded with NaN, and so many come in a year."""
        least = np.where((y < 0).any(axis=1, keepdims=True), -np.inf, 0)
        if in_logs:
            x, y = np.log(x), np.log(np.where(y > 0, y, np.nan))
        paired = x + 0 * y
        paired -= _total(paired) / _total(0 * paired + 1)
        slope = _total(paired * y) / _total(paired**2)
        slope = np.clip(slope, 0, 1) if in_logs else slope
        return cls(ConditionalExtremes.of(x, y - slope * x, _PRIORS), slope, rate, least, in_logs)

    @np.errstate(all="ignore")
    def percentiles(self, levels: Floats, targets: Floats) -> Floats:
        """As (cell, target, percentile), at `levels` (cell, target) of Hs with these yearly intensities."""
        found = self.remainder.quantiles(targets / self.rate, np.array(PERCENTILES) / 100)
        found = found + (self.slope * (np.log(levels) if self.in_logs else levels))[..., None]
        return np.asarray(np.exp(found) if self.in_logs else np.maximum(found, self.least[..., None]))


def _total(values: Floats) -> Floats:
    return np.asarray(np.nansum(values, axis=1, keepdims=True))
