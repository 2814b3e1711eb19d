"""Sea states that belong to one storm."""

import numpy as np

from evcore.arrays import Ints
from evcore.calendars import HOUR

_SEPARATION = 48 * HOUR


def episode_starts(times: Ints) -> Ints:
    """Where, among rising times, each run begins that has no gap of more than two days."""
    return np.flatnonzero(np.diff(times, prepend=times[:1] - 2 * _SEPARATION) > _SEPARATION)
