"""Maxima, sums and observed time of calendar blocks."""

import math

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.kernels.compiler import kernel
from evcore.kernels.elementary import choose


@kernel
def reduce_blocks(values: Floats, seconds: Ints, starts: Ints, maximum: Floats, observed: Ints) -> None:
    """Fill `maximum` and `observed` (block, cell) from `values` (time, cell).

    Block b is the steps from starts[b] to starts[b + 1]. `maximum` comes in as -inf.
    """
    for b in range(starts.size - 1):
        highest, total = maximum[b], observed[b]
        for t in range(starts[b], starts[b + 1]):
            row, duration = values[t], np.int32(seconds[t])
            for c in range(row.size):
                highest[c] = choose(row[c] > highest[c], row[c], highest[c])
                total[c] += np.int32(0) if math.isnan(row[c]) else duration


@kernel
def sum_blocks(values: Floats, hours: Floats, starts: Ints, totals: Floats) -> None:
    """Add to `totals` (block, cell) each valid value times the hours that it stands for."""
    for b in range(starts.size - 1):
        total = totals[b]
        for t in range(starts[b], starts[b + 1]):
            row, weight = values[t], hours[t]
            for c in range(row.size):
                total[c] += choose(row[c] == row[c], row[c] * weight, np.float32(0))
