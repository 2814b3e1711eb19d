"""Fit a model in the kernels, and say where that failed."""

from dataclasses import replace

import numpy as np

from evcore.core.arrays import Ints, any_in_row
from evcore.core.status import Status, flag
from evcore.estimation.compiled.coefficients import STATIONARY_ESTIMATORS, estimate_harmonic, estimate_months
from evcore.estimation.compiled.fitted import CompiledFit
from evcore.estimation.compiled.trend import with_trend
from evcore.estimation.design_matrix import design_for, free_constants
from evcore.estimation.model import MIN_SAMPLES, Model
from evcore.estimation.screening import screen
from evcore.sampling.sample import Sample


def fit_compiled(
    sample: Sample, model: Model, *, order: Ints | None = None, min_samples: int = MIN_SAMPLES
) -> CompiledFit:
    steady = replace(model, trend="none", trend_year=None)
    design, batch, months, status, pools, top_order = screen(sample, steady, min_samples)
    coefficients = np.full((sample.n_cells, design.order.size), np.nan)
    free = np.zeros(coefficients.shape, dtype=bool)
    empty = CompiledFit(sample, steady, design, batch, coefficients, free, months, status, pools)
    orders = (np.ones_like(top_order), top_order) if order is None else (order, order)
    fitted = _estimated(empty, orders)
    return _judged(fitted if model == steady else with_trend(_judged(fitted), model))


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def _estimated(empty: CompiledFit, orders: tuple[Ints, Ints]) -> CompiledFit:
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


def _judged(fitted: CompiledFit) -> CompiledFit:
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
