"""Whole storms, after Tromans and Vanderschuren.

A storm with most probable maximum m has P(largest <= x | m) = exp(-exp(-ln N ((x / m)^shape - 1))).
"""

from typing import NamedTuple

import numpy as np

from evcore.analysis.individual_waves.record import StormRecord
from evcore.analysis.individual_waves.tail import fitted_bands, solve_levels
from evcore.core.arrays import Floats, Ints
from evcore.waves.laws import ShortTermLaw
from evcore.waves.seas import Seas

_MIN_WAVES = 3.0  # in one sea state, so that a storm of a single short one still has a maximum
_PEAK_HOURS = 3.0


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


def whole_storm_levels(record: StormRecord, law: ShortTermLaw, targets: Floats) -> Floats:
    """The levels exceeded in `targets` storms a year."""
    observed = storm_maxima(record, law)
    storm, growth, rates = scaled_storms(record, law, targets)
    storms = StormMaxima(observed.mode[storm] * growth, observed.log_waves[storm], observed.shape[storm])
    start = float(observed.mode.max())
    return solve_levels(lambda level: float(np.sum(rates * storms.exceedance(level))), targets, start)


def sea_state_levels(record: StormRecord, law: ShortTermLaw, targets: Floats, state_hours: float) -> Floats:
    """The same for each storm's highest most probable maximum of one sea state, which has no scatter."""
    highest = np.fmax.reduceat(law.most_probable_maximum(record.seas, state_hours), record.starts)
    storm, growth, rates = scaled_storms(record, law, targets)
    order = np.argsort(-(sizes := highest[storm] * growth))
    above = np.cumsum(rates[order]) - rates[order] / 2
    return np.asarray(np.interp(np.log(targets), np.log(above), sizes[order], right=np.nan))


def scaled_storms(record: StormRecord, law: ShortTermLaw, targets: Floats) -> tuple[Ints, Floats, Floats]:
    """The record's storms, with the highest ones at every size that the fit to Hs gives them.

    Returns each one's number in the record, the factor on its waves, and its yearly rate.
    """
    as_observed, peaks = np.ones(record.rates.size, dtype=bool), record.peak_seas
    parts = []
    for band in fitted_bands(record.peak_hs, record.rates, record.hs_fit, targets):
        as_observed[band.storms] = False
        storm = np.tile(band.storms, band.sizes.size)
        growth = wave_growth(law, peaks[storm], np.repeat(band.sizes, band.storms.size))
        shares = record.rates[band.storms] / record.rates[band.storms].sum()
        parts.append((storm, growth, np.outer(band.rates, shares).ravel()))
    parts.append((np.flatnonzero(as_observed), np.ones(as_observed.sum()), record.rates[as_observed]))
    storm, growth, rates = (np.concatenate(column) for column in zip(*parts, strict=True))
    return storm, growth, rates


def wave_growth(law: ShortTermLaw, seas: Seas, hs: Floats) -> Floats:
    """The factor on the largest wave of these seas, when they grow to `hs` at constant steepness."""
    grown = seas.with_steepness(hs, seas.steepness)
    return law.most_probable_maximum(grown, _PEAK_HOURS) / law.most_probable_maximum(seas, _PEAK_HOURS)
