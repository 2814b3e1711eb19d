"""Fit a model to every cell of a sample, and say where that failed."""

from dataclasses import replace

import numpy as np

from evcore.arrays import Bools, Floats, Ints, any_in_row
from evcore.batch import MONTH_SEEN, count_by, is_uneven, lay_out
from evcore.classical.fitted import ClassicalFit
from evcore.design import design_for
from evcore.estimators import (
    STATIONARY_ESTIMATORS,
    estimate_harmonic,
    estimate_months,
    free_constants,
    highest_order,
)
from evcore.fitted import Fit
from evcore.model import MIN_SAMPLES, Model
from evcore.pooling import pool_months, pooled_values
from evcore.sample import Sample
from evcore.status import Status, flag
from evcore.trend import with_trend


def fit(sample: Sample, model: Model, *, order: Ints | None = None, min_samples: int = MIN_SAMPLES) -> Fit:
    """Fit `model` to each cell. A cell that cannot be fitted gets NaN and a status, never an error.

    `order` fixes each cell's harmonic order, which AIC chooses otherwise.
    """
    model.check_sample(sample.kind)
    if sample.block_power is not None:
        model.require_block_likelihood("r-largest or weighted blocks", sample.kind)
    steady = replace(model, trend="none", trend_year=None)
    empty, top_order = _prepared(sample, steady, min_samples)
    if not model.is_compiled(sample.kind):
        return ClassicalFit.completing(empty)
    orders = (np.ones_like(top_order), top_order) if order is None else (order, order)
    fitted = _estimated(empty, orders)
    return _judged(fitted if model == steady else with_trend(_judged(fitted), model))


def _prepared(sample: Sample, model: Model, min_samples: int) -> tuple[Fit, Ints]:
    """A fit that has a status but no coefficients yet, and the highest harmonic that each cell can carry."""
    design = design_for(sample.kind, model, sample.calendar)
    batch = lay_out(sample, design)
    by_month = count_by(batch.values, 0 if sample.kind == "all" else design.month_of[sample.flat_season], 12)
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

    coefficients = np.full((sample.n_cells, design.order.size), np.nan)
    free = np.zeros(coefficients.shape, dtype=bool)
    months |= model.seasonality == "none"
    return Fit(sample, model, design, batch, coefficients, free, months, status, pools), top_order


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def _estimated(empty: Fit, orders: tuple[Ints, Ints]) -> Fit:
    sample, model, design, cells = empty.sample, empty.model, empty.design, np.flatnonzero(empty.ok)
    if cells.size == 0:
        return empty
    coefficients, free = empty.coefficients.copy(), empty.free.copy()
    part, origin = empty.batch.cells(cells), sample.origin[cells]
    stationary = design_for(sample.kind, model.stationary(), sample.calendar).structure
    if model.seasonality == "harmonic":
        own_orders = orders[0][cells], orders[1][cells]
        coefficients[cells], free[cells] = estimate_harmonic(part, origin, model, design, own_orders)
    elif model.seasonality == "monthly":
        month_of = np.resize(design.month_of, part.values.shape[1])
        coefficients[cells], free[cells] = estimate_months(
            part, month_of, empty.pools[cells], model, stationary
        )
    else:
        coefficients[cells] = STATIONARY_ESTIMATORS[model.estimator](part, origin, model, stationary)
        free[cells] = free_constants(model)
    return replace(empty, coefficients=coefficients, free=free)


def _judged(fitted: Fit) -> Fit:
    structure, failed = fitted.design.structure, any_in_row(~np.isfinite(fitted.coefficients))
    coefficients, free = (
        np.where(failed[:, None], np.nan, fitted.coefficients),
        fitted.free & ~failed[:, None],
    )
    pinned = (coefficients <= structure.lower) | (coefficients >= structure.upper)
    status = fitted.status & ~int(Status.SHAPE_AT_BOUND) | flag(
        any_in_row(pinned & free), Status.SHAPE_AT_BOUND
    )
    status |= flag(failed & fitted.ok, Status.NOT_CONVERGED)
    return replace(fitted, coefficients=coefficients, free=free, status=status)


def _is_constant(values: Floats) -> Bools:
    highest, lowest = (extreme.reduce(values, axis=1, initial=np.nan) for extreme in (np.fmax, np.fmin))
    # Files packed differently give one constant slightly different values.
    return np.asarray(highest - lowest <= 1e-6 * np.abs(highest))
