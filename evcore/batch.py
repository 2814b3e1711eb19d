"""A sample and a model laid out as the kernels take them."""

from typing import NamedTuple

import numpy as np

from evcore.arrays import Bools, Floats, Ints
from evcore.design import Design
from evcore.sample import Sample

# A calendar month seen for less than half its length, in the whole record, is a missing season.
MONTH_SEEN = 0.5


class Batch(NamedTuple):
    values: Floats  # (cell, value), padded with NaN
    season: Ints  # (cell, value) the model's season
    exposure: Floats  # (cell, season) years over which storms were counted; 0 for maxima

    def cells(self, index: Ints | Bools) -> "Batch":
        return Batch(self.values[index], self.season[index], self.exposure[index])


def lay_out(sample: Sample, design: Design) -> Batch:
    if sample.kind != "storms":
        exposure = np.zeros((sample.n_cells, design.n_seasons))
    elif design.n_seasons == 1:
        exposure = (sample.counts / np.maximum(storm_rate(sample), 1e-300))[:, None]
    else:
        exposure = sample.exposure.sum(axis=1)
    return Batch(
        np.ascontiguousarray(sample.flat_values, dtype=np.float64),
        np.ascontiguousarray(design.season_of[sample.flat_season], dtype=np.int64),
        np.ascontiguousarray(exposure, dtype=np.float64),
    )


def count_by(values: Floats, group: Ints, n_groups: int) -> Ints:
    """The number of valid values in each group, as (cell, group)."""
    index = (np.arange(len(values))[:, None] * n_groups + group)[np.isfinite(values)]
    return np.bincount(index, minlength=len(values) * n_groups).reshape(len(values), n_groups)


def storm_weights(months_observed: Floats) -> Floats:
    """What one storm in each calendar month adds to the yearly rate."""
    # A glimpse of one month must not outweigh the others, but a record that short throughout is what it is.
    floor = np.minimum(MONTH_SEEN, months_observed.max(axis=-1, keepdims=True))
    return np.asarray(1 / np.maximum(months_observed, np.where(floor > 0, floor, MONTH_SEEN)))


def storm_rate(sample: Sample) -> Floats:
    """Storms a year, summed month by month so that gaps in one season do not bias it."""
    counts = count_by(sample.flat_values, sample.flat_season, 12)
    return np.asarray((counts * storm_weights(sample.months_observed)).sum(axis=1))
