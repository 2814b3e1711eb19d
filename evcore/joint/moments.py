"""What the period's distribution given Hs needs of each cell, gathered stretch by stretch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.joint.bins import BIN_OF_TICK, NUDGE, TICKS_PER_UNIT
from evcore.joint.states import CALM
from evcore.kernels.compiler import kernel

_CELLS_AT_ONCE = 16  # one cache line of a row


@dataclass(frozen=True)
class PeriodMoments:
    """Of ln period in the fine bins of Hs that hold anything, a cell after another."""

    starts: Ints  # (cell + 1,) into the next four
    bins: Ints
    counts: Ints
    sums: Floats
    squares: Floats
    lowest_hs: Floats  # (cell,) above calm: a Weibull's location needs it closer than a histogram has it

    @classmethod
    def of(cls, hs: Floats, period: Floats) -> "PeriodMoments":
        """Of arrays (time, cell), with NaN where missing."""
        if hs.ndim != 2 or hs.shape != period.shape:
            raise ValueError(f"Hs and period must both be (time, cell), not {hs.shape} and {period.shape}")
        hs, period = (np.ascontiguousarray(values, dtype=np.float32) for values in (hs, period))
        starts, bins, totals, lowest = _gather(hs, period, BIN_OF_TICK, TICKS_PER_UNIT, NUDGE, CALM)
        return cls._packed(starts, bins, totals.T, lowest)

    @classmethod
    def joined(cls, parts: Sequence["PeriodMoments"]) -> "PeriodMoments":
        n_cells = parts[0].lowest_hs.size
        width = max(int(part.bins.max(initial=0)) for part in parts) + 1
        firsts = np.arange(n_cells + 1) * width
        totals = np.zeros((3, n_cells * width))
        for part in parts:
            at = np.repeat(firsts[:-1], np.diff(part.starts)) + part.bins
            for total, own in zip(totals, (part.counts, part.sums, part.squares), strict=True):
                total[at] += own
        used = np.flatnonzero(totals[0])
        lowest = np.min([part.lowest_hs for part in parts], axis=0)
        return cls._packed(np.searchsorted(used, firsts), used % width, totals[:, used], lowest)

    @classmethod
    def _packed(cls, starts: Ints, bins: Ints, totals: Floats, lowest: Floats) -> "PeriodMoments":
        counts, sums, squares = totals
        return cls(
            starts, bins.astype(np.int16), counts.astype(np.int32), sums.copy(), squares.copy(), lowest
        )

    def dense(self, cell: int) -> Floats:
        """As (count, sum and sum of squares; fine bin), up to the cell's highest bin."""
        span = slice(*self.starts[cell : cell + 2])
        totals = np.zeros((3, int(self.bins[span].max(initial=0)) + 1))
        totals[:, self.bins[span]] = self.counts[span], self.sums[span], self.squares[span]
        return totals


@kernel
def _gather(
    hs: Floats, period: Floats, bin_of_tick: Ints, ticks_per_unit: int, nudge: float, calm: float
) -> tuple[Ints, Ints, Floats, Floats]:
    # Other files' constants are arguments, as the cache would not notice a change to them.
    n_steps, n_cells = hs.shape
    n_bins, last_tick = bin_of_tick[-1] + 1, bin_of_tick.size - 1.0
    running = np.zeros((_CELLS_AT_ONCE, n_bins, 3))
    starts, lowest = np.zeros(n_cells + 1, np.int64), np.full(n_cells, np.inf, np.float32)
    room = n_cells * min(n_steps, n_bins)
    bins, totals = np.empty(room, np.int16), np.empty((room, 3))
    at = 0
    for first in range(0, n_cells, _CELLS_AT_ONCE):
        width, highest = min(_CELLS_AT_ONCE, n_cells - first), 0
        for t in range(n_steps):
            for k in range(width):
                height, seconds = hs[t, first + k], period[t, first + k]
                if calm <= height < math.inf:
                    lowest[first + k] = min(lowest[first + k], height)
                    if calm <= seconds < math.inf:
                        b = bin_of_tick[int(min(height * ticks_per_unit + nudge, last_tick))]
                        log = np.float64(np.log(seconds))
                        running[k, b, 0] += 1
                        running[k, b, 1] += log
                        running[k, b, 2] += log * log
                        highest = max(highest, b)
        for k in range(width):
            for b in range(highest + 1):
                if running[k, b, 0]:
                    bins[at] = b
                    for term in range(3):
                        totals[at, term], running[k, b, term] = running[k, b, term], 0
                    at += 1
            starts[first + k + 1] = at
    return starts, bins[:at], totals[:at], lowest
