"""The storms of runs declustering, at whichever threshold is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evcore.bias.correction import Correction
from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.calendars import HOUR, Calendar
from evcore.kernels.storms import find_months, find_peaks, levels_for_rates
from evcore.sampling.exposure import MONTH_SEEN, storm_weights
from evcore.sampling.rounding import rounding_step
from evcore.sampling.sample import Sample
from evcore.sampling.storm_candidates import Candidates

# Rounding finer than this share of the mean excess moves a 50-year value by well under 1 %.
_NEGLIGIBLE_STEP = 0.02
_HIGH_PEAKS_A_YEAR = 24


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


_COLUMNS = ("cell", "time", "value", "col", "month")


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
