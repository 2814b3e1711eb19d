"""Maxima, sums and observed time of calendar blocks, and each week's peaks by direction."""

import math

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.kernels.compiler import kernel
from evcore.kernels.elementary import choose


@kernel
def reduce_blocks(
    values: Floats, seconds: Ints, starts: Ints, maximum: Floats, observed: Ints, totals: Floats
) -> None:
    """Fill `maximum`, `observed` and `totals` (block, cell), the values times their hours.

    Block b is the steps of `values` (time, cell) from starts[b] to starts[b + 1]. `maximum` comes in as -inf.
    """
    for b in range(starts.size - 1):
        highest, seen, total = maximum[b], observed[b], totals[b]
        for t in range(starts[b], starts[b + 1]):
            row, duration, hours = values[t], np.int32(seconds[t]), np.float32(seconds[t] / 3600)
            for c in range(row.size):
                highest[c] = choose(row[c] > highest[c], row[c], highest[c])
                seen[c] += np.int32(0) if math.isnan(row[c]) else duration
                # Summed in double precision, so that the split into files changes nothing.
                total[c] += choose(row[c] == row[c], np.float32(row[c]) * hours, np.float32(0))


@kernel
def find_highest(values: Floats, starts: Ints, highest: Floats, steps: Ints) -> None:
    """Raise `highest` (week, cell) to `values` (time, cell), and note the first of its `steps`."""
    for week in range(starts.size - 1):
        top, at = highest[week], steps[week]
        for t in range(starts[week], starts[week + 1]):
            row, step = values[t], np.int32(t)
            for c in range(row.size):
                at[c] = max(at[c], step if row[c] > top[c] else np.int32(0))
                top[c] = choose(row[c] > top[c], row[c], top[c])


@kernel
def find_highest_by_sector(values: Floats, directions: Floats, starts: Ints, highest: Floats) -> None:
    """Raise `highest` (week, sector, cell). Directions are in degrees, or NaN."""
    n_sectors = highest.shape[1]
    sector, count = np.empty(values.shape[1], np.float32), np.float32(n_sectors)
    for week in range(starts.size - 1):
        for t in range(starts[week], starts[week + 1]):
            row, coming_from = values[t], directions[t]
            for c in range(row.size):
                own = np.floor((coming_from[c] * count + np.float32(180)) / np.float32(360))
                sector[c] = own - count * np.floor(own / count)
            for k in range(n_sectors):
                top, number = highest[week, k], np.float32(k)
                for c in range(row.size):
                    top[c] = choose((sector[c] == number) & (row[c] > top[c]), row[c], top[c])
