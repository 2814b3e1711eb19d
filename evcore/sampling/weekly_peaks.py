"""Storms with their directions, periods and winds, as each week's peaks, which need no threshold."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import BLOCKS_PER_YEAR, HOUR, Calendar
from evcore.kernels.weekly_peaks import find_highest, find_highest_by_sector
from evcore.sampling.blocks import block_starts

WEEKS_A_YEAR = BLOCKS_PER_YEAR["weekly"]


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
