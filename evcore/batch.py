"""A sample and a model laid out as the kernels take them."""

from typing import NamedTuple

import numpy as np

from evcore.arrays import Bools, Floats, Ints
from evcore.design import Design
from evcore.kernels.variates import count_groups, row_moments
from evcore.sample import Sample

# A calendar month seen for less than half its length, in the whole record, is a missing season.
MONTH_SEEN = 0.5


class Batch(NamedTuple):
    values: Floats  # (cell, value), padded with NaN
    season: Ints  # (cell, value) the model's season
    weight: Floats  # (cell, value) of a storm in the likelihood; of a block, the power of its distribution
    elapsed: Floats  # (cell, value) years since the one whose climate is asked for; (cell, 0) without a trend
    exposure: Floats  # (cell, season) years over which storms were counted; 0 for maxima

    def cells(self, index: Ints | Bools) -> "Batch":
        return Batch._make(array[index] for array in self)


def lay_out(sample: Sample, design: Design) -> Batch:
    if sample.repeats is not None:
        return _pooled_bins(sample.values, sample.repeats)
    weight: Floats = np.ones(sample.flat_values.shape)
    if sample.kind != "storms":
        weight = weight if sample.block_power is None else weight * sample.block_power.reshape(weight.shape)
        exposure = np.zeros((sample.n_cells, design.n_seasons))
    elif design.n_seasons == 1:
        weight = _seasonal_weights(sample)
        exposure = (total_weight(sample.flat_values, weight) / np.maximum(storm_rate(sample), 1e-300))[
            :, None
        ]
    else:
        exposure = sample.exposure.sum(axis=1)
    return Batch(
        np.ascontiguousarray(sample.flat_values, dtype=np.float64),
        np.ascontiguousarray(design.season_of[sample.flat_season], dtype=np.int64),
        weight,
        np.empty((sample.n_cells, 0)),
        np.ascontiguousarray(exposure, dtype=np.float64),
    )


def _pooled_bins(values: Floats, repeats: Floats) -> Batch:
    centres, n_cells = np.fmax.reduce(values, axis=1), len(values)
    seasons = np.zeros(centres.shape, dtype=np.int64)
    return Batch(centres, seasons, repeats.sum(axis=1), np.empty((n_cells, 0)), np.zeros((n_cells, 1)))


def _seasonal_weights(sample: Sample) -> Floats:
    """Where one season was seen far less than another, its storms stand for those that were missed.

    The weights add up to the effective sample size (Kish 1965), so that intervals widen as they should.
    """
    weight = np.ones(sample.flat_values.shape)
    cells = np.flatnonzero(is_uneven(sample.months_observed) & (sample.counts > 0))
    values = sample.flat_values[cells]
    shares = np.take_along_axis(
        storm_weights(sample.months_observed[cells]), sample.flat_season[cells], axis=1
    )
    weight[cells] = shares * (total_weight(values, shares) / total_weight(values, shares**2))[:, None]
    return weight


def total_weight(values: Floats, weight: Floats) -> Floats:
    return row_moments(np.ascontiguousarray(values), np.ascontiguousarray(weight))[2]


def is_uneven(seen: Floats | Ints) -> Bools:
    """Whether some month was seen, but less than half as often as the three best-seen ones."""
    usual = np.sort(seen, axis=1)[:, [-3]]
    return np.asarray(((seen >= MONTH_SEEN) & (seen < usual / 2)).any(axis=1))


def count_by(values: Floats, group: Ints | int, n_groups: int) -> Ints:
    """The number of valid values in each group, as (cell, group)."""
    groups = np.require(np.broadcast_to(group, values.shape), np.int64, ["C", "W"])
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
