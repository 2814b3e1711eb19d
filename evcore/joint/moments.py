"""What the period's distribution given Hs needs of each cell, gathered stretch by stretch."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.joint.bins import BIN_OF_TICK, NUDGE, TICKS_PER_UNIT
from evcore.joint.states import CALM
from evcore.kernels.period_moments import gather_moments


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
        starts, bins, totals, lowest = gather_moments(hs, period, BIN_OF_TICK, TICKS_PER_UNIT, NUDGE, CALM)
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
