"""Values that were rounded before they were stored."""

import numpy as np

from evcore.core.arrays import Floats
from evcore.kernels.variates import lattice_steps

_MIN_DISTINCT = 3


def rounding_step(values: Floats) -> Floats:
    """The step of the lattice that each row lies on, where its values tie; otherwise 0."""
    return lattice_steps(np.sort(np.ascontiguousarray(values, dtype=np.float64), axis=1), _MIN_DISTINCT)


def unround(values: Floats) -> Floats:
    """Spread rounded values over their rounding interval, in a fixed quasi-random order."""
    step, spread = rounding_step(values), values.astype(np.float64)
    rows = np.flatnonzero(step)
    golden_ratio = (np.sqrt(5) - 1) / 2
    offsets = (np.arange(values.shape[1] + 1) * golden_ratio) % 1 - 0.5
    spread[rows] += step[rows, None] * offsets[np.cumsum(np.isfinite(values[rows]), axis=1)]
    return spread
