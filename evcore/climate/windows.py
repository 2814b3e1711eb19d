"""Weather windows: the chance that work can start at once and last its time, and the wait until it can.

A sea state holds until the next, for one step at most. A gap is unknown, never calm.
"""

from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Windows:
    """Of a start at each sea state."""

    seconds: Ints  # that it stands for
    counts: Bools  # whether the whole duration from it was observed, be it calm or rough
    wait: Ints  # in seconds until a window opens, or until that is no longer known
    opens: Bools  # whether the wait ends in a window

    @classmethod
    def of(cls, times: Ints, seconds: Ints, is_rough: Bools, is_known: Bools, duration: float) -> "Windows":
        """A state may be known to be rough though not all of its variables are known."""
        ends, never = times + seconds, np.iinfo(np.int64).max
        gap_starts = np.where(np.append(times[1:], never) > ends, ends, never)

        def next_of(moments: Ints) -> Ints:
            return np.minimum.accumulate(moments[::-1])[::-1]

        next_rough = next_of(np.where(is_rough, times, never))
        counts = next_of(np.where(is_known, gap_starts, times)) - times >= duration
        is_closed = next_rough - times < duration
        next_open = next_of(np.where(counts & ~is_closed, times, never))
        # Nobody knows whether work could have started in a gap, unless rough seas follow soon enough.
        in_gap = np.where(np.append(next_rough[1:], never) - ends < duration, never, gap_starts)
        next_unknown = next_of(np.where(counts | is_closed, in_gap, times))
        return cls(seconds, counts, np.minimum(next_open, next_unknown) - times, next_open < next_unknown)

    def chance(self, starts: Bools) -> float:
        weights = self.seconds * (starts & self.counts)
        return float(weights @ (self.opens & (self.wait == 0)) / (weights.sum() or np.nan))

    def waits(self, starts: Bools, shares: Floats) -> Floats:
        """In seconds, by Kaplan and Meier, since long waits run into gaps more often. NaN if too many do."""
        own = starts & self.counts
        waits, at = np.unique(self.wait[own], return_inverse=True)
        waiting = np.cumsum(np.bincount(at, self.seconds[own])[::-1])[::-1]
        opened = 1 - np.cumprod(1 - np.bincount(at, (self.seconds * self.opens)[own]) / waiting)
        return np.append(waits, np.nan)[np.searchsorted(opened, shares - 1e-9)]
