"""Whole storms, after Tromans and Vanderschuren.

A storm with most probable maximum m has P(largest <= x | m) = exp(-exp(-ln N ((x / m)^shape - 1))).
"""

from typing import NamedTuple

import numpy as np

from evcore.analysis.individual_waves.record import StormRecord
from evcore.analysis.individual_waves.tail import fitted_bands, solve_levels
from evcore.core.arrays import Floats
from evcore.estimation.fitted import Fit
from evcore.waves.laws import ShortTermLaw

_MIN_WAVES = 3.0  # in one sea state, so that a storm of a single short one still has a maximum


class StormMaxima(NamedTuple):
    """The law of each storm's largest wave."""

    mode: Floats
    log_waves: Floats  # ln N, with N the equivalent number of waves
    shape: Floats

    def exceedance(self, level: float) -> Floats:
        with np.errstate(over="ignore"):
            expected = np.exp(-self.log_waves * ((level / self.mode) ** self.shape - 1))
        return np.asarray(-np.expm1(-expected))


def storm_maxima(record: StormRecord, law: ShortTermLaw) -> StormMaxima:
    """The mode is the level that one wave of the storm exceeds on average.

    ln N and the shape match the slope and curvature there of the sum over the storm's sea states.
    """
    weibull = law.weibull(record.seas)
    n_waves = np.maximum(record.seconds / record.seas.tz, _MIN_WAVES)
    mode = np.maximum.reduceat(weibull.most_probable_maximum(n_waves), record.starts)
    # The mode only rises from here, so these sea states will never count.
    counts = n_waves * weibull.exceedance(mode[record.storm]) > 1e-7
    scale, shape, n_waves = (each[counts] for each in (*weibull, n_waves))
    storm = record.storm[counts]
    for _ in range(50):
        exponent = (mode[storm] / scale) ** shape
        expected = n_waves * np.exp(-exponent)
        total = np.bincount(storm, expected)
        slope = np.bincount(storm, expected * exponent * shape) / total
        step = np.log(total) / slope
        mode = mode * (1 + step)
        if np.abs(step).max() < 1e-7:
            break
    spread = np.bincount(storm, expected * (exponent * shape - slope[storm]) ** 2) / total
    curvature = np.bincount(storm, expected * exponent * shape**2) / total - spread
    # A mixture of sea states has a longer tail than any one, though never longer than an exponential.
    storm_shape = np.maximum(curvature / slope, 1)
    return StormMaxima(mode, slope / storm_shape, storm_shape)


def whole_storm_levels(record: StormRecord, law: ShortTermLaw, targets: Floats) -> tuple[Floats, Fit]:
    """The levels exceeded in `targets` storms a year, and the fit to the storms' modes."""
    observed = storm_maxima(record, law)
    # Each storm keeps its course and peaks at its mode, so that blocks serve as well as thresholds.
    fitted = record.fit(observed.mode[record.storm] * record.share_of_peak)
    if not fitted.ok[0]:
        return np.full(targets.size, np.nan), fitted
    as_observed = np.ones(record.rates.size, dtype=bool)
    parts = []
    for band in fitted_bands(observed.mode, record.rates, fitted, targets):
        as_observed[band.storms] = False
        typical = [np.full(band.sizes.size, each[band.storms].mean()) for each in observed[1:]]
        parts.append([band.rates, band.sizes, *typical])
    parts.append([each[as_observed] for each in (record.rates, *observed)])
    rates, *columns = (np.concatenate(column) for column in zip(*parts, strict=True))
    storms = StormMaxima(*columns)
    start = float(observed.mode.max())
    return solve_levels(lambda level: float(np.sum(rates * storms.exceedance(level))), targets, start), fitted
