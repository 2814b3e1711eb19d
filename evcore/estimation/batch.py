"""A sample and a model laid out as the kernels take them."""

from typing import NamedTuple

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints
from evcore.estimation.design_matrix import Design
from evcore.kernels.variates import row_totals
from evcore.sampling.exposure import is_uneven, storm_rate, storm_weights
from evcore.sampling.sample import Sample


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
    return row_totals(np.ascontiguousarray(values), np.ascontiguousarray(weight))
