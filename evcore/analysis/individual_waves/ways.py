"""The ways to the n-year wave: Tromans and Vanderschuren's whole storms, and total probability.

A storm with most probable maximum m has P(largest <= x | m) = exp(-exp(-ln N ((x / m)^shape - 1))).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from evcore.analysis.method import Method
from evcore.analysis.summary import Summary
from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import HOUR, Calendar
from evcore.extremes.fitted import Fit
from evcore.extremes.model import Model
from evcore.extremes.sampling.sample import storm_rate, storm_weights
from evcore.waves.laws import ShortTermLaw
from evcore.waves.seas import Seas

MIN_STORMS = 10  # whose shapes stand for those beyond the record
_RATE_OF_BLOCK_FITS = 3.0  # storms a year; 95 % of annual maxima lie among these
_STEP = 0.1  # in the logarithm of the rate
_REACH = 1e-4  # the rarest storm, over the rarest target

_MIN_WAVES = 3.0  # in one sea state, so that a storm of a single short one still has a maximum
_PEAK_HOURS = 3.0

_HS_CLASS, _STEEPNESS_CLASS = 0.01, 0.1  # widths, in the logarithm


@dataclass(frozen=True)
class StormRecord:
    """Sea states with none missing. Each belongs to one storm, however mild."""

    times: Ints
    seconds: Ints
    seas: Seas
    hs_fit: Fit
    starts: Ints  # (storm,) its first sea state
    rates: Floats  # (storm,) its share of the yearly rate

    @classmethod
    def of(
        cls, times: Ints, seconds: Ints, seas: Seas, calendar: Calendar, method: Method, hs_fit: Fit
    ) -> "StormRecord":
        hs = seas.hs[:, None]
        is_of_storms = method.sample == "storms" and method.suits_a_grid
        declustering = (
            method if is_of_storms else Method(sample="storms", model=Model(distribution="exponential"))
        )
        storms, thresholds = Summary.of(hs, times, calendar, declustering, seconds).storms(declustering)
        # Peaks that the threshold joins to a higher one are part of its storm.
        apart = ~(storms.col > np.float32(thresholds[0]))
        peaks = np.searchsorted(times, storms.time[apart]).tolist()
        troughs = [one + 1 + int(seas.hs[one + 1 : other + 1].argmin()) for one, other in pairwise(peaks)]
        rates = storm_weights(storms.months_observed)[0, storms.month[apart] % 12]
        return cls(times, seconds, seas, hs_fit, np.array([0, *troughs]), rates)

    @cached_property
    def storm(self) -> Ints:
        """The storm of each sea state."""
        return np.repeat(np.arange(self.starts.size), np.diff(self.starts, append=self.times.size))

    @cached_property
    def peak_hs(self) -> Floats:
        return np.maximum.reduceat(self.seas.hs, self.starts)

    @cached_property
    def share_of_peak(self) -> Floats:
        return self.seas.hs / self.peak_hs[self.storm]

    @cached_property
    def peak_seas(self) -> Seas:
        at_peak = np.flatnonzero(self.share_of_peak == 1)
        return self.seas[at_peak[np.unique(self.storm[at_peak], return_index=True)[1]]]


class StormBand(NamedTuple):
    """Storms of neighbouring rank, and the fitted sizes that take their place."""

    storms: Ints
    sizes: Floats
    rates: Floats  # a year, of each size


def fitted_bands(sizes: Floats, rates: Floats, fitted: Fit, targets: Floats) -> Iterator[StormBand]:
    """From the top down, and doubling in number, because higher storms tend to be shorter."""
    order = np.argsort(-sizes, kind="stable")
    rate_above = np.cumsum(rates[order])
    reach = storm_rate(fitted.sample)[0] if fitted.sample.kind == "storms" else _RATE_OF_BLOCK_FITS
    count = min(int(np.searchsorted(rate_above, reach * (1 - 1e-9))) + 1, sizes.size)
    first, rarest = 0, _REACH * min(targets.min(), rate_above[0])
    while first < count:
        end = max(2 * first, MIN_STORMS)
        end = count if end + MIN_STORMS > count else end
        commonest = rate_above[end - 1]
        edges = np.geomspace(rarest, commonest, int(np.log(commonest / rarest) / _STEP) + 2)
        levels = fitted.levels(np.sqrt(edges[1:] * edges[:-1]))[0]
        yield StormBand(order[first:end], levels[levels > 0], np.diff(edges)[levels > 0])
        first, rarest = end, commonest


def solve_levels(intensity: Callable[[float], float], targets: Floats, start: float) -> Floats:
    """Where a falling yearly intensity meets each target; NaN if not within a factor of 1000 of `start`."""

    def miss(log_level: float, target: float) -> float:
        return float(np.log(max(intensity(np.exp(log_level)), 1e-300) / target))

    low, high = np.log(start / 1000), np.log(start * 1000)
    reachable = (intensity(np.exp(high)) < targets) & (targets < intensity(np.exp(low)))
    levels = np.full(targets.size, np.nan)
    levels[reachable] = np.exp([brentq(miss, low, high, (each,), xtol=1e-7) for each in targets[reachable]])
    return levels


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


@dataclass(frozen=True)
class Climate:
    """The joint distribution of Hs and period, in narrow classes."""

    seas: Seas
    seconds: Floats  # a year, in each class

    @classmethod
    def of(cls, record: StormRecord, targets: Floats) -> "Climate":
        """The record, with its highest storms scaled at constant steepness to the fitted law of Hs."""
        seas = record.seas
        seconds = record.seconds * record.rates[record.storm]
        as_observed = np.ones(seconds.size, dtype=bool)
        parts: list[tuple[Floats, Floats, Floats]] = []
        for band in fitted_bands(record.peak_hs, record.rates, record.hs_fit, targets):
            states = np.isin(record.storm, band.storms)
            as_observed &= ~states
            per_storm = seconds[states] / record.rates[band.storms].sum()
            share, steepness, lasts = _in_classes(
                record.share_of_peak[states], seas.steepness[states], per_storm
            )
            hs, yearly = np.outer(band.sizes, share).ravel(), np.outer(band.rates, lasts).ravel()
            parts.append((hs, np.tile(steepness, band.sizes.size), yearly))
        parts.append((seas.hs[as_observed], seas.steepness[as_observed], seconds[as_observed]))
        hs, steepness, yearly = _in_classes(*(np.concatenate(column) for column in zip(*parts, strict=True)))
        return cls(seas.with_steepness(hs, steepness), yearly)

    def levels(self, law: ShortTermLaw, targets: Floats, state_hours: float) -> Floats:
        """The levels exceeded in `targets` sea states a year."""
        weibull = law.weibull(self.seas)
        n_states, n_waves = self.seconds / (state_hours * HOUR), state_hours * HOUR / self.seas.tz

        def intensity(level: float) -> float:
            return float(np.sum(n_states * -np.expm1(-n_waves * weibull.exceedance(level))))

        return solve_levels(intensity, targets, float(np.average(self.seas.hs, weights=self.seconds)))


def _in_classes(hs: Floats, steepness: Floats, seconds: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean Hs, the mean steepness and the seconds of each class that occurs."""
    row, column = (
        (np.log(values / values.min()) / width).astype(np.int64)
        for values, width in [(hs, _HS_CLASS), (steepness, _STEEPNESS_CLASS)]
    )
    index = row * (column.max() + 1) + column
    total = np.bincount(index, seconds)
    occurs = total > 0
    means = [np.bincount(index, seconds * values)[occurs] / total[occurs] for values in (hs, steepness)]
    return means[0], means[1], total[occurs].astype(np.float64)
