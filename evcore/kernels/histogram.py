"""Sparse histograms of each cell, and the moments of the period in bins of Hs."""

import math

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.kernels.compiler import allocating, helper, kernel
from evcore.kernels.elementary import ZERO, choose
from evcore.kernels.memory import prefetch

BINS_PER_UNIT = 100
LINEAR_UP_TO = 32.0  # beyond, bins widen in proportion, so that any variable fits
ZERO_BIN = 65_536
N_BINS = 2 * ZERO_BIN
_FIRST_LINEAR_BIN = ZERO_BIN - round(LINEAR_UP_TO * BINS_PER_UNIT)
_SPARE_LEVEL = 33
_ROWS_AHEAD = 8
ROOM = N_BINS + 1040  # the odd length keeps the cells' counts from sharing cache sets
CELLS_AT_ONCE = 32  # one cache line of a row
_BYTES_PER_BIN = 8  # at most

_CELLS_AT_ONCE = 16  # one cache line of a row


@helper
def _bin(value: float) -> int:
    value = np.float64(value)
    if abs(value) > LINEAR_UP_TO:
        value = math.copysign(min(LINEAR_UP_TO * (1 + math.log(abs(value) / LINEAR_UP_TO)), 655.0), value)
    return int(value * BINS_PER_UNIT + (ZERO_BIN + 0.5))


@helper
def _put(stream: Ints, at: int, number: int) -> int:
    while number >= 128:
        stream[at] = number & 127 | 128
        number >>= 7
        at += 1
    stream[at] = number
    return at + 1


@helper
def _get(stream: Ints, at: int) -> tuple[int, int]:
    number = shift = 0
    while True:
        digit = int(stream[at])
        number |= (digit & 127) << shift
        shift += 7
        at += 1
        if digit < 128:
            return number, at


@allocating
def _flush(counts: Ints, low: int, high: int, stream: Ints, at: int) -> tuple[Ints, int]:
    """Append the bins from `low` to `high` and clear them. The stream grows as it must."""
    if at + (high - low + 1) * _BYTES_PER_BIN > stream.size:
        grown = np.empty(2 * stream.size + (high - low + 1) * _BYTES_PER_BIN, np.uint8)
        for i in range(at):
            grown[i] = stream[i]
        stream = grown
    previous = 0
    for b in range(low, high + 1):
        gap, count = b - previous, int(counts[np.uint64(b)])
        if gap | count < 128:  # nearly all are, and whether they are empty cannot be foreseen
            stream[np.uint64(at)], stream[np.uint64(at + 1)] = gap, count
            at += 2 * (count > 0)
        elif count:
            at = _put(stream, _put(stream, at, gap), count)
        previous += gap * (count > 0)
        counts[np.uint64(b)] = 0
    return stream, at


@helper
def _linear_bins(values: Floats, bins: Ints, low: Floats, high: Floats) -> None:
    """Counted from the lowest linear bin, with the spare one for all other values; and each cell's range."""
    for c in range(low.size):
        low[c], high[c] = math.inf, -math.inf
    for t in range(values.shape[0]):
        row, target = values[t], bins[t]
        for c in range(row.size):
            value = row[c]
            low[c], high[c] = choose(value < low[c], value, low[c]), choose(value > high[c], value, high[c])
            linear = np.float64(
                choose(abs(value) <= np.float32(LINEAR_UP_TO), value, np.float32(_SPARE_LEVEL))
            )
            target[c] = np.int32(linear * BINS_PER_UNIT + (ZERO_BIN + 0.5)) - np.int32(_FIRST_LINEAR_BIN)


@kernel
def count_values(values: Floats, counts: Ints) -> tuple[Ints, Ints]:
    """The start of each cell in the stream, and the stream, of `values` (time, cell).

    `counts` (CELLS_AT_ONCE, ROOM) is working space, and is all 0 before and after.
    """
    n_steps, n_cells = values.shape
    bins = np.empty((n_steps, n_cells), np.uint16)
    low, high = np.empty(n_cells, np.float32), np.empty(n_cells, np.float32)
    _linear_bins(values, bins, low, high)
    starts = np.zeros(n_cells + 1, np.int64)
    stream: Ints = np.empty(min(n_steps, 1000) * n_cells * 3, np.uint8)
    linear, at = counts.reshape(-1)[_FIRST_LINEAR_BIN:], ZERO
    for first in range(0, n_cells, CELLS_AT_ONCE):
        width = min(CELLS_AT_ONCE, n_cells - first)
        for t in range(n_steps):
            row = bins[t, first:]
            prefetch(bins, (t + _ROWS_AHEAD) * n_cells + first + width - 1)
            for k in range(width):
                linear[np.uint64(k * ROOM + row[k])] += 1
        for c in range(first, first + width):
            own = counts[c - first]
            own[ZERO_BIN + _SPARE_LEVEL * BINS_PER_UNIT] = 0
            for t in range(n_steps if max(-low[c], high[c]) > LINEAR_UP_TO else 0):
                if abs(values[t, c]) > LINEAR_UP_TO:
                    own[_bin(values[t, c])] += 1
            if low[c] <= high[c]:
                stream, at = _flush(own, _bin(low[c]), _bin(high[c]), stream, at)
            starts[c + 1] = at
    return starts, stream[:at]


@kernel
def add_streams(part_starts: Ints, parts: Ints) -> tuple[Ints, Ints]:
    """Add up histograms. part_starts (part, cell + 1) points into their concatenated streams."""
    counts = np.zeros(N_BINS, np.int32)
    starts = np.zeros(part_starts.shape[1], np.int64)
    stream: Ints = np.empty(1024, np.uint8)
    at = 0
    for c in range(starts.size - 1):
        low, high = N_BINS, 0
        for p in range(part_starts.shape[0]):
            b, read = 0, part_starts[p, c]
            while read < part_starts[p, c + 1]:
                gap, read = _get(parts, read)
                count, read = _get(parts, read)
                b += gap
                counts[b] += count
                low, high = min(low, b), max(high, b)
        stream, at = _flush(counts, low, high, stream, at)
        starts[c + 1] = at
    return starts, stream[:at]


@kernel
def weigh_streams(part_starts: Ints, parts: Ints, weights: Floats) -> tuple[Ints, Ints, Floats]:
    """As `add_streams` with a weight for each part: each cell's start, and its bins with their sums."""
    sums = np.zeros(N_BINS)
    starts = np.zeros(part_starts.shape[1], np.int64)
    bins, found = np.empty(1024, np.int32), np.empty(1024)
    at = 0
    for c in range(starts.size - 1):
        low, high = N_BINS, 0
        for p in range(part_starts.shape[0]):
            b, read, end, weight = 0, part_starts[p, c], part_starts[p, c + 1], weights[p]
            if read < end:
                low = min(low, _get(parts, read)[0])
            while read < end:
                gap, count = int(parts[np.uint64(read)]), int(parts[np.uint64(read + 1)])
                if gap | count < 128:  # nearly all are of one digit
                    read += 2
                else:
                    gap, read = _get(parts, read)
                    count, read = _get(parts, read)
                b += gap
                sums[np.uint64(b)] += weight * count
            high = max(high, b)
        if at + high - low >= bins.size:
            more_bins, more = (
                np.empty(2 * (at + high - low + 1), np.int32),
                np.empty(2 * (at + high - low + 1)),
            )
            for i in range(at):
                more_bins[i], more[i] = bins[i], found[i]
            bins, found = more_bins, more
        for b in range(low, high + 1):
            bins[at], found[at], sums[b] = b, sums[b], 0.0
            at += found[at] > 0
        starts[c + 1] = at
    return starts, bins[:at], found[:at]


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
