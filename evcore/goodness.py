"""Tests of a fit: does the distribution hold, and does it need a shape?"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.special import chdtrc

from evcore.arrays import Floats
from evcore.calendars import BLOCKS_PER_YEAR
from evcore.fitting import Fit, fit
from evcore.kernels.likelihood import SHAPE
from evcore.model import Model
from evcore.rounding import unround
from evcore.sample import Sample, SampleKind

POOR_FIT_LEVEL = 0.01

_SIMULATIONS = 2000
# The null distribution changes slowly with size and shape, so it is simulated at these alone.
_SIZES = np.array([8, 11, 16, 25, 45, 100, 240])
_SHAPE_STEP = 0.2


def anderson_darling(fitted: Fit, values: Floats) -> Floats:
    """The statistic A2 of `values`, each transformed by its own season's distribution."""
    y = np.sort(fitted.reduced(values), axis=1)
    n = np.maximum(fitted.sample.counts, 1)[:, None]
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        direct = -np.exp(-y) if fitted.model.family.maxima else -np.maximum(y, 1e-12)
        other = np.log(-np.expm1(direct))
        log_below, log_above = (direct, other) if fitted.model.family.maxima else (other, direct)
        rank = 2 * np.arange(y.shape[1]) + 1
        terms = (rank * log_below + (2 * n - rank) * log_above) / n
    return np.where(fitted.ok, -n[:, 0] - np.nansum(terms, axis=1), np.nan)


def fit_test(fitted: Fit) -> Floats:
    """The p-value of the Anderson-Darling test in each cell.

    The null distribution comes from samples simulated and refitted in the same way, so it allows for
    estimated parameters, bounds and a prior.
    """
    model, kind = fitted.model, fitted.sample.kind
    statistic = anderson_darling(fitted, unround(fitted.batch.values))
    p_value = np.where(fitted.ok, 0.0, np.nan)
    cells = np.flatnonzero(fitted.ok)
    per_fit = fitted.sample.counts[cells] / (fitted.months[cells].sum(axis=1) if _by_month(model) else 1)
    sizes = _SIZES[np.abs(np.log(per_fit[:, None] / _SIZES)).argmin(axis=1)]
    shapes = fitted.free[cells] & (fitted.design.structure.predictor == SHAPE)
    position = (fitted.coefficients[cells] * shapes).sum(axis=1) / np.maximum(shapes.sum(axis=1), 1)
    position /= _SHAPE_STEP
    below = np.floor(position)
    for node, weight in [(below, 1 - (position - below)), (below + 1, position - below)]:
        keys = np.column_stack([sizes, fitted.order[cells], node]).astype(int)
        for key in np.unique(keys[weight > 0], axis=0):
            size, order, shape_node = key.tolist()
            null = _null_statistics(kind, model, size, order, shape_node * _SHAPE_STEP)
            chosen = (keys == key).all(axis=1)
            larger = null.size - np.searchsorted(null, statistic[cells[chosen]])
            p_value[cells[chosen]] += weight[chosen] * (larger + 1) / (null.size + 1)
    # The simulation cannot vouch for a fit that calls an observed value impossible.
    return np.where(np.isinf(fitted.nll), 0.0, np.minimum(p_value, 1))


def _by_month(model: Model) -> bool:
    return model.seasonality == "monthly"


@lru_cache(maxsize=1024)
def _null_statistics(kind: SampleKind, model: Model, size: int, order: int, shape: float) -> Floats:
    """Sorted statistics of simulated samples. The fits are equivariant, so location and scale are 0 and 1."""
    slots = 1 if model.seasonality == "none" else 12
    if _by_month(model):
        years = min(size, 25)
    else:
        years = max(round(size / slots), 1 if slots == 1 else order + 2)
    if kind != "storms":
        kind = "annual" if slots == BLOCKS_PER_YEAR["annual"] else "monthly"
    generator = np.random.default_rng(0)
    y = (generator.standard_exponential if kind == "storms" else generator.gumbel)(
        size=(_SIMULATIONS, years, slots)
    )
    shape = float(np.clip(shape, *model.shape_bounds)) if model.family.has_shape else 0.0
    values = np.expm1(shape * y) / shape if shape else y
    ready = Sample.of_maxima(values[:, :, 0])
    sample = replace(ready, kind=kind, values=values, season=np.broadcast_to(np.arange(slots), values.shape))
    refitted = fit(sample, model, order=np.full(_SIMULATIONS, order))
    statistics = anderson_darling(refitted, refitted.batch.values)
    return np.sort(statistics[~np.isnan(statistics)])


def shape_test(fitted: Fit) -> tuple[Floats, Floats]:
    """Deviance and p-value of the likelihood-ratio test of GEV against Gumbel, or GPD against exponential.

    Both are fitted by maximum likelihood, with no prior and with this fit's seasons.
    """
    models = [fitted.model.plain(has_shape=has_shape) for has_shape in (False, True)]
    simple, full = (
        fitted if model == fitted.model else fit(fitted.sample, model, order=fitted.order) for model in models
    )
    deviance = np.where(fitted.ok, np.maximum(2 * (simple.nll - full.nll), 0), np.nan)
    n_shapes = (full.free & (full.design.structure.predictor == SHAPE)).sum(axis=1)
    return deviance, np.asarray(chdtrc(np.maximum(n_shapes, 1), deviance))
