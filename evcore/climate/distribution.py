"""How much time each cell spends at each level, from its histograms."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints, any_in_row
from evcore.kernels.histogram import BINS_PER_UNIT, LINEAR_UP_TO, N_BINS, ZERO_BIN, weigh_streams
from evcore.sampling.histogram import (
    LEAST_SPAN,
    ROUNDING,
    UPPER_HALF,
    TimedHistograms,
    is_off_centre,
    level_of,
)

PERCENTILES = (50, 90, 95, 99)


@dataclass(frozen=True)
class TimeAtLevels:
    """The bins that hold anything, a cell after another. Values are spread evenly over a bin."""

    starts: Ints  # (cell + 1,)
    bins: Ints
    seconds: Floats
    on_centres: Bools  # (cell,) whether its values are whole multiples of the bins' width instead

    @classmethod
    def of(cls, histograms: TimedHistograms, some_values: Floats) -> "TimeAtLevels":
        """`some_values` (cell, value) show which cells are rounded."""
        on_centres = ~any_in_row(is_off_centre(some_values))
        return cls(*weigh_streams(histograms.starts, histograms.stream, histograms.seconds), on_centres)

    @cached_property
    def _under(self) -> Floats:
        """The time in all earlier bins. Whole seconds add up exactly, whatever the batch."""
        return np.append(0, np.cumsum(self.seconds))

    @property
    def _totals(self) -> Floats:
        return np.where(np.diff(self.starts) > 0, np.diff(self._under[self.starts]), np.nan)[:, None]

    def quantiles(self, shares: Floats) -> Floats:
        """As (cell, share)."""
        if self.bins.size == 0:
            return np.full((self.on_centres.size, shares.size), np.nan)
        before, own = self._under[self.starts[:-1], None], self._totals * shares
        at = np.searchsorted(self._under, before + np.ceil(np.nan_to_num(own))).clip(1, self.bins.size) - 1
        within = (own - (self._under[at] - before)) / self.seconds[at] - 0.5
        return level_of(self.bins[at] + within * ~self.on_centres[:, None])

    @property
    def is_unresolved(self) -> Bools:
        """Whether a cell's values span too few bins for its percentiles and shares to be told."""
        low, high = self.quantiles(np.array(UPPER_HALF)).T
        return np.asarray((high - low < LEAST_SPAN) & ~self.on_centres)

    def shares_under(self, limits: Floats) -> Floats:
        """Of the time, with values strictly under `limits` (cell, limit)."""
        if self.bins.size == 0:
            return np.full(limits.shape, np.nan)
        linear = np.where(np.abs(limits) > LINEAR_UP_TO, _narrowed(limits), limits)
        place = linear * BINS_PER_UNIT + ZERO_BIN
        # A rounded value at the limit is not under it.
        place = np.where(self.on_centres[:, None], np.ceil(place - ROUNDING), place + 0.5).clip(0, N_BINS - 1)
        cells = np.arange(len(limits))
        keys = np.repeat(cells * N_BINS, np.diff(self.starts)) + self.bins
        wanted = cells[:, None] * N_BINS + place.astype(np.int64)
        at = np.searchsorted(keys, wanted)
        last = np.minimum(at, keys.size - 1)
        under = self._under[at] - self._under[self.starts[:-1], None]
        return np.asarray((under + (keys[last] == wanted) * (place % 1) * self.seconds[last]) / self._totals)

    def coarse(self, cell: int) -> tuple[Floats, Floats]:
        """One cell's levels in a few dozen classes of equal width, with their shares of the time."""
        span = slice(*self.starts[cell : cell + 2])
        bins, seconds = self.bins[span], self.seconds[span]
        classes = (bins - bins[0]) * 64 // (bins[-1] - bins[0] + 1)
        time = np.bincount(classes, seconds)
        return np.bincount(classes, seconds * level_of(bins))[time > 0] / time[time > 0], time[
            time > 0
        ] / time.sum()


def _narrowed(levels: Floats) -> Floats:
    """The inverse of `level_of`, where bins widen."""
    return np.asarray(
        np.sign(levels) * LINEAR_UP_TO * (1 + np.log(np.maximum(np.abs(levels) / LINEAR_UP_TO, 1)))
    )
