"""Peaks over threshold by runs declustering: a record's storms at any threshold, and their separation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from evcore.bias.correction import Correction
from evcore.core.arrays import Bools, Floats, Ints, as_floats
from evcore.core.calendars import DEFAULT_SEPARATION_HOURS, HOUR, Calendar
from evcore.core.options import require_option
from evcore.extremes.sampling.histogram import Histogram
from evcore.extremes.sampling.sample import MONTH_SEEN, Sample, rounding_step, storm_weights
from evcore.kernels.storms import (
    find_months,
    find_peaks,
    find_rises,
    levels_for_rates,
    link_rises,
    place_rises,
    sort_rises,
)

# Rounding finer than this share of the mean excess moves a 50-year value by well under 1 %.
_NEGLIGIBLE_STEP = 0.02
_HIGH_PEAKS_A_YEAR = 24

_COLUMNS = ("cell", "time", "value", "col", "month")

IndexEstimator = Literal["intervals", "runs"]

# The first wins where several give the same storms.
CANDIDATE_SEPARATION_HOURS = (DEFAULT_SEPARATION_HOURS, 24, 96, 12, 192)


@dataclass(frozen=True)
class Candidates:
    """Of one stretch of a batch of cells: a cell after another, each in the order of time."""

    separation: Ints  # scalar, in seconds
    span: Ints  # the stretch's first and last time
    starts: Ints  # (cell + 1,)
    time: Ints
    value: Floats  # single precision, as the next
    trough: Floats  # at thresholds from here up to the value, a storm starts

    @property
    def cell(self) -> Ints:
        return np.repeat(np.arange(self.starts.size - 1), np.diff(self.starts))

    @classmethod
    def of(cls, values: Floats, times: Ints, separation: int) -> "Candidates":
        """Of `values` (time, cell), with NaN where missing. Times rise, and count in seconds."""
        values = np.ascontiguousarray(values, dtype=np.float32)
        room = count = values.size // 16 + 32 * values.shape[1]
        for _attempt in range(2):
            found, levels = np.empty((room, 2), np.int32), np.empty((room, 2), np.float32)
            count = find_rises(values, times, separation, found, levels)
            if count <= room:
                break
            room = count
        rises = sort_rises(found[:count], levels[:count], times, values.shape[1])
        return cls(np.asarray(separation), times[[0, -1]], *rises)

    @classmethod
    def joined(cls, parts: Sequence["Candidates"]) -> "Candidates":
        """Stretches of the same cells, which follow each other in time."""
        starts = np.sum([part.starts for part in parts], axis=0)
        ends, time = starts[:-1].copy(), np.empty(starts[-1], np.int64)
        value, trough = np.empty((2, starts[-1]), np.float32)
        for part in parts:
            place_rises(part.starts, part.time, part.value, part.trough, ends, time, value, trough)
        spans = np.array([part.span for part in parts])
        kept = link_rises(starts, time, value, trough, int(parts[0].separation), spans)
        span = spans[[0, -1], [0, 1]]
        return cls(parts[0].separation, span, kept, time[: kept[-1]], value[: kept[-1]], trough[: kept[-1]])

    def highest(self) -> tuple[Floats, Floats]:
        """Each cell's highest value, and the first time of it; NaN without data."""
        value, time = np.full(self.starts.size - 1, np.nan, np.float32), np.full(self.starts.size - 1, np.nan)
        for cell in np.flatnonzero(np.diff(self.starts)).tolist():
            top = self.starts[cell] + self.value[self.starts[cell] : self.starts[cell + 1]].argmax()
            value[cell], time[cell] = self.value[top], self.time[top]
        return value, time


@dataclass(frozen=True)
class Storms:
    """Peaks of a batch of cells, a cell after another. A peak is a storm's where col <= threshold < value."""

    cell: Ints
    time: Ints
    value: Floats  # single precision, as the next
    col: Floats  # under this level the peak belongs to a higher storm
    month: Ints  # counted from the first year's January
    exposure: Floats  # (cell, year, month) time observed, in years
    separation_hours: Floats  # (cell,)
    calendar: Calendar
    correction: Correction | None = None  # of samples alone: peaks and thresholds stay the model's

    @classmethod
    def of(cls, candidates: Candidates, exposure: Floats, first_year: int, calendar: Calendar) -> "Storms":
        """From the candidates of a whole record."""
        starts, time, value, col = find_peaks(
            candidates.starts, candidates.time, candidates.value, candidates.trough
        )
        cell = np.repeat(np.arange(len(exposure)), np.diff(starts))
        edges = calendar.edges("monthly", first_year, first_year + exposure.shape[1] - 1)
        month = find_months(time, edges)
        hours = np.full(len(exposure), candidates.separation / HOUR)
        return cls(cell, time, value, col, month, exposure, hours, calendar)

    @classmethod
    def chosen(cls, options: Sequence["Storms"], choice: Ints) -> "Storms":
        """Each cell's storms from the option that `choice` gives it."""
        parts = [option._peaks(choice[option.cell] == i) for i, option in enumerate(options)]
        columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _COLUMNS}
        hours = np.choose(choice, [option.separation_hours for option in options])
        mixed = replace(options[0], separation_hours=hours, **columns)  # type: ignore[arg-type]
        return mixed._peaks(np.argsort(mixed.cell, kind="stable"))

    def corrected(self, correction: Correction) -> "Storms":
        """A rising transfer keeps the storms and their order. Seasonal ones act on the peaks' own months."""
        if correction.seasons is None:
            return replace(self, correction=correction)
        value, col = self.value.copy(), self.col.copy()
        for cell, span in enumerate(self.spans):
            for levels in (value, col):
                levels[span] = correction.as_all_year(cell, levels[span], self.month[span] % 12)
        return replace(self, value=value, col=col, correction=correction)

    def _peaks(self, index: Ints | Bools) -> "Storms":
        index = np.flatnonzero(index) if index.dtype == bool else index
        return replace(self, **{name: getattr(self, name)[index] for name in _COLUMNS})

    @property
    def n_cells(self) -> int:
        return len(self.exposure)

    @cached_property
    def spans(self) -> list[slice]:
        """Where each cell's peaks lie."""
        starts = np.searchsorted(self.cell, np.arange(self.n_cells + 1)).tolist()
        return [slice(starts[cell], starts[cell + 1]) for cell in range(self.n_cells)]

    @property
    def counts(self) -> Ints:
        return np.diff(np.searchsorted(self.cell, np.arange(self.n_cells + 1)))

    @cached_property
    def months_observed(self) -> Floats:
        return np.asarray(self.exposure.sum(axis=1) / self.calendar.month_share)

    @property
    def share_of_year_seen(self) -> Floats:
        days = self.calendar.month_days
        return np.asarray(((self.months_observed >= MONTH_SEEN) * days).sum(axis=1) / days.sum())

    @cached_property
    def _highest(self) -> tuple["Storms", Floats]:
        """The few peaks that usual thresholds leave, and for each cell the level from which they are all."""
        count = _HIGH_PEAKS_A_YEAR * self.exposure.shape[1]
        floor = np.full(self.n_cells, -np.inf, dtype=self.value.dtype)
        for cell, span in enumerate(self.spans):
            if span.stop - span.start > count:
                floor[cell] = np.partition(self.value[span], -count)[-count]
        return self._peaks(self.value >= np.repeat(floor, self.counts)), floor

    def above(self, thresholds: Floats) -> "Storms":
        """The storms at each cell's threshold; none where that is NaN."""
        # In the values' own precision, so that a value of 4.3 does not exceed a threshold of 4.3.
        levels = thresholds.astype(np.float32)
        highest, floor = self._highest
        among = self if (levels < floor).any() else highest
        level = levels[among.cell]
        return among._peaks((among.col <= level) & (level < among.value))

    def thresholds_for(self, rates: Floats) -> Floats:
        """The highest thresholds (cell, k) that give these storms a year; NaN where none gives so many."""
        highest, floor = self._highest
        thresholds = highest._thresholds_for(rates)
        unsure = ((rates > 0) & ~(thresholds >= floor[:, None])).any(axis=1) & np.isfinite(floor)
        if unsure.any():
            thresholds[unsure] = self._peaks(unsure[self.cell])._thresholds_for(rates)[unsure]
        return thresholds

    def _thresholds_for(self, rates: Floats) -> Floats:
        return levels_for_rates(*self._events, np.ascontiguousarray(rates * (1 - 1e-9)))

    @cached_property
    def _events(self) -> tuple[Ints, Ints, Floats, Floats]:
        """Coming down, a storm appears at its peak and merges into another at its col."""
        weights = np.tile(storm_weights(self.months_observed), self.exposure.shape[1])
        weight = weights.take(self.cell * weights.shape[1] + self.month)
        levels, gains = np.column_stack([self.value, self.col]), np.column_stack([weight, -weight])
        order = np.concatenate([levels[span].argsort(axis=None) + 2 * span.start for span in self.spans])
        return 2 * np.cumsum([0, *self.counts]), order, levels.ravel(), gains.ravel()

    def sample(self, thresholds: Floats) -> Sample:
        storms = self.above(thresholds)
        n_cells, n_years, _ = self.exposure.shape
        year = storms.month // 12
        group = storms.cell * n_years + year
        sizes = np.bincount(group, minlength=n_cells * n_years)
        slot = np.arange(group.size) - (np.cumsum(sizes) - sizes)[group]
        values = np.full((n_cells, n_years, slot.max(initial=0) + 1), np.nan)
        season = np.zeros(values.shape, dtype=np.int64)
        place = group * values.shape[2] + slot
        values.reshape(-1)[place], season.reshape(-1)[place] = storms.value, storms.month - 12 * year
        origin = _origin(values.reshape(n_cells, -1), thresholds.astype(np.float32).astype(np.float64))
        if self.correction:
            values, origin = self.correction.apply(values), self.correction.apply(origin)
        status = np.zeros(n_cells, np.int32)
        return Sample("storms", values, season, self.exposure, origin, status, self.calendar, self.correction)


def _origin(peaks: Floats, thresholds: Floats) -> Floats:
    """Rounded peaks above a threshold stand for all values above the next rounding boundary."""
    step = rounding_step(peaks)
    mean_excess = np.nansum(peaks, axis=1) / np.maximum(np.isfinite(peaks).sum(axis=1), 1) - thresholds
    coarse = np.flatnonzero((step > 0) & (step > _NEGLIGIBLE_STEP * mean_excess))
    lowest, step = np.nanmin(peaks[coarse], axis=1), step[coarse]
    empty_steps = np.maximum(np.ceil((lowest - thresholds[coarse]) / step - 1e-3) - 1, 0)
    origin = thresholds.copy()
    origin[coarse] = lowest - (empty_steps + 0.5) * step
    return origin


def extremal_index(
    values: ArrayLike, *, threshold: float, estimator: IndexEstimator = "intervals", run_length: int = 1
) -> float:
    """Estimate the number of clusters for each exceedance of a threshold.

    Parameters
    ----------
    values : array_like, shape (time,)
        A series in even steps. Missing values count as not exceeding.
    threshold : float
        In the series' units.
    estimator : {"intervals", "runs"}, default "intervals"
        "intervals" is that of Ferro and Segers (2003).
    run_length : int, default 1
        By "runs", a new cluster starts where exceedances are more than so many steps apart.

    Returns
    -------
    float
        Above 0, and 1 for independent values.

    Examples
    --------
    >>> extremal_index([0, 5, 6, 0, 0, 7, 8, 0], threshold=4, estimator="runs")
    0.5
    """
    require_option("estimator", estimator, get_args(IndexEstimator))
    series = as_floats(values)
    if series.ndim != 1 or run_length < 1:
        raise ValueError(
            f"give one series and a run_length from 1, not the shape {series.shape} and {run_length}"
        )
    gaps = np.diff(np.flatnonzero(series > threshold))
    if gaps.size == 0:
        raise ValueError(f"fewer than 2 values exceed {threshold:g}; lower the threshold")
    if estimator == "runs":
        return float((1 + (gaps > run_length).sum()) / (gaps.size + 1))
    return _by_intervals(gaps, gaps.size)


def _by_intervals(gaps: Floats | Ints, n_gaps: int) -> float:
    """`gaps` may leave out those of one step."""
    spare = gaps.astype(np.float64) - 1
    if spare.max(initial=0) <= 1:  # the plain moment estimator, which is then never under 1
        return 1.0
    return float(min(1, 2 * spare.sum() ** 2 / (n_gaps * (spare * (spare - 1)).sum())))


def choose_separations(
    options: Sequence[Storms],
    thresholds: Floats,
    histogram: Histogram,
    first_year: int,
    values: Floats | None,
) -> Ints:
    """For each cell, the option whose number of storms is nearest to the intervals estimator's.

    The long gaps that decide the estimator are taken between the peaks of the finest option, less the
    mean length of a storm, on a clock that stops while the cell is not observed. Any `values`
    (time, cell) serve the cells that the histogram is too coarse for.
    """
    storms = [option.above(thresholds) for option in options]
    finest = min(storms, key=lambda option: option.separation_hours[0])
    exceedances, steps = histogram.count_above(thresholds)
    if values is not None:
        coarse = histogram.is_coarse()
        levels = thresholds[coarse].astype(np.float32)
        exceedances[coarse] = (values[:, coarse].astype(np.float32) > levels).sum(axis=0)
    n_years = finest.exposure.shape[1]
    edges = finest.calendar.edges("monthly", first_year, first_year + n_years - 1)
    clusters = storms[0].counts
    for cell in np.flatnonzero(finest.counts > 2).tolist():
        times = finest.time[finest.spans[cell]]
        clock = np.append(0, np.cumsum(finest.exposure[cell]))
        n = max(int(exceedances[cell]), times.size)
        gaps = np.diff(np.interp(times, edges, clock * steps[cell] / clock[-1])) - (n / times.size - 1)
        clusters[cell] = min(int(_by_intervals(np.maximum(gaps, 1), n - 1) * n) + 1, n)
    return np.asarray(np.abs([option.counts - clusters for option in storms]).argmin(axis=0))
