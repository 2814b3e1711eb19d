"""The storms of runs declustering, at whichever threshold is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evcore.arrays import Bools, Floats, Ints
from evcore.batch import MONTH_SEEN, storm_weights
from evcore.calendars import HOUR, Calendar
from evcore.candidates import Candidates
from evcore.correction import Correction
from evcore.kernels.storms import find_cols
from evcore.rounding import rounding_step
from evcore.sample import Sample

# Rounding finer than this share of the mean excess moves a 50-year value by well under 1 %.
_NEGLIGIBLE_STEP = 0.02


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
        rises = candidates.value > candidates.trough
        cell, time, value = candidates.cell[rises], candidates.time[rises], candidates.value[rises]
        starts = np.searchsorted(cell, np.arange(len(exposure) + 1))
        col = find_cols(starts, value, candidates.trough[rises])
        edges = calendar.edges("monthly", first_year, first_year + exposure.shape[1] - 1)
        month = np.searchsorted(edges, time, side="right") - 1
        hours = np.full(len(exposure), candidates.separation / HOUR)
        return cls(cell, time, value, col, month, exposure, hours, calendar)._peaks(col < value)

    @classmethod
    def chosen(cls, options: Sequence["Storms"], choice: Ints) -> "Storms":
        """Each cell's storms from the option that `choice` gives it."""
        parts = [option._peaks(choice[option.cell] == i) for i, option in enumerate(options)]
        columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _COLUMNS}
        hours = np.choose(choice, [option.separation_hours for option in options])
        mixed = replace(options[0], separation_hours=hours, **columns)  # type: ignore[arg-type]
        return mixed._peaks(np.argsort(mixed.cell, kind="stable"))

    def corrected(self, correction: Correction) -> "Storms":
        """A rising map keeps the storms and their order. Seasonal maps act on the peaks' own months."""
        if correction.seasons is None:
            return replace(self, correction=correction)
        value, col = self.value.copy(), self.col.copy()
        for cell, span in enumerate(self.spans):
            for levels in (value, col):
                levels[span] = correction.as_all_year(cell, levels[span], self.month[span] % 12)
        return replace(self, value=value, col=col, correction=correction)

    def _peaks(self, index: Ints | Bools) -> "Storms":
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
        return np.bincount(self.cell, minlength=self.n_cells)

    @cached_property
    def months_observed(self) -> Floats:
        days = self.calendar.month_days
        return np.asarray(self.exposure.sum(axis=1) * days.sum() / days)

    @property
    def share_of_year_seen(self) -> Floats:
        days = self.calendar.month_days
        return np.asarray(((self.months_observed >= MONTH_SEEN) * days).sum(axis=1) / days.sum())

    def above(self, thresholds: Floats) -> "Storms":
        """The storms at each cell's threshold; none where that is NaN."""
        # In the values' own precision, so that a value of 4.3 does not exceed a threshold of 4.3.
        level = thresholds.astype(np.float32)[self.cell]
        return self._peaks((self.col <= level) & (level < self.value))

    def thresholds_for(self, rates: Floats) -> Floats:
        """The highest thresholds (cell, k) that give these storms a year; NaN where none gives so many."""
        weight = storm_weights(self.months_observed)[self.cell, self.month % 12]
        thresholds = np.full(rates.shape, np.nan)
        for cell, span in enumerate(self.spans):
            # Coming down, a storm appears at its peak and merges into another at its col.
            levels = np.concatenate([self.value[span], self.col[span]])
            order = np.argsort(-levels)
            levels = levels[order]
            drops = np.flatnonzero((levels[1:] < levels[:-1]) & np.isfinite(levels[1:]))
            rate = np.cumsum(np.concatenate([weight[span], -weight[span]])[order])[drops]
            at = np.searchsorted(np.maximum.accumulate(rate), rates[cell] * (1 - 1e-9))
            reached = (at < drops.size) & (rates[cell] > 0)
            thresholds[cell, reached] = levels[drops[at[reached]] + 1]
        return thresholds

    def sample(self, thresholds: Floats) -> Sample:
        storms = self.above(thresholds)
        n_cells, n_years, _ = self.exposure.shape
        year = storms.month // 12
        group = storms.cell * n_years + year
        slot = np.arange(group.size) - np.searchsorted(group, group)
        values = np.full((n_cells, n_years, slot.max(initial=0) + 1), np.nan)
        season = np.zeros(values.shape, dtype=np.int64)
        values[storms.cell, year, slot], season[storms.cell, year, slot] = storms.value, storms.month % 12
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
