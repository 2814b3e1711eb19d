"""Interpolation with other knots in each row."""

import numpy as np

from evcore.core.arrays import Floats
from evcore.kernels.compiler import kernel


@kernel
def interpolate_rows(x: Floats, knots: Floats, values: Floats) -> Floats:
    """Row by row, straight between rising knots and on beyond the outer ones."""
    found = np.empty(x.shape)
    for c in range(x.shape[0]):
        k = 0
        for i in range(x.shape[1]):
            while k < knots.shape[1] - 2 and x[c, i] > knots[c, k + 1]:
                k += 1
            while k > 0 and x[c, i] <= knots[c, k]:
                k -= 1
            share = (x[c, i] - knots[c, k]) / max(knots[c, k + 1] - knots[c, k], 1e-300)
            found[c, i] = values[c, k] + share * (values[c, k + 1] - values[c, k])
    return found
