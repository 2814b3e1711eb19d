"""A record's storms of every size, with their directions, periods and winds, from each week's peaks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evcore.bias.correction import Correction
from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.calendars import BLOCKS_PER_YEAR, DEFAULT_SEPARATION_HOURS, HOUR, Calendar, months_of_blocks
from evcore.extremes.sampling.block_maxima import block_starts
from evcore.extremes.sampling.sample import storm_weights
from evcore.kernels.blocks import find_highest, find_highest_by_sector

WEEKS_A_YEAR = BLOCKS_PER_YEAR["weekly"]

_FLANK_HOURS = 6  # a peak so near to a higher week lies on the flank of that week's storm
_SEEN_PEAK = 0.9  # of a week's peak, that must have a direction for the week to count in the sectors


@dataclass(frozen=True)
class WeeklyPeaks:
    """Consecutive weeks of a batch of cells, with NaN where there is nothing."""

    first: Ints  # scalar, as of `Blocks`
    peak: Floats  # (week, cell)
    hour: Ints  # of the peak, since the week's start
    beside: Floats  # (week, variable, cell) at the peak
    by_sector: Floats  # (week, sector, cell) the highest value from there

    @classmethod
    def of(
        cls,
        values: Floats,
        times: Ints,
        calendar: Calendar,
        beside: Sequence[Floats] = (),
        directions: Floats | None = None,
        n_sectors: int = 0,
    ) -> "WeeklyPeaks":
        """All arrays are (time, cell). Sector 0 is centred on north, and holds its anticlockwise edge."""
        first, starts = block_starts(times, calendar, "weekly")
        values = np.ascontiguousarray(values, dtype=np.float32)
        n_weeks, n_cells = starts.size - 1, values.shape[1]
        peak, steps = np.full((n_weeks, n_cells), -np.inf, np.float32), np.zeros((n_weeks, n_cells), np.int32)
        find_highest(values, starts, peak, steps)
        at_peak = np.empty((n_weeks, len(beside), n_cells), np.float32)
        for number, variable in enumerate(beside):
            at_peak[:, number] = np.where(peak > -np.inf, np.take_along_axis(variable, steps, axis=0), np.nan)
        by_sector = np.full((n_weeks, 0 if directions is None else n_sectors, n_cells), -np.inf, np.float32)
        if directions is not None:
            find_highest_by_sector(values, np.ascontiguousarray(directions, np.float32), starts, by_sector)
        for highest in (peak, by_sector):
            highest[highest == -np.inf] = np.nan
        week_starts = np.repeat(week_edges(calendar, first, n_weeks)[:-1], np.diff(starts))
        hours = ((times - week_starts) // HOUR).astype(np.uint8)
        return cls(np.asarray(first), peak, hours[steps], at_peak, by_sector)

    @classmethod
    def joined(cls, parts: Sequence["WeeklyPeaks"]) -> "WeeklyPeaks":
        """Stretches of the same cells, which follow each other in time and may share a week."""
        first, like = int(parts[0].first), parts[0]
        n_weeks = int(parts[-1].first) + len(parts[-1].peak) - first
        peak, beside, by_sector = (
            np.full((n_weeks, *each.shape[1:]), np.nan, np.float32)
            for each in (like.peak, like.beside, like.by_sector)
        )
        hour = np.zeros(peak.shape, np.uint8)
        for part in parts:
            weeks = slice(int(part.first) - first, int(part.first) - first + len(part.peak))
            is_higher = np.isnan(peak[weeks]) | (part.peak > peak[weeks])
            np.copyto(peak[weeks], part.peak, where=is_higher)
            np.copyto(hour[weeks], part.hour, where=is_higher)
            np.copyto(beside[weeks], part.beside, where=is_higher[:, None])
            np.fmax(by_sector[weeks], part.by_sector, out=by_sector[weeks])
        return cls(like.first, peak, hour, beside, by_sector)


def week_edges(calendar: Calendar, first: int, count: int) -> Ints:
    """The times between so many weeks, from the one with this number."""
    edges = calendar.edges("weekly", first // WEEKS_A_YEAR, (first + count) // WEEKS_A_YEAR)
    return edges[first % WEEKS_A_YEAR :][: count + 1]


@dataclass(frozen=True)
class StormTable:
    """A place for each week, so a week holds one storm at most. Heights are 0 where there is none."""

    peak: Floats  # (cell, week)
    by_sector: Floats  # (cell, sector, week)
    beside: dict[str, Floats]  # each as (cell, week), NaN where missing
    has_direction: Bools  # (cell, week)
    observed: Floats  # (cell, week) in years
    month: Ints  # (week,) from 0
    calendar: Calendar

    @classmethod
    def of(cls, weeks: WeeklyPeaks, names: Sequence[str], observed: Ints, calendar: Calendar) -> "StormTable":
        """`names` are those of the variables beside the peaks, and `observed` (cell, week) is in seconds."""
        peak, by_sector = np.fmax(weeks.peak, 0), np.fmax(weeks.by_sector, 0)
        has_direction = by_sector.max(axis=1, initial=0) >= _SEEN_PEAK * peak
        lengths = np.diff(week_edges(calendar, int(weeks.first), len(peak))) // HOUR
        left, gone = lengths[:-1, None] - weeks.hour[:-1], weeks.hour[1:]
        is_near = left + gone <= DEFAULT_SEPARATION_HOURS
        joins_later = (peak[1:] > peak[:-1]) & (is_near | (left <= _FLANK_HOURS))
        joins_earlier = (peak[:-1] >= peak[1:]) & (is_near | (gone < _FLANK_HOURS))
        is_storm, merged = np.ones(peak.shape, dtype=bool), by_sector.copy()
        for joins, own, other in [
            (joins_later, np.s_[:-1], np.s_[1:]),
            (joins_earlier, np.s_[1:], np.s_[:-1]),
        ]:
            is_storm[own] &= ~joins
            np.maximum(merged[other], by_sector[own] * joins[:, None], out=merged[other])
        merged *= (is_storm & has_direction)[:, None]
        week = (int(weeks.first) + np.arange(len(peak))) % WEEKS_A_YEAR
        return cls(
            np.ascontiguousarray((peak * is_storm).T),
            np.ascontiguousarray(merged.T),
            {name: weeks.beside[:, number].T for number, name in enumerate(names)},
            has_direction.T,
            observed / calendar.year_seconds,
            months_of_blocks("weekly")[week],
            calendar,
        )

    def corrected(self, correction: Correction | None) -> "StormTable":
        """The variable `period` follows Hs."""
        if correction is None:
            return self
        beside = dict(self.beside)
        if "period" in beside:
            beside["period"] = beside["period"].copy()
            for cell in np.flatnonzero(correction.reached).tolist():
                beside["period"][cell] *= correction.period_factor(cell, self.peak[cell], self.month)
        months = np.tile(self.month, self.by_sector.shape[1])
        flat = self.by_sector.reshape(len(self.peak), -1)
        peak, by_sector = (
            (correction.apply(raw, own) * (raw > 0)).astype(np.float32)
            for raw, own in [(self.peak, self.month), (flat, months)]
        )
        return replace(self, peak=peak, by_sector=by_sector.reshape(self.by_sector.shape), beside=beside)

    def turned(self, correction: Correction | None) -> "StormTable":
        """Corrected storms by direction too, for the sectors."""
        if correction is None or correction.by_direction is None or not self.by_sector.size:
            return self
        by_sector = np.array(
            [correction.turn_sectors(*each) for each in enumerate(self.by_sector)], np.float32
        )
        before, after = self.by_sector.max(axis=1), by_sector.max(axis=1)
        peak = self.peak * np.divide(after, before, np.ones_like(before), where=before > 0)
        return replace(self, peak=peak, by_sector=by_sector)

    @cached_property
    def years(self) -> Floats:
        return np.asarray(self.observed.sum(axis=1))

    @cached_property
    def falling(self) -> Ints:
        """Each cell's weeks, from the highest storm down."""
        return np.argsort(-self.peak, axis=1, kind="stable")

    def months_observed(self, counted: Bools | bool = True) -> Floats:
        """As (cell, month): how many times over the `counted` weeks cover each calendar month."""
        weeks_in = np.bincount(months_of_blocks("weekly"))
        by_month = (self.observed * counted) @ (self.month[:, None] == np.arange(12))
        return np.asarray(by_month * WEEKS_A_YEAR / weeks_in)

    def weights(self, counted: Bools | bool = True) -> Floats:
        """What a storm (cell, week) adds to a yearly rate, if only the `counted` weeks were observed."""
        return np.asarray(storm_weights(self.months_observed(counted))[:, self.month] * counted)

    def highest(self, a_year: float, at_least: int) -> tuple[Ints, Bools]:
        """The weeks (cell, rank) of each cell's highest storms, and which of those places are filled."""
        count = np.minimum(np.maximum(np.rint(a_year * self.years), at_least), (self.peak > 0).sum(axis=1))
        weeks = self.falling[:, : max(int(count.max()), 1)]
        return weeks, np.arange(weeks.shape[1]) < count[:, None]
