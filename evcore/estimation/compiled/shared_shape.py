"""What a cell gives to a shared shape, and its fit once it has one."""

from dataclasses import replace

import numpy as np

from evcore.core.arrays import Floats, any_in_row
from evcore.core.status import Status, flag
from evcore.estimation.compiled.coefficients import minimise
from evcore.estimation.compiled.fitted import CompiledFit
from evcore.estimation.compiled.fitting import fit_compiled
from evcore.estimation.compiled.neighbours import OwnShapes, SharedShapes
from evcore.estimation.model import MIN_SAMPLES, Model
from evcore.kernels.likelihood import LOCATION, LOG_RATE, LOG_SCALE, SHAPE
from evcore.sampling.sample import Sample

_MAX_GROUPS = 20  # each costs a refit


def own_shapes(sample: Sample, model: Model) -> OwnShapes:
    """By the jackknife over groups of years, in its form for unequal groups.

    Averaging shrinks the noise of maximum-likelihood shapes but not their bias, so that is taken out.
    """
    # Narrow bounds would hide how far the data leave the shape open. They hold for the mean instead.
    lowest, highest = model.shape_bounds
    fitted = fit_compiled(sample, replace(model, shape_bounds=(min(lowest, -0.5), max(highest, 0.5))))
    _, n_years, n_slots = sample.values.shape
    n_groups = min(n_years, _MAX_GROUPS)
    group_of = np.arange(n_years) % n_groups  # so that a cell seen in one stretch still fills many groups
    by_year = (
        sample.exposure.sum(axis=2) if sample.kind == "storms" else np.isfinite(sample.values).sum(axis=2)
    )
    sizes = np.zeros((n_groups, sample.n_cells))
    np.add.at(sizes, group_of, by_year.T)
    share = sizes / np.maximum(np.cumsum(sizes, axis=0)[-1], 1e-300)
    groups = (sizes > 0).sum(axis=0)
    counted = fitted.ok & (groups >= MIN_SAMPLES)

    shape = fitted.coefficients[:, SHAPE]
    free = fitted.free & (fitted.design.structure.predictor != LOG_RATE)
    change = np.zeros(share.shape)
    for group in range(n_groups):
        cells = np.flatnonzero(counted & (share[group] > 0))
        batch = fitted.batch.cells(cells)
        batch.values[:, np.repeat(group_of == group, n_slots)] = np.nan
        without, _ = minimise(fitted.design.structure, batch, free[cells], fitted.coefficients[cells])
        change[group, cells] = (1 - share[group, cells]) * (shape[cells] - without[:, SHAPE])
    bias = -np.cumsum(change, axis=0)[-1]
    influence = (change + share * bias) / np.sqrt(np.where(counted, 1 - share, 1))
    # The jackknife's variance is itself noisy, and intervals miss where it falls short of the likelihood's.
    variance = np.maximum(np.cumsum(influence**2, axis=0)[-1], 1e-300)
    influence *= np.sqrt(np.fmax(fitted.covariance[:, SHAPE, SHAPE] / variance, 1))
    influence[:, fitted.status & Status.SHAPE_AT_BOUND != 0] = np.nan
    return OwnShapes(
        np.where(counted, shape - bias, np.nan),
        np.where(fitted.ok, sample.counts, 0).astype(np.float64),
        groups.astype(np.float64),
        influence,
    )


def share_shape(own: CompiledFit, shared: SharedShapes) -> CompiledFit:
    """Refit with the shared shape held. A cell without one keeps its own fit, with a flag."""
    bounds = own.model.shape_bounds
    sharing = own.ok & np.isfinite(shared.shape)
    shape = np.where(sharing, np.clip(shared.shape, *bounds), np.nan)
    fitted = with_shape(own, shape)
    status = np.where(sharing, fitted.status & ~int(Status.SHAPE_AT_BOUND), fitted.status)
    status |= flag(sharing & np.isin(shape, bounds), Status.SHAPE_AT_BOUND)
    status |= flag(own.ok & ~sharing, Status.SHAPE_NOT_SHARED)
    status |= flag(fitted.ok & shared.rejected, Status.SHARED_SHAPE_REJECTED)
    return replace(fitted, status=status, shared=shared)


def with_shape(fitted: CompiledFit, shape: Floats) -> CompiledFit:
    """The best fit of the same order with these shapes; unchanged where one is NaN."""
    cells = np.flatnonzero(fitted.ok & np.isfinite(shape))
    coefficients, free = fitted.coefficients.copy(), fitted.free.copy()
    batch, start = fitted.batch.cells(cells), coefficients[cells]
    location, log_scale = (
        np.take_along_axis(fitted.design.predictor(start, which), batch.season, axis=1)
        for which in (LOCATION, LOG_SCALE)
    )
    # Widened until the support holds every value.
    reach = -1.25 * shape[cells, None] * (batch.values - location) / np.exp(log_scale)
    start[:, LOG_SCALE] += np.log(np.fmax.reduce(reach, axis=1, initial=1))
    start[:, SHAPE], free[cells, SHAPE] = shape[cells], False
    coefficients[cells], _ = minimise(fitted.design.structure, batch, free[cells], start)
    failed = fitted.ok & any_in_row(np.isnan(coefficients))
    free[failed] = False
    status = fitted.status | flag(failed, Status.NOT_CONVERGED)
    return replace(fitted, coefficients=coefficients, free=free, status=status)
