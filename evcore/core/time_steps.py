"""The time axis of a record: how long each step lasts, where steps change and gaps occur, and its storms."""

import numpy as np

from evcore.core.arrays import Ints
from evcore.core.calendars import HOUR

DEFAULT_SEPARATION_HOURS = 48.0  # between storms
_SEPARATION = round(DEFAULT_SEPARATION_HOURS * HOUR)
# A spacing that repeats this often in a row is the record's step there, and no chance run of gaps.
_ESTABLISHED_RUN = 12


def nominal_steps(times: Ints) -> Ints:
    """The step in force at each of these increasing times, in seconds."""
    if times.size < 2:
        return np.full(times.size, HOUR, dtype=np.int64)
    spacing = np.diff(times)
    starts = np.flatnonzero(np.diff(spacing, prepend=-1))
    lengths = np.diff(starts, append=spacing.size)
    established = np.flatnonzero(np.repeat(lengths >= _ESTABLISHED_RUN, lengths))
    if established.size == 0:
        return np.full(times.size, np.quantile(spacing, 0.5, method="lower"), dtype=np.int64)
    index = np.arange(times.size)
    before = established[np.maximum(np.searchsorted(established, index, side="right") - 1, 0)]
    after = established[np.minimum(np.searchsorted(established, index), established.size - 1)]
    return np.asarray(np.minimum(spacing[before], spacing[after]), dtype=np.int64)


def durations(times: Ints, steps: Ints) -> Ints:
    """The seconds that each time stands for: up to the next one, or one step where a gap follows."""
    spacing = np.append(np.diff(times), steps[-1:])
    return np.where(spacing < 1.5 * steps, spacing, steps)


def episode_starts(times: Ints) -> Ints:
    """Where, among rising times, each run begins that has no gap of more than two days."""
    return np.flatnonzero(np.diff(times, prepend=times[:1] - 2 * _SEPARATION) > _SEPARATION)
