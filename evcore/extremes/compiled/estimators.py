"""Fit a GEV or GPD in the kernels, by maximum likelihood or L-moments, with any seasons and trend."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, fdtrc

from evcore.core.arrays import Bools, Floats, Ints, any_in_row
from evcore.core.status import Status, flag
from evcore.extremes.compiled.fitted import CompiledFit
from evcore.extremes.design_matrix import (
    MAX_ORDER,
    Batch,
    Design,
    design_for,
    free_constants,
    lay_out,
    pooled_values,
    screen,
    total_weight,
)
from evcore.extremes.fitted import Fit
from evcore.extremes.model import MIN_SAMPLES, EstimatorName, Model
from evcore.extremes.sampling.sample import Sample
from evcore.kernels.likelihood import LOCATION, LOG_RATE, LOG_SCALE, SHAPE, Structure
from evcore.kernels.lmoments import lmoment_batch
from evcore.kernels.newton import minimise_batch
from evcore.kernels.variates import row_moments

# A small sample's likelihood may have a second maximum near a shape bound. The search for it covers
# samples up to a size, and bounds whose log-likelihood is within a margin of the best so far.
_SEARCH_SIZE_AND_MARGIN = (18, 0.3)
_SEARCH_WITH_WIDE_BOUNDS = (100, np.inf)

_SLACK_YEARS = 2  # a record's last year may be incomplete, and a block is named for the year of its start


def minimise(structure: Structure, batch: Batch, free: Bools, start: Floats) -> tuple[Floats, Floats]:
    """Coefficients and objective of the maximum-likelihood fit; an infinite objective where it failed."""
    coefficients = np.array(start, order="C")
    value = minimise_batch(
        structure, *batch, np.array(np.broadcast_to(free, start.shape), order="C"), coefficients
    )
    coefficients[np.isnan(value)] = np.nan
    return coefficients, np.where(np.isnan(value), np.inf, value)


def _shapeless_start(batch: Batch, origin: Floats, maxima: bool) -> Floats:
    """Moment estimates of a Gumbel or an exponential distribution."""
    start = np.zeros((len(origin), 4))
    mean, deviation = row_moments(batch.values)
    if maxima:
        scale = deviation * np.sqrt(6) / np.pi
        start[:, LOCATION] = mean - np.euler_gamma * scale
    else:
        scale = mean - origin
        start[:, LOCATION] = origin
        start[:, LOG_RATE] = np.log(total_weight(batch.values, batch.weight) / batch.exposure.sum(axis=1))
    start[:, LOG_SCALE] = np.log(scale)
    return start


def _with_shape(start: Floats, shape: float, batch: Batch) -> Floats:
    """A stationary start with this shape, widened until its support holds every value."""
    moved = start.copy()
    moved[:, SHAPE] = shape
    if shape != 0:
        reach = np.nanmax(-shape * (batch.values - start[:, LOCATION, None]), axis=1)
        moved[:, LOG_SCALE] = np.log(np.maximum(np.exp(start[:, LOG_SCALE]), 1.25 * reach))
    return moved


def _central_shape(model: Model) -> float:
    return float(np.clip(0, *model.shape_bounds)) if model.family.has_shape else 0.0


def _likelihood(batch: Batch, origin: Floats, model: Model, structure: Structure) -> Floats:
    free = free_constants(model)
    start = _shapeless_start(batch, origin, model.family.maxima)
    best, least = minimise(structure, batch, free, _with_shape(start, _central_shape(model), batch))
    if not model.family.has_shape:
        return best
    wide = max(map(abs, model.shape_bounds)) > 0.5
    small, margin = _SEARCH_WITH_WIDE_BOUNDS if wide else _SEARCH_SIZE_AND_MARGIN
    doubtful = (np.isfinite(batch.values).sum(axis=1) <= small) | np.isinf(least)
    for bound in model.shape_bounds:
        cells = np.flatnonzero(doubtful & (best[:, SHAPE] != bound))
        few = batch.cells(cells)
        at_bound = _with_shape(start[cells], bound, few)
        at_bound, value = minimise(structure, few, free & (np.arange(4) != SHAPE), at_bound)
        near = value < least[cells] + margin
        other, value = minimise(structure, few.cells(near), free, at_bound[near])
        better = value < least[cells[near]] - 1e-8
        best[cells[near][better]], least[cells[near][better]] = other[better], value[better]
    return best


def _lmoments(batch: Batch, origin: Floats, model: Model, structure: Structure) -> Floats:
    maxima = model.family.maxima
    bounds = model.shape_bounds if model.family.has_shape else (0.0, 0.0)
    order = np.argsort(batch.values, axis=1)
    values, weight = (np.take_along_axis(array, order, axis=1) for array in (batch.values, batch.weight))
    location, scale, shape = lmoment_batch(values - origin[:, None], weight, maxima, *bounds).T
    coefficients = _shapeless_start(batch, origin, maxima)
    coefficients[:, :3] = np.column_stack([origin + location, np.log(scale), shape])
    return coefficients


STATIONARY_ESTIMATORS: dict[EstimatorName, Callable[[Batch, Floats, Model, Structure], Floats]] = {
    "mle": _likelihood,
    "lmoments": _lmoments,
}


def estimate_harmonic(
    batch: Batch, origin: Floats, model: Model, design: Design, orders: tuple[Ints, Ints]
) -> tuple[Floats, Bools]:
    """Coefficients, and which are free, with each cell's order chosen by AIC within `orders`."""
    structure = design.structure
    free = np.tile(free_constants(model)[structure.predictor] & (design.order <= 1), (len(origin), 1))
    start: Floats = np.zeros(free.shape)
    start[:, :4] = _with_shape(
        _shapeless_start(batch, origin, model.family.maxima), _central_shape(model), batch
    )
    # With the shape free from the start, it would soak up the seasons and run to a bound.
    start, _ = minimise(structure, batch, free & (structure.predictor != SHAPE), start)
    best, value = minimise(structure, batch, free, start)

    # The likelihood of storms is that of their sizes times that of their dates: each gets its own order.
    for group in [(LOCATION, LOG_SCALE)] if model.family.maxima else [(LOG_RATE,), (LOG_SCALE,)]:
        trial, trial_free = best.copy(), free.copy()
        for order in range(2, MAX_ORDER + 1):
            cells = np.flatnonzero(order <= orders[1])
            trial_free |= np.isin(structure.predictor, group) & (design.order == order)
            start = np.where(np.isnan(trial[cells]), best[cells], trial[cells])
            trial[cells], trial_value = minimise(structure, batch.cells(cells), trial_free[cells], start)
            gain = value[cells] + free[cells].sum(axis=1) - trial_value - trial_free[cells].sum(axis=1)
            better = (gain > 0) | (order <= orders[0][cells])
            chosen = cells[better]
            best[chosen], free[chosen], value[chosen] = trial[chosen], trial_free[chosen], trial_value[better]
    return best, free


def estimate_months(
    batch: Batch, month_of: Ints, pools: Ints, model: Model, stationary: Structure
) -> tuple[Floats, Bools]:
    """Fit each pool of months apart. Returns coefficients, and which are free."""
    n_cells, estimated = len(pools), free_constants(model)
    coefficients = np.zeros((n_cells, 12, estimated.sum()))
    free = np.zeros(coefficients.shape, dtype=bool)
    weights = (weight for *_, weight in pooled_values(batch.weight + 0 * batch.values, month_of, pools))
    for (month, cells, values), weight in zip(
        pooled_values(batch.values, month_of, pools), weights, strict=True
    ):
        seasons, nothing = np.zeros(values.shape, dtype=np.int64), np.zeros((cells.size, 1))
        part = Batch(values, seasons, weight, np.empty((cells.size, 0)), nothing)
        estimates = STATIONARY_ESTIMATORS[model.estimator](part, np.zeros(cells.size), model, stationary)
        coefficients[cells, month], free[cells, month] = estimates[:, estimated], True
    return coefficients.reshape(n_cells, -1), free.reshape(n_cells, -1)


def with_trend(steady: CompiledFit, model: Model) -> CompiledFit:
    """Free one slope for all seasons, starting from the fit without it."""
    sample = steady.sample
    design = design_for(sample.kind, model, sample.calendar)
    elapsed = sample.elapsed(model.trend_year)
    batch = lay_out(sample, design)._replace(season=steady.batch.season, elapsed=elapsed)
    coefficients = np.column_stack([steady.coefficients, np.where(steady.ok, 0.0, np.nan)])
    free, cells = np.column_stack([steady.free, steady.ok]), np.flatnonzero(steady.ok)
    coefficients[cells], _ = minimise(design.structure, batch.cells(cells), free[cells], coefficients[cells])
    return replace(steady, model=model, design=design, batch=batch, coefficients=coefficients, free=free)


def trend_year(fitted: Fit) -> float:
    """Whose climate the values are for."""
    return fitted.sample.span[1] if fitted.model.trend_year is None else fitted.model.trend_year


def is_extrapolated(fitted: Fit) -> Bools:
    """Whether that year lies outside the record, or well outside the years in which a cell has maxima."""
    first, last = fitted.sample.span
    elapsed = np.where(np.isnan(fitted.batch.values), np.nan, fitted.batch.elapsed)
    beyond = np.fmax(np.fmin.reduce(elapsed, axis=1), -np.fmax.reduce(elapsed, axis=1))
    return np.asarray((beyond > _SLACK_YEARS) | (not first <= trend_year(fitted) <= last))


def trend_test(fitted: CompiledFit, steady: CompiledFit) -> tuple[Floats, Floats]:
    """Deviance and p-value of the likelihood-ratio test of a slope of 0.

    A stormy year raises all its months, which would pass for evidence. So with several blocks a year the
    deviance is divided by how much more the years' scores vary than independent blocks' would.
    """
    deviance = np.maximum(2 * (steady.nll - fitted.nll), 0)
    sample = fitted.sample
    if sample.kind == "annual":
        return deviance, np.asarray(chdtrc(1, deviance))
    y = fitted.reduced(fitted.batch.values)
    log_scale, shape = (
        np.take_along_axis(fitted.design.predictor(fitted.coefficients, which), fitted.batch.season, axis=1)
        for which in (LOG_SCALE, SHAPE)
    )
    with np.errstate(all="ignore"):
        scores = (1 + shape - np.exp(-y)) * np.exp(-shape * (y + np.log(fitted.batch.weight)) - log_scale)
        scores = scores.reshape(sample.values.shape)
        years = np.isfinite(scores).any(axis=2).sum(axis=1)
        inflation = (np.nansum(scores, axis=2) ** 2).sum(axis=1) / np.nansum(scores**2, axis=(1, 2))
        by_years = fdtrc(1, years - 2, deviance / (inflation * years / (years - 2)))
    return deviance, np.maximum(chdtrc(1, deviance), by_years)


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
