"""The samples that need a whole series, and not only its digest: every value, and each year's r largest."""

from dataclasses import dataclass, replace

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import Calendar
from evcore.extremes.sampling.sample import Sample

_BINS = 400
_STRETCHES = 20  # of a series without times


def highest_within(values: Floats, times: Ints, seconds: int) -> Floats:
    """Of the values (time, cell) in so many seconds before each, itself aside. NaN where there is none."""
    import pandas as pd  # the grid's workers need none

    table = pd.DataFrame(values, pd.to_datetime(times - times[0], unit="s"))
    return np.asarray(table.rolling(f"{seconds}s", closed="left").max())


@dataclass(frozen=True)
class WholeSeries:
    values: Floats  # (time, cell), NaN where missing
    times: Ints
    seconds: Ints  # that each time stands for

    def peaks(self, separation: int) -> Floats:
        """The values that are the highest within one separation either way, the first on ties; else NaN."""
        before = highest_within(self.values, self.times, separation)
        after = highest_within(self.values[::-1], -self.times[::-1], separation)[::-1]
        return np.where(~(before >= self.values) & ~(after > self.values), self.values, np.nan)


def largest_of_years(annual: Sample, series: WholeSeries, edges: Ints, r: int, separation: int) -> Sample:
    """The r highest peaks of the years that `annual` has kept. `edges` are the times between the years."""
    peaks, starts = series.peaks(separation), np.searchsorted(series.times, edges)
    values = np.full((*annual.values.shape[:2], r), np.nan)
    for year in range(values.shape[1]):
        highest = -np.sort(-peaks[starts[year] : starts[year + 1]], axis=0)[:r].T
        values[:, year, : highest.shape[1]] = highest
    return annual.with_largest(np.where(np.isnan(annual.values), np.nan, values))


def total_sample(annual: Sample, series: WholeSeries, edges: Ints, calendar: Calendar) -> Sample:
    """Every value, by the years of `annual`. Its power is the number of steps in a year."""
    observed = np.isfinite(series.values)
    step = series.seconds @ observed / np.maximum(observed.sum(axis=0), 1)
    year = np.searchsorted(edges, series.times, side="right") - 1
    sample = _binned(annual, series.values, year, series.seconds)
    return replace(sample, power=calendar.year_seconds / np.maximum(step, 1))


def sample_of_all(values: Floats, *, per_year: float) -> Sample:
    """Every value of one series in even steps. The bootstrap resamples long stretches of it."""
    stretch = np.arange(values.size) * _STRETCHES // values.size
    frame = Sample.of_maxima(np.zeros(_STRETCHES), per_year=per_year * _STRETCHES / values.size)
    return replace(_binned(frame, values[:, None], stretch, np.ones_like(stretch)), power=float(per_year))


def _binned(frame: Sample, values: Floats, year: Ints, seconds: Ints) -> Sample:
    """As each year's counts of narrow bins, which stand at their means. A value counts by its time."""
    n_cells, n_years, _ = frame.values.shape
    centres, repeats = np.full((n_cells, 1, _BINS), np.nan), np.zeros((n_cells, n_years, _BINS))
    for cell in np.flatnonzero(np.isfinite(values).any(axis=0)).tolist():
        seen = np.isfinite(values[:, cell])
        own = values[seen, cell]
        bins = np.minimum((own - own.min()) / (np.ptp(own) or 1) * _BINS, _BINS - 1).astype(int)
        np.add.at(repeats[cell], (year[seen], bins), seconds[seen] / seconds[seen].mean())
        with np.errstate(invalid="ignore"):
            centres[cell, 0] = np.bincount(bins, own, _BINS) / np.bincount(bins, minlength=_BINS)
    season, status = np.zeros(repeats.shape, dtype=np.int64), np.zeros_like(frame.status)
    binned = np.where(repeats > 0, centres, np.nan)
    return replace(frame, kind="all", values=binned, season=season, status=status, repeats=repeats)
