"""Moments of ln period in bins of Hs."""

import math

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.kernels.compiler import kernel

_CELLS_AT_ONCE = 16  # one cache line of a row


@kernel
def gather_moments(
    hs: Floats, period: Floats, bin_of_tick: Ints, ticks_per_unit: int, nudge: float, calm: float
) -> tuple[Ints, Ints, Floats, Floats]:
    """Each cell's start, its bins, their (count, sum, sum of squares) of ln period, and its lowest Hs."""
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
