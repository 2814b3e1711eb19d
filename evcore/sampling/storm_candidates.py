"""Reduce stretches of a record to storm candidates, and join them, before any threshold is known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.kernels.storms import find_rises, link_rises, place_rises, sort_rises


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
