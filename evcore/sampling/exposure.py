"""How evenly a record saw the seasons, and the storm rate that allows for it."""

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints
from evcore.kernels.variates import count_groups
from evcore.sampling.sample import Sample

# A calendar month seen for less than half its length, in the whole record, is a missing season.
MONTH_SEEN = 0.5


def is_uneven(seen: Floats | Ints) -> Bools:
    """Whether some month was seen, but less than half as often as the three best-seen ones."""
    usual = np.sort(seen, axis=1)[:, [-3]]
    return np.asarray(((seen >= MONTH_SEEN) & (seen < usual / 2)).any(axis=1))


def count_by(values: Floats, group: Ints | int, n_groups: int) -> Ints:
    """The number of valid values in each group, as (cell, group)."""
    whole = group if np.shape(group) == values.shape else np.broadcast_to(group, values.shape)
    groups = np.require(whole, np.int64, ["C", "W"])
    return count_groups(np.ascontiguousarray(values, dtype=np.float64), groups, n_groups)


def storm_weights(months_observed: Floats) -> Floats:
    """What one storm in each calendar month adds to the yearly rate."""
    # A glimpse of one month must not outweigh the others, but a record that short throughout is what it is.
    floor = np.minimum(MONTH_SEEN, months_observed.max(axis=-1, keepdims=True))
    return np.asarray(1 / np.maximum(months_observed, np.where(floor > 0, floor, MONTH_SEEN)))


def storm_rate(sample: Sample) -> Floats:
    """Storms a year, summed month by month so that gaps in one season do not bias it."""
    counts = count_by(sample.flat_values, sample.flat_season, 12)
    return np.asarray((counts * storm_weights(sample.months_observed)).sum(axis=1))
