"""How a hindcast moves from step to step, gathered stretch by stretch: in each cell, and as a whole."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import Calendar
from evcore.core.quantities import Tolerance
from evcore.kernels.continuity import CHANGE, WETTED, find_jumps, sum_cells
from evcore.sampling.blocks import block_starts, laid_out

CODES_PER_LOG = 32


@dataclass(frozen=True)
class Jumps:
    """Each week's steepest rise and fall between two values in a row, of a batch of cells."""

    first: Ints  # scalar, as of `Blocks`
    steepest: Ints  # (rise or fall, cell, week) the log of their ratio in codes of one byte, rounded up
    ends: Floats  # (first or last, cell) values
    scales: Floats  # a calm, and the least difference that is a jump

    @classmethod
    def of(cls, values: Floats, times: Ints, calendar: Calendar, tolerance: Tolerance) -> "Jumps":
        first, starts = block_starts(times, calendar, "weekly")
        week = np.repeat(np.arange(starts.size - 1), np.diff(starts))
        scales = np.array([tolerance.calm, tolerance.least_jump])
        return cls(np.asarray(first), _steepest(values, week, scales), values[[0, -1]], scales)

    @classmethod
    def joined(cls, parts: Sequence["Jumps"]) -> "Jumps":
        """Stretches of the same cells, which follow each other in time."""
        stretches = [(part.first, part.steepest) for part in parts]
        for before, after in pairwise(parts):
            last = before.first + before.steepest.shape[-1] - 1
            across = _steepest(np.stack([before.ends[1], after.ends[0]]), np.arange(2), after.scales)
            stretches += [(last, across[..., :1]), (after.first, across[..., 1:])]
        ends = np.stack([parts[0].ends[0], parts[-1].ends[1]])
        return cls(*laid_out(stretches, np.maximum), ends, parts[0].scales)


def _steepest(values: Floats, week: Ints, scales: Floats) -> Ints:
    ratios = np.ones((2, week[-1] + 1, values.shape[1]), np.float32)
    find_jumps(np.ascontiguousarray(values, dtype=np.float32), week, *scales.tolist(), *ratios)
    codes = np.minimum(np.ceil(CODES_PER_LOG * np.log(ratios)), 255)
    return np.asarray(codes, np.uint8).transpose(0, 2, 1)


@dataclass(frozen=True)
class FieldSums:
    """Sums over cells at each time."""

    sums: Floats  # (time, 4) as `sum_cells` fills them
    ends: Floats  # (first or last, cell) values

    @classmethod
    def of(cls, values: Floats) -> "FieldSums":
        sums = np.empty((len(values), 4), np.float32)
        sum_cells(np.ascontiguousarray(values, dtype=np.float32), sums)
        return cls(sums, values[[0, -1]])

    @classmethod
    def side_by_side(cls, parts: Sequence["FieldSums"]) -> "FieldSums":
        """Other cells at the same times."""
        return cls(np.sum([part.sums for part in parts], axis=0), np.hstack([part.ends for part in parts]))

    @classmethod
    def joined(cls, parts: Sequence["FieldSums"]) -> "FieldSums":
        """Stretches of the same cells, which follow each other in time."""
        sums = [parts[0].sums, *(after.following(before.ends[1]) for before, after in pairwise(parts))]
        return cls(np.vstack(sums), np.stack([parts[0].ends[0], parts[-1].ends[1]]))

    def following(self, field: Floats) -> Floats:
        """The sums, with the change from these values to the first time's."""
        sums = self.sums.copy()
        sums[0, CHANGE] = np.nansum(np.abs(self.ends[0] - field))
        sums[0, WETTED] = np.sum(np.isnan(field) & ~np.isnan(self.ends[0]))
        return sums
