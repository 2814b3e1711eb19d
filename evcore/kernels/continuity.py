"""What changes from one step to the next: in each cell, over all cells, and across a packed range."""

import math
from typing import Any

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.kernels.compiler import helper, kernel, summing
from evcore.kernels.elementary import choose

TOTAL, COUNT, CHANGE, WETTED = range(4)
WRAPPED, NEARLY_WRAPPED, VANISHED, NEARLY_VANISHED = range(4)

# As shares of a packed range:
NEAR_TOP = 0.9
_WRAP, _NEAR_WRAP, _CALM_WRAP = 0.5, 0.25, 0.9
_VANISH, _NEAR_VANISH = 0.8, 0.4
_CALM_END = 1.5  # times the range's bottom
_LONGEST_PEAK = 4 * 86_400


@kernel
def find_jumps(values: Floats, week: Ints, calm: float, least: float, rise: Floats, fall: Floats) -> None:
    """Raise `rise` and `fall` (week, cell) to the ratios of values in a row that differ by over `least`.

    A jump counts in the week of its higher value, and its lower value as `calm` at least.
    """
    floor, gap, one = np.float32(calm), np.float32(least), np.float32(1)
    for t in range(1, values.shape[0]):
        if _count_jumps(values[t - 1], values[t], gap):
            before, row, rises, falls = values[t - 1], values[t], rise[week[t]], fall[week[t - 1]]
            for c in range(row.size):
                high, low = max(before[c], row[c]), min(before[c], row[c])
                ratio = high / choose(low > floor, low, floor)
                up, down = (
                    choose(row[c] - before[c] > gap, ratio, one),
                    choose(before[c] - row[c] > gap, ratio, one),
                )
                rises[c] = choose(up > rises[c], up, rises[c])
                falls[c] = choose(down > falls[c], down, falls[c])


@summing
def _count_jumps(before: Floats, row: Floats, gap: Any) -> Any:
    count = np.float32(0)
    for c in range(row.size):
        count += np.float32(1) if abs(row[c] - before[c]) > gap else np.float32(0)
    return count


@summing
def _sum_row(before: Floats, row: Floats, sums: Floats) -> None:
    zero, one = np.float32(0), np.float32(1)
    total = count = change = wetted = zero
    for c in range(row.size):
        is_valid, step = row[c] == row[c], abs(row[c] - before[c])
        total += row[c] if is_valid else zero
        count += one if is_valid else zero
        change += step if step == step else zero
        wetted += one if is_valid & (before[c] != before[c]) else zero
    sums[TOTAL], sums[COUNT], sums[CHANGE], sums[WETTED] = total, count, change, wetted


@kernel
def sum_cells(values: Floats, sums: Floats) -> None:
    """Fill `sums` (time, 4): the values, their count, their changes, and the count of new ones."""
    for t in range(values.shape[0]):
        _sum_row(values[max(t - 1, 0)], values[t], sums[t])


@kernel
def mark_range(values: Floats, times: Ints, ranges: Floats, marks: Ints, highest: Floats) -> None:
    """Count in `marks` (time, 4) the peaks that wrap or vanish, and those that come near to doing so.

    `ranges` (time, 3) are the packing's bottom, top and resolution. `highest` is raised near the top.
    """
    fell_at, rose_at, gone_at = np.full((3, values.shape[1]), -math.inf)
    fell_by, gone_from = np.zeros((2, values.shape[1]))
    for t in range(values.shape[0]):
        before, row, now = values[max(t - 1, 0)], values[t], times[t]
        bottom, top, span = ranges[t, 0], ranges[t, 1], ranges[t, 1] - ranges[t, 0]
        if not _is_eventful(before, row, top, span):
            continue
        for c in range(row.size):
            earlier, value = before[c], row[c]
            if value > NEAR_TOP * top:
                highest[t] = max(highest[t], value)
            if earlier - value > _NEAR_WRAP * span:
                fell_at[c], fell_by[c] = now, (earlier - value) / span
                is_calm_wrap = fell_by[c] > _CALM_WRAP and now - rose_at[c] < _LONGEST_PEAK
                marks[t, WRAPPED] += is_calm_wrap and value < _CALM_END * bottom
            elif value - earlier > _NEAR_WRAP * span:
                size = (value - earlier) / span
                if now - fell_at[c] < _LONGEST_PEAK:
                    marks[t, WRAPPED if min(size, fell_by[c]) > _WRAP else NEARLY_WRAPPED] += 1
                    fell_at[c] = -math.inf
                # A spike that sets the range lies at its very top.
                elif size > _CALM_WRAP and earlier < _CALM_END * bottom and value < top - 3 * ranges[t, 2]:
                    rose_at[c] = now
            elif math.isnan(value) and earlier > _NEAR_VANISH * top:
                gone_at[c], gone_from[c] = now, earlier / top
            elif math.isnan(earlier) and value > _NEAR_VANISH * top and now - gone_at[c] < _LONGEST_PEAK:
                marks[t, VANISHED if min(value / top, gone_from[c]) > _VANISH else NEARLY_VANISHED] += 1
                gone_at[c] = -math.inf


@helper
def _is_eventful(before: Floats, row: Floats, top: float, span: float) -> bool:
    high, jump = np.float32(NEAR_TOP * top), np.float32(_NEAR_WRAP * span)
    raised, found = np.float32(_NEAR_VANISH * top), np.int32(0)
    for c in range(row.size):
        earlier, value = before[c], row[c]
        at_a_gap = ((value != value) & (earlier > raised)) | ((earlier != earlier) & (value > raised))
        found |= np.int32((value > high) | (abs(value - earlier) > jump) | at_a_gap)
    return bool(found)
