"""Estimates of a model's coefficients for a batch of cells. A row of NaN is a failure."""

from collections.abc import Callable

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints
from evcore.estimation.batch import Batch, total_weight
from evcore.estimation.design_matrix import (
    MAX_ORDER,
    Design,
    free_constants,
)
from evcore.estimation.model import EstimatorName, Model
from evcore.estimation.month_pools import pooled_values
from evcore.kernels.likelihood import LOCATION, LOG_RATE, LOG_SCALE, SHAPE, Structure
from evcore.kernels.lmoments import lmoment_batch
from evcore.kernels.newton import minimise_batch
from evcore.kernels.variates import row_moments

# A small sample's likelihood may have a second maximum near a shape bound. The search for it covers
# samples up to a size, and bounds whose log-likelihood is within a margin of the best so far.
_SEARCH_SIZE_AND_MARGIN = (18, 0.3)
_SEARCH_WITH_WIDE_BOUNDS = (100, np.inf)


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
