"""Operational statistics: means, percentiles, time at each level and weather windows.

A sea state holds until the next, for one step at most. A gap is unknown, never calm.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints, any_in_row
from evcore.core.calendars import HOUR, by_year_and_month
from evcore.extremes.sampling.block_maxima import MonthTotals
from evcore.extremes.sampling.histogram import (
    LEAST_SPAN,
    ROUNDING,
    UPPER_HALF,
    TimedHistograms,
    is_off_centre,
    level_of,
)
from evcore.kernels.histogram import BINS_PER_UNIT, LINEAR_UP_TO, N_BINS, ZERO_BIN, weigh_streams

PERCENTILES = (50, 90, 95, 99)

_FULL_YEAR = 0.8  # of a cell's best-observed one
_RATIOS = np.array([0.2, 0.5, 0.75, 1, 1.3, 1.8, 3])

_ROUNDING = 1e-5  # single precision stores 0.7 a little under it


@dataclass(frozen=True)
class TimeAtLevels:
    """The bins that hold anything, a cell after another. Values are spread evenly over a bin."""

    starts: Ints  # (cell + 1,)
    bins: Ints
    seconds: Floats
    on_centres: Bools  # (cell,) whether its values are whole multiples of the bins' width instead

    @classmethod
    def of(cls, histograms: TimedHistograms, some_values: Floats) -> "TimeAtLevels":
        """`some_values` (cell, value) show which cells are rounded."""
        on_centres = ~any_in_row(is_off_centre(some_values))
        return cls(*weigh_streams(histograms.starts, histograms.stream, histograms.seconds), on_centres)

    @cached_property
    def _under(self) -> Floats:
        """The time in all earlier bins. Whole seconds add up exactly, whatever the batch."""
        return np.append(0, np.cumsum(self.seconds))

    @property
    def _totals(self) -> Floats:
        return np.where(np.diff(self.starts) > 0, np.diff(self._under[self.starts]), np.nan)[:, None]

    def quantiles(self, shares: Floats) -> Floats:
        """As (cell, share)."""
        if self.bins.size == 0:
            return np.full((self.on_centres.size, shares.size), np.nan)
        before, own = self._under[self.starts[:-1], None], self._totals * shares
        at = np.searchsorted(self._under, before + np.ceil(np.nan_to_num(own))).clip(1, self.bins.size) - 1
        within = (own - (self._under[at] - before)) / self.seconds[at] - 0.5
        return level_of(self.bins[at] + within * ~self.on_centres[:, None])

    @property
    def is_unresolved(self) -> Bools:
        """Whether a cell's values span too few bins for its percentiles and shares to be told."""
        low, high = self.quantiles(np.array(UPPER_HALF)).T
        return np.asarray((high - low < LEAST_SPAN) & ~self.on_centres)

    def shares_under(self, limits: Floats) -> Floats:
        """Of the time, with values strictly under `limits` (cell, limit)."""
        if self.bins.size == 0:
            return np.full(limits.shape, np.nan)
        linear = np.where(np.abs(limits) > LINEAR_UP_TO, _narrowed(limits), limits)
        place = linear * BINS_PER_UNIT + ZERO_BIN
        # A rounded value at the limit is not under it.
        place = np.where(self.on_centres[:, None], np.ceil(place - ROUNDING), place + 0.5).clip(0, N_BINS - 1)
        cells = np.arange(len(limits))
        keys = np.repeat(cells * N_BINS, np.diff(self.starts)) + self.bins
        wanted = cells[:, None] * N_BINS + place.astype(np.int64)
        at = np.searchsorted(keys, wanted)
        last = np.minimum(at, keys.size - 1)
        under = self._under[at] - self._under[self.starts[:-1], None]
        return np.asarray((under + (keys[last] == wanted) * (place % 1) * self.seconds[last]) / self._totals)

    def coarse(self, cell: int) -> tuple[Floats, Floats]:
        """One cell's levels in a few dozen classes of equal width, with their shares of the time."""
        span = slice(*self.starts[cell : cell + 2])
        bins, seconds = self.bins[span], self.seconds[span]
        classes = (bins - bins[0]) * 64 // (bins[-1] - bins[0] + 1)
        time = np.bincount(classes, seconds)
        return np.bincount(classes, seconds * level_of(bins))[time > 0] / time[time > 0], time[
            time > 0
        ] / time.sum()


def _narrowed(levels: Floats) -> Floats:
    """The inverse of `level_of`, where bins widen."""
    return np.asarray(
        np.sign(levels) * LINEAR_UP_TO * (1 + np.log(np.maximum(np.abs(levels) / LINEAR_UP_TO, 1)))
    )


@dataclass(frozen=True)
class Means:
    totals: Floats  # (cell, year, month) values times hours
    hours: Floats

    @classmethod
    def of(cls, months: MonthTotals, observed: Ints) -> "Means":
        """`observed` (cell, month) is in seconds. The years run from the first month's."""
        first = int(months.first)
        return cls(
            *(by_year_and_month(each, first).astype(np.float64) for each in (months.total, observed / HOUR))
        )

    def _over(self, axis: int | tuple[int, ...]) -> Floats:
        hours = self.hours.sum(axis=axis)
        return np.asarray(self.totals.sum(axis=axis) / np.where(hours > 0, hours, np.nan))

    @property
    def overall(self) -> Floats:
        return self._over((1, 2))

    @property
    def by_month(self) -> Floats:
        return self._over(1)

    @property
    def each_month(self) -> Floats:
        return self._over(())

    @property
    def by_year(self) -> Floats:
        """NaN for a year that was observed for too little of its time."""
        hours = self.hours.sum(axis=2)
        return np.where(hours >= _FULL_YEAR * hours.max(axis=1, keepdims=True), self._over(2), np.nan)

    @property
    def between_years(self) -> Floats:
        """The standard deviation of the yearly means."""
        years = np.ma.masked_invalid(self.by_year)
        return np.where(years.count(axis=1) > 1, years.std(axis=1, ddof=1).filled(np.nan), np.nan)

    def seasonal_bias(self, month_days: Floats) -> Floats:
        """By what share the mean is above that with every observed calendar month at its true weight."""
        by_month = self.by_month
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.asarray(
                self.overall * (np.isfinite(by_month) @ month_days) / (np.nan_to_num(by_month) @ month_days)
                - 1
            )

    def times(self, factors: Floats | float) -> "Means":
        return replace(self, totals=self.totals * factors)


def month_factors(
    ratios: Floats,
    levels: Floats,
    shares: Floats,
    exponent: float,
    factor_at: Callable[[Floats, Ints], Floats],
) -> Floats:
    """The weighted mean of a factor that depends on level and month, as (year, month) of one cell.

    `ratios` are the months' levels over the record's. A month's values are taken to be spread like the
    record's `levels`, less the spread between months, and each weighs as its level to the `exponent`.
    """
    logs = np.log(levels) - shares @ np.log(levels)
    between = np.var(np.log(ratios[ratios > 0])) / max(float(shares @ logs**2), 1e-12)
    within = np.exp(logs * np.sqrt(max(1 - between, 0)))
    within *= ((shares @ levels**exponent) / (shares @ within**exponent)) ** (1 / exponent)
    weights = shares * within**exponent
    stretched = np.broadcast_to(_RATIOS[:, None] * within, (12, _RATIOS.size, levels.size))
    months = np.repeat(np.arange(12), _RATIOS.size * levels.size)
    table = factor_at(stretched.ravel(), months).reshape(stretched.shape) @ (weights / weights.sum())
    return np.column_stack([np.interp(np.nan_to_num(ratios[:, m]), _RATIOS, table[m]) for m in range(12)])


def weighted_mean(values: Floats, seconds: Ints) -> float:
    known = np.isfinite(values)
    return float(np.average(values[known], weights=seconds[known])) if known.any() else np.nan


def weighted_quantiles(values: Floats, seconds: Ints, shares: Floats) -> Floats:
    """The lowest values that are not exceeded for these shares of the time."""
    known = np.isfinite(values)
    if not known.any():
        return np.full(shares.size, np.nan)
    return np.asarray(np.quantile(values[known], shares, weights=seconds[known], method="inverted_cdf"))


def is_under(values: Floats, limit: float) -> Bools:
    return values < limit - _ROUNDING


def shares_from(values: Floats, seconds: Ints, levels: Floats) -> Floats:
    """Of the known time, at or above each of the rising `levels`."""
    known = np.isfinite(values)
    time = np.bincount(np.searchsorted(levels - _ROUNDING, values[known]), seconds[known], levels.size + 1)
    return np.asarray(1 - np.cumsum(time)[:-1] / (time.sum() or np.nan))


def classes_of(values: Floats, width: float) -> Ints:
    """Counted from 0 at 0, each with its lower edge; -1 for NaN."""
    return np.nan_to_num(np.floor((values + _ROUNDING) / width), nan=-1).astype(np.int64)


def scatter(rows: Ints, columns: Ints, weights: Floats, n_columns: int = 0) -> Floats:
    """The sums of the known `weights` by class, as (row, column). Classes of -1 are left out."""
    known = (rows >= 0) & (columns >= 0) & np.isfinite(weights)
    shape = rows[known].max(initial=-1) + 1, max(columns[known].max(initial=-1) + 1, n_columns)
    sums = np.bincount(rows[known] * shape[1] + columns[known], weights[known], shape[0] * shape[1])
    return sums.astype(np.float64).reshape(shape)


@dataclass(frozen=True)
class Windows:
    """Of a start at each sea state."""

    seconds: Ints  # that it stands for
    counts: Bools  # whether the whole duration from it was observed, be it calm or rough
    wait: Ints  # in seconds until a window opens, or until that is no longer known
    opens: Bools  # whether the wait ends in a window

    @classmethod
    def of(cls, times: Ints, seconds: Ints, is_rough: Bools, is_known: Bools, duration: float) -> "Windows":
        """A state may be known to be rough though not all of its variables are known."""
        ends, never = times + seconds, np.iinfo(np.int64).max
        gap_starts = np.where(np.append(times[1:], never) > ends, ends, never)

        def next_of(moments: Ints) -> Ints:
            return np.minimum.accumulate(moments[::-1])[::-1]

        next_rough = next_of(np.where(is_rough, times, never))
        counts = next_of(np.where(is_known, gap_starts, times)) - times >= duration
        is_closed = next_rough - times < duration
        next_open = next_of(np.where(counts & ~is_closed, times, never))
        # Nobody knows whether work could have started in a gap, unless rough seas follow soon enough.
        in_gap = np.where(np.append(next_rough[1:], never) - ends < duration, never, gap_starts)
        next_unknown = next_of(np.where(counts | is_closed, in_gap, times))
        return cls(seconds, counts, np.minimum(next_open, next_unknown) - times, next_open < next_unknown)

    def chance(self, starts: Bools) -> float:
        weights = self.seconds * (starts & self.counts)
        return float(weights @ (self.opens & (self.wait == 0)) / (weights.sum() or np.nan))

    def waits(self, starts: Bools, shares: Floats) -> Floats:
        """In seconds, by Kaplan and Meier, since long waits run into gaps more often. NaN if too many do."""
        own = starts & self.counts
        waits, at = np.unique(self.wait[own], return_inverse=True)
        waiting = np.cumsum(np.bincount(at, self.seconds[own])[::-1])[::-1]
        opened = 1 - np.cumprod(1 - np.bincount(at, (self.seconds * self.opens)[own]) / waiting)
        return np.append(waits, np.nan)[np.searchsorted(opened, shares - 1e-9)]
