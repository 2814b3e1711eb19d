"""The distribution of all values of each cell, in bins of 0.01 (1 cm), gathered stretch by stretch."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints
from evcore.kernels.histogram import (
    BINS_PER_UNIT,
    CELLS_AT_ONCE,
    LINEAR_UP_TO,
    ROOM,
    ZERO_BIN,
    add_streams,
    count_values,
)

ROUNDING = 1e-3  # of a bin
# Where the values between these quantiles span less, the bins cannot tell their percentiles.
UPPER_HALF, LEAST_SPAN = (0.5, 0.999), 10 / BINS_PER_UNIT

_OF_THIS_THREAD = threading.local()


@dataclass(frozen=True)
class Histogram:
    starts: Ints  # (cell + 1,) into the stream
    stream: Ints

    @classmethod
    def of(cls, values: Floats) -> "Histogram":
        """Of `values` (time, cell), with NaN where missing."""
        starts, stream = count_values(np.ascontiguousarray(values, dtype=np.float32), _working_space())
        return cls(starts, stream.copy())

    @classmethod
    def joined(cls, parts: Sequence["Histogram"]) -> "Histogram":
        offsets = np.cumsum([0, *(part.stream.size for part in parts[:-1])])
        starts = np.stack([part.starts for part in parts]) + offsets[:, None]
        return cls(*add_streams(starts, np.concatenate([part.stream for part in parts])))

    def cell(self, index: int) -> "Histogram":
        start, end = self.starts[index : index + 2]
        return Histogram(np.array([0, end - start]), self.stream[start:end])

    def quantile(self, share: float, on_centres: Bools) -> Floats:
        """Of each cell, to within a bin. Cells `on_centres` hold only whole multiples of the bin width."""
        quantiles = np.full(self.starts.size - 1, np.nan)
        for cell in np.flatnonzero(np.diff(self.starts)).tolist():
            bins, counts = self._bins(cell)
            ends = np.cumsum(counts)
            position = share * (ends[-1] - 1)
            ranks = np.array([np.floor(position), np.ceil(position)])
            at = np.searchsorted(ends, ranks, side="right")
            within = 0.0 if on_centres[cell] else 0.5 - (ends[at] - ranks - 0.5) / counts[at]
            low, high = level_of(bins[at] + within)
            quantiles[cell] = low + (high - low) * (position - ranks[0])
        return quantiles

    def is_coarse(self) -> Bools:
        """Whether each cell's values span few bins."""
        coarse = np.zeros(self.starts.size - 1, bool)
        for cell in np.flatnonzero(np.diff(self.starts)).tolist():
            levels, counts = self.counts(cell)
            ends = np.cumsum(counts)
            low, high = levels[np.searchsorted(ends, np.multiply(UPPER_HALF, ends[-1]))]
            coarse[cell] = high - low < LEAST_SPAN
        return coarse

    def count_above(self, levels: Floats) -> tuple[Ints, Ints]:
        """How many values of each cell lie in bins above its level, and how many it has in all."""
        above, total = np.zeros((2, levels.size), dtype=np.int64)
        for cell in np.flatnonzero(np.diff(self.starts)).tolist():
            bins, counts = self._bins(cell)
            above[cell] = counts[level_of(bins).astype(np.float32) > levels[cell]].sum()
            total[cell] = counts.sum()
        return above, total

    def counts(self, cell: int) -> tuple[Floats, Ints]:
        """The centres of a cell's bins that hold anything, rising, and how many values each holds."""
        if self.starts[cell] == self.starts[cell + 1]:
            return np.empty(0), np.empty(0, dtype=np.int64)
        bins, counts = self._bins(cell)
        return level_of(bins), counts

    def _bins(self, cell: int) -> tuple[Ints, Ints]:
        digits = self.stream[self.starts[cell] : self.starts[cell + 1]].astype(np.int64)
        firsts = np.append(0, np.flatnonzero(digits[:-1] < 128) + 1)
        place = np.arange(digits.size) - np.repeat(firsts, np.diff(firsts, append=digits.size))
        numbers = np.add.reduceat((digits & 127) << 7 * place, firsts)
        return np.cumsum(numbers[::2]), numbers[1::2]


@dataclass(frozen=True)
class TimedHistograms:
    """Histograms of the same cells, each of values that stand for one length of time."""

    seconds: Floats  # (part,)
    starts: Ints  # (part, cell + 1) into the stream
    stream: Ints

    @classmethod
    def of(cls, values: Floats, seconds: Ints) -> "TimedHistograms":
        seconds = seconds if np.ptp(seconds) else seconds[:1]
        # A clock that wavers must not make a part of every length.
        rounded = np.where(seconds > 600, (seconds + 30) // 60 * 60, seconds)
        lengths, parts = np.unique(rounded).tolist(), []
        for length in lengths:
            own = Histogram.of(values if len(lengths) == 1 else values[rounded == length])
            parts.append(cls(np.array([length], np.float64), own.starts[None], own.stream))
        return parts[0] if len(parts) == 1 else cls.joined(parts)

    @classmethod
    def joined(cls, parts: Sequence["TimedHistograms"]) -> "TimedHistograms":
        offsets = np.cumsum([0, *(part.stream.size for part in parts[:-1])])
        starts = np.vstack([part.starts + offset for part, offset in zip(parts, offsets, strict=True)])
        return cls(
            np.concatenate([p.seconds for p in parts]), starts, np.concatenate([p.stream for p in parts])
        )

    @property
    def compact(self) -> "TimedHistograms":
        """With one part for each length of time."""
        parts = []
        for length in np.unique(self.seconds):
            starts, stream = add_streams(self.starts[self.seconds == length], self.stream)
            parts.append(TimedHistograms(np.array([length]), starts[None], stream))
        return self.joined(parts)

    @property
    def counted(self) -> Histogram:
        """With every value alike."""
        return Histogram(*add_streams(self.starts, self.stream))


def is_off_centre(values: Floats) -> Bools:
    """Whether each is no whole multiple of the bins' width. A tiny value is not a rounded 0. NaN is on."""
    in_bins = values.astype(np.float64) * BINS_PER_UNIT
    nearest = np.rint(in_bins)
    return np.asarray(np.abs(in_bins - nearest) > ROUNDING * (nearest != 0))


def _working_space() -> Ints:
    """Kept, since clearing it would take longer than counting."""
    if not hasattr(_OF_THIS_THREAD, "counts"):
        _OF_THIS_THREAD.counts = np.zeros((CELLS_AT_ONCE, ROOM), np.int32)
    counts: Ints = _OF_THIS_THREAD.counts
    return counts


def level_of(bins: Floats | Ints) -> Floats:
    linear = (bins - ZERO_BIN) / BINS_PER_UNIT
    widened = np.sign(linear) * LINEAR_UP_TO * np.exp(np.abs(linear) / LINEAR_UP_TO - 1)
    return np.where(np.abs(linear) > LINEAR_UP_TO, widened, linear)
