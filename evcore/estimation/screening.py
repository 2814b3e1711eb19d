"""Lay a sample out for a model, and find the cells that no estimator could fit."""

from typing import NamedTuple

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints, any_in_row
from evcore.core.status import Status, flag
from evcore.estimation.batch import Batch, lay_out
from evcore.estimation.design_matrix import Design, design_for, highest_order
from evcore.estimation.model import MIN_SAMPLES, Model
from evcore.estimation.month_pools import pool_months, pooled_values
from evcore.sampling.exposure import MONTH_SEEN, count_by, is_uneven
from evcore.sampling.sample import Sample


class Screened(NamedTuple):
    design: Design
    batch: Batch
    months: Bools  # (cell, month) the months that a fit can speak for
    status: Ints
    pools: Ints  # (cell, season) the season whose coefficients serve each
    top_order: Ints  # the highest harmonic that each cell can carry


def screen(sample: Sample, model: Model, min_samples: int) -> Screened:
    design = design_for(sample.kind, model, sample.calendar)
    batch = lay_out(sample, design)
    if sample.kind in ("monthly", "storms"):
        by_month = count_by(batch.values, sample.flat_season, 12)
    else:
        by_month = count_by(
            batch.values, 0 if sample.kind == "all" else design.month_of[sample.flat_season], 12
        )
    # How often each month was seen: in the sample itself, unless that has no months or is of storms.
    seen = by_month if sample.kind in ("monthly", "weekly") else sample.months_observed
    months = seen >= MONTH_SEEN
    well_seen = (by_month > 0) & (2 * seen >= seen.max(axis=1, keepdims=True))
    top_order = highest_order(by_month.sum(axis=1), well_seen.sum(axis=1), model)

    too_few = (sample.counts if sample.kind == "all" else by_month.sum(axis=1)) < min_samples
    constant = _is_constant(batch.values)
    # Whole years hold every season, but those that are weighted need not.
    uneven = is_uneven(seen) & (sample.kind != "annual" or sample.is_weighted)
    pools: Ints = np.tile(np.arange(design.n_seasons), (sample.n_cells, 1))
    month_of = np.resize(design.month_of, batch.values.shape[1])
    if model.seasonality == "monthly":
        most = by_month.max(axis=1)
        too_few = most < min_samples
        pools = pool_months(by_month, np.maximum(min_samples, np.minimum(most, MIN_SAMPLES)))
        batch = batch._replace(season=np.ascontiguousarray(pools[:, month_of]))
        uneven = any_in_row(pools != np.arange(12)) & ~too_few
        for _, cells, values in pooled_values(batch.values, month_of, pools):
            constant[cells] |= _is_constant(values)
    elif model.seasonality == "harmonic":
        too_few |= top_order < 1
    too_few |= np.isnan(sample.power)
    status = sample.status | flag(too_few, Status.TOO_FEW_SAMPLES)
    status |= flag(constant & ~too_few, Status.CONSTANT_VALUES)
    status |= flag(any_in_row(~months), Status.MISSING_SEASON) | flag(uneven, Status.UNEVEN_SEASONS)
    status[sample.years_observed == 0] = Status.NO_DATA

    months |= model.seasonality == "none"
    return Screened(design, batch, months, status, pools, top_order)


def _is_constant(values: Floats) -> Bools:
    highest, lowest = (extreme.reduce(values, axis=1, initial=np.nan) for extreme in (np.fmax, np.fmin))
    # Files packed differently give one constant slightly different values.
    return np.asarray(highest - lowest <= 1e-6 * np.abs(highest))
