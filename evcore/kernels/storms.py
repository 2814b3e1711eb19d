"""Storm candidates: the few values of a series from which its storms follow, for any threshold.

A value's trough is the highest value within one separation before it. At the threshold u a storm
starts wherever trough <= u < value, and a storm's peak always lies above its own trough. So only such
rises matter, and a climb of consecutive rises can be kept as its first trough and its last value.
"""

import math

import numpy as np

from evcore.arrays import Floats, Ints
from evcore.kernels.compiler import helper, kernel


@helper
def _emit(found: Ints, troughs: Floats, count: int, cell: int, step: int, trough: float) -> int:
    if count < troughs.size:
        found[count, 0], found[count, 1], troughs[count] = cell, step, trough
    return count + 1


@kernel
def find_rises(
    values: Floats, window: Ints, n_head: int, first_tail: int, found: Ints, troughs: Floats
) -> int:
    """Fill in (cell, step) and the trough of the candidates in `values` (time, cell); return their number.

    That may be more than there is room for. window[t] is the first step within one separation of t.
    The first `n_head` steps' troughs may lie in an earlier stretch, so their climbs are not merged;
    the steps from `first_tail` on may be troughs of a later one.
    """
    n_steps, n_cells = values.shape
    longest = 1
    for t in range(n_steps):
        longest = max(longest, t - window[t] + 1)
    # The window's maximum is that of a suffix of older steps and of all newer ones (van Herk 1992).
    older, newer = np.empty((longest, n_cells), np.float32), np.empty(n_cells, np.float32)
    trough, floor, top = (
        np.empty(n_cells, np.float32),
        np.empty(n_cells, np.float32),
        np.empty(n_cells, np.float32),
    )
    top_step = np.empty(n_cells, np.int32)
    for c in range(n_cells):
        top[c], top_step[c] = math.nan, -1
    count = base = 0
    split = -1
    for t in range(n_steps):
        if window[t] > split:
            base, split = window[t], t
            for c in range(n_cells):
                older[t - base, c] = newer[c] = -math.inf
            for k in range(t - 1, base - 1, -1):
                row, later, here = values[k], older[k + 1 - base], older[k - base]
                for c in range(n_cells):
                    here[c] = row[c] if row[c] > later[c] else later[c]
        row, suffix = values[t], older[window[t] - base]
        for c in range(n_cells):
            trough[c] = newer[c] if newer[c] > suffix[c] else suffix[c]
            newer[c] = row[c] if row[c] > newer[c] else newer[c]
        for c in range(n_cells):
            if row[c] > trough[c]:
                if trough[c] != top[c] or top_step[c] < n_head:
                    if top_step[c] >= 0:
                        count = _emit(found, troughs, count, c, top_step[c], floor[c])
                    floor[c] = trough[c]
                top[c], top_step[c] = row[c], t
    for c in range(n_cells):
        if top_step[c] >= 0:
            count = _emit(found, troughs, count, c, top_step[c], floor[c])
        highest = -math.inf
        for t in range(n_steps - 1, max(first_tail - 1, top_step[c]), -1):
            if values[t, c] > highest:
                highest = values[t, c]
                count = _emit(found, troughs, count, c, t, highest)
    return count


@kernel
def link_rises(
    starts: Ints, time: Ints, value: Floats, trough: Floats, separation: int, head_end: int, tail_start: int
) -> Ints:
    """Complete the troughs of concatenated stretches in place; return the candidates that still matter."""
    kept = np.empty(time.size, np.int64)
    count = 0
    for c in range(starts.size - 1):
        first = count
        for i in range(starts[c], starts[c + 1]):
            j = i - 1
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
    return kept[:count]


@kernel
def find_cols(starts: Ints, value: Floats, trough: Floats) -> Floats:
    """For each rise, the level under which it merges into a higher storm, or into an equal earlier one."""
    col = np.empty(value.size, np.float32)
    stack, lowest = np.empty(value.size, np.int64), np.empty(value.size, np.float32)
    for c in range(starts.size - 1):
        depth = 0
        for i in range(starts[c], starts[c + 1]):
            low = trough[i]  # the lowest trough back to the peak on top of the stack
            while depth > 0 and value[stack[depth - 1]] < value[i]:
                depth -= 1
                col[stack[depth]] = max(col[stack[depth]], low)
                low = min(low, lowest[depth])
            stack[depth], lowest[depth], col[i] = i, low, low
            depth += 1
    return col
