"""Storm candidates: the few values of a series from which its storms follow, for any threshold.

A value's trough is the highest value within one separation before it. At the threshold u a storm
starts wherever trough <= u < value, and a storm's peak always lies above its own trough. So only such
rises matter, and a climb of consecutive rises can be kept as its first trough and its last value.
"""

import math

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.kernels.compiler import helper, kernel
from evcore.kernels.elementary import ZERO, choose
from evcore.kernels.memory import as_bits, lowest_bit, prefetch

_ROWS_AHEAD = 4


@helper
def _emit(found: Ints, levels: Floats, count: int, cell: int, step: int, value: float, trough: float) -> int:
    if count < found.shape[0]:
        found[count, 0], found[count, 1], levels[count, 0], levels[count, 1] = cell, step, value, trough
    return count + 1


@helper
def _climb(
    row: Floats,
    older: Floats,
    newer: Floats,
    trough: Floats,
    top: Floats,
    top_step: Ints,
    ended: Ints,
    t: int,
    n_head: int,
) -> None:
    """Go on with each cell's climb, or mark it as `ended` where a new one starts."""
    step, head = np.int32(t), np.int32(n_head)
    for c in range(row.size):
        value, highest = row[c], choose(newer[c] > older[c], newer[c], older[c])
        trough[c], newer[c] = highest, choose(value > newer[c], value, newer[c])
        rises = value > highest
        goes_on = rises & (highest == top[c]) & (top_step[c] >= head)
        ended[c] = rises ^ goes_on
        top[c] = choose(goes_on, value, top[c])
        top_step[c] = max(top_step[c], step if goes_on else np.int32(-1))


@kernel
def find_rises(values: Floats, times: Ints, separation: int, found: Ints, levels: Floats) -> int:
    """Fill in (cell, step) and (value, trough) of the candidates in `values` (time, cell), and count them.

    They may be more than there is room for. The troughs of the first separation's steps may lie in an earlier
    stretch, so their climbs are not merged; the steps of the last one may be troughs of a later stretch.
    """
    n_steps, n_cells = values.shape
    window = np.empty(n_steps, np.int64)  # the first step within one separation
    count = base = longest = n_head = first_tail = earliest = ZERO
    for t in range(n_steps):
        while times[earliest] < times[t] - separation:
            earliest += 1
        window[t], longest = earliest, max(longest, t - earliest + 1)
        n_head += times[t] < times[0] + separation
        first_tail += times[t] <= times[-1] - separation
    # The window's maximum is that of a suffix of older steps and of all newer ones (van Herk 1992).
    older = np.empty((longest, n_cells), np.float32)
    newer, trough, floor, top = (
        np.empty(n_cells, np.float32),
        np.empty(n_cells, np.float32),
        np.empty(n_cells, np.float32),
        np.empty(n_cells, np.float32),
    )
    top_step, ended = np.empty(n_cells, np.int32), np.zeros(n_cells + 64, np.uint8)
    for c in range(n_cells):
        top[c], top_step[c] = math.nan, -1
    split = -1
    for t in range(n_steps):
        if window[t] > split:
            base, split = window[t], t
            for c in range(n_cells):
                older[t - base, c] = newer[c] = -math.inf
            for k in range(t - 1, base - 1, -1):
                row, later, here = values[k], older[k + 1 - base], older[k - base]
                for c in range(n_cells):
                    here[c] = choose(row[c] > later[c], row[c], later[c])
        for c in range(0, n_cells, 16):
            prefetch(values, (t + _ROWS_AHEAD) * n_cells + c)
        _climb(values[t], older[window[t] - base], newer, trough, top, top_step, ended, t, n_head)
        for first in range(0, n_cells, 64):
            marks = as_bits(ended, first)
            while marks:
                c = first + lowest_bit(marks)
                marks &= marks - np.uint64(1)
                if top_step[c] >= 0:
                    count = _emit(found, levels, count, c, top_step[c], top[c], floor[c])
                top[c], top_step[c], floor[c] = values[t, c], t, trough[c]
    for c in range(n_cells):
        if top_step[c] >= 0:
            count = _emit(found, levels, count, c, top_step[c], top[c], floor[c])
        highest = -math.inf
        for t in range(n_steps - 1, max(first_tail - 1, top_step[c]), -1):
            if values[t, c] > highest:
                highest = values[t, c]
                count = _emit(found, levels, count, c, t, highest, highest)
    return int(count)


@kernel
def sort_rises(found: Ints, levels: Floats, times: Ints, n_cells: int) -> tuple[Ints, Ints, Floats, Floats]:
    """By cell, and by time as they nearly are: each cell's start, and the times, values and troughs."""
    n = found.shape[0]
    starts = np.zeros(n_cells + 1, np.int64)
    for i in range(n):
        starts[found[i, 0] + 1] += 1
    for c in range(n_cells):
        starts[c + 1] += starts[c]
    ends = starts.copy()
    time, value, trough = np.empty(n, np.int64), np.empty(n, np.float32), np.empty(n, np.float32)
    for i in range(n):
        c, when = found[i, 0], times[found[i, 1]]
        at = ends[c]
        ends[c] += 1
        while at > starts[c] and time[at - 1] > when:
            time[at], value[at], trough[at] = time[at - 1], value[at - 1], trough[at - 1]
            at -= 1
        time[at], value[at], trough[at] = when, levels[i, 0], levels[i, 1]
    return starts, time, value, trough


@kernel
def place_rises(
    part_starts: Ints,
    part_time: Ints,
    part_value: Floats,
    part_trough: Floats,
    ends: Ints,
    time: Ints,
    value: Floats,
    trough: Floats,
) -> None:
    """Append each cell's candidates of one stretch at its place in `ends`, and move that on."""
    for c in range(ends.size):
        at = np.uint64(ends[c])
        for i in range(np.uint64(part_starts[c]), np.uint64(part_starts[c + 1])):
            time[at], value[at], trough[at] = part_time[i], part_value[i], part_trough[i]
            at += np.uint64(1)
        ends[c] = at


@kernel
def link_rises(starts: Ints, time: Ints, value: Floats, trough: Floats, separation: int, spans: Ints) -> Ints:
    """Complete the troughs of concatenated stretches, and move those that still matter to the front.

    `spans` (stretch, 2) are their first and last times. Returns each cell's new start.
    """
    kept, kept_starts = np.empty(time.size, np.int64), np.zeros(starts.size, np.int64)
    count, head_end, tail_start = 0, spans[0, 0] + separation, spans[-1, 1] - separation
    for c in range(starts.size - 1):
        first, stretch = count, 0
        for i in range(starts[c], starts[c + 1]):
            while time[i] > spans[stretch, 1]:
                stretch += 1
            j = i - 1 if time[i] <= spans[stretch, 0] + separation else -1
            while j >= starts[c] and time[i] - time[j] <= separation:
                trough[i] = max(trough[i], value[j])
                j -= 1
            rises = value[i] > trough[i]
            if rises and count > first:
                last = kept[count - 1]
                if trough[i] == value[last] > trough[last] and time[last] >= head_end:
                    trough[i] = trough[last]
                    count -= 1
            if rises or time[i] > tail_start:
                kept[count] = i
                count += 1
        for i in range(first, count):
            time[i], value[i], trough[i] = time[kept[i]], value[kept[i]], trough[kept[i]]
        kept_starts[c + 1] = count
    return kept_starts


@kernel
def find_peaks(starts: Ints, time: Ints, value: Floats, trough: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """The rises that are a storm's peak at some threshold: each cell's start; their times, values and cols.

    A col is the level under which a peak merges into a higher storm, or into an equal earlier one.
    """
    col = np.empty(value.size, np.float32)
    stack, lowest = np.empty(value.size, np.int64), np.empty(value.size, np.float32)
    peak_starts = np.zeros(starts.size, np.int64)
    peak_time, peak_value = np.empty(value.size, np.int64), np.empty(value.size, np.float32)
    count = 0
    for c in range(starts.size - 1):
        depth = 0
        for i in range(starts[c], starts[c + 1]):
            col[i] = low = trough[i]  # the lowest trough back to the peak on top of the stack
            if value[i] > low:
                while depth > 0 and value[stack[depth - 1]] < value[i]:
                    depth -= 1
                    col[stack[depth]] = max(col[stack[depth]], low)
                    low = min(low, lowest[depth])
                stack[depth], lowest[depth], col[i] = i, low, low
                depth += 1
        for i in range(starts[c], starts[c + 1]):
            peak_time[count], peak_value[count], is_peak = time[i], value[i], col[i] < value[i]
            col[count] = col[i]
            count += is_peak
        peak_starts[c + 1] = count
    return peak_starts, peak_time[:count], peak_value[:count], col[:count]


@kernel
def find_months(time: Ints, edges: Ints) -> Ints:
    """Months are so nearly of one length that a guess is at most one off, and needs no search."""
    month = np.empty(time.size, np.int64)
    last = edges.size - 2
    per_second = (last + 1) / (edges[-1] - edges[0])
    for i in range(time.size):
        guess = min(max(int((time[i] - edges[0]) * per_second), 0), last)
        month[i] = guess - (time[i] < edges[guess]) + (time[i] >= edges[guess + 1])
    return month


@kernel
def levels_for_rates(starts: Ints, order: Ints, levels: Floats, gains: Floats, rates: Floats) -> Floats:
    """The highest levels (cell, k) down to which the `gains` add up to the `rates`; NaN where there is none.

    Each cell's part of `order`, between two `starts`, lists its `levels` as they rise.
    """
    found = np.full(rates.shape, np.nan)
    for c in range(rates.shape[0]):
        rate = next_rate = 0.0
        for i in range(starts[c + 1] - 1, starts[c], -1):
            rate += gains[order[i]]
            under = levels[order[i - 1]]
            if rate >= next_rate and -np.inf < under < levels[order[i]]:
                next_rate = np.inf
                for k in range(rates.shape[1]):
                    if rates[c, k] > rate and np.isnan(found[c, k]):
                        next_rate = min(next_rate, rates[c, k])
                    elif rates[c, k] > 0 and np.isnan(found[c, k]):
                        found[c, k] = under
    return found
