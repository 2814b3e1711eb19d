"""Maxima, sums and observed time of calendar blocks."""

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
