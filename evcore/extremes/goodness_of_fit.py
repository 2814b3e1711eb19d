"""Tests of a fit: does the distribution hold, does it need a shape, and does it allow the highest storms?"""

from dataclasses import replace
from functools import lru_cache, singledispatch
from typing import TypeVar, cast

import numpy as np
from scipy.special import chdtrc, pdtrc

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.status import Status, has
from evcore.extremes.bayesian.posterior import BayesianFit
from evcore.extremes.compiled.estimators import fit_compiled
from evcore.extremes.compiled.fitted import CompiledFit
from evcore.extremes.design_matrix import total_weight
from evcore.extremes.fitted import Fit
from evcore.extremes.fitting import fit
from evcore.extremes.model import Model
from evcore.extremes.sampling.sample import Sample, count_by
from evcore.kernels.likelihood import SHAPE

AnyFit = TypeVar("AnyFit", bound=Fit)

POOR_FIT_LEVEL = 0.01

_SIMULATIONS = 2000
# The null distributions change slowly with size and shape, so they are simulated at these alone.
_SIZES = np.array([8, 11, 16, 25, 45, 100, 240])
_SMALL_SIZES = _SIZES[:4]
_SHAPE_STEP = 0.2
_CHI_SQUARED_MOMENTS = np.array([1.0, 2.0])

IMPLAUSIBLE_LEVEL = 0.01
_N_HIGHEST = 3
_MAX_UNSOUND_SHARE = 0.25
_UNSOUND = Status.POOR_FIT | Status.SHAPE_AT_BOUND | Status.OUTSIDE_SUPPORT | Status.SHARED_SHAPE_REJECTED

FALSE_DISCOVERY_RATE = 0.05


def anderson_darling(reduced: Floats, *, maxima: bool) -> Floats:
    """The statistic A2 of each row, against the standard Gumbel distribution or else the exponential."""
    y = np.sort(reduced, axis=1)
    n = np.maximum((~np.isnan(y)).sum(axis=1, keepdims=True), 1)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        direct = -np.exp(-y) if maxima else -np.maximum(y, 1e-12)
        other = np.log(-np.expm1(direct))
        log_below, log_above = (direct, other) if maxima else (other, direct)
        rank = 2 * np.arange(y.shape[1]) + 1
        terms = (rank * log_below + (2 * n - rank) * log_above) / n
    return np.asarray(-n[:, 0] - np.nansum(terms, axis=1))


@singledispatch
def fit_test(fitted: Fit) -> Floats:
    """The p-value of the Anderson-Darling test in each cell, each value judged by its own season.

    The null distribution comes from samples simulated and refitted in the same way, so it allows for
    estimated parameters, bounds and a prior. Harmonics leave it as it is without them, as the slopes of
    a regression do.
    """
    fitted = unweighted(fitted)
    assert isinstance(fitted, CompiledFit)
    if fitted.sample.is_r_largest:
        return _test_of_maxima(fitted)
    model, cells = fitted.model, np.flatnonzero(fitted.ok)
    statistic = anderson_darling(_unrounded_variates(fitted)[cells], maxima=model.family.maxima)
    by_month = model.seasonality == "monthly"
    n_fits = (_season_counts(fitted)[cells] > 0).sum(axis=1) if by_month else np.ones_like(cells)
    sizes = _nearest(fitted.sample.counts[cells] / n_fits, _SMALL_SIZES if by_month else _SIZES)
    shapes = fitted.free[cells] & (fitted.design.structure.predictor == SHAPE)
    position = (fitted.coefficients[cells] * shapes).sum(axis=1) / np.maximum(shapes.sum(axis=1), 1)
    below, beyond = np.divmod(position / _SHAPE_STEP, 1)
    p_value = np.where(fitted.ok, 0.0, np.nan)
    for node, weight in [(below, 1 - beyond), (below + 1, beyond)]:
        keys = np.column_stack([sizes, n_fits, node]).astype(int)
        for key in np.unique(keys[weight > 0], axis=0):
            size, fits, shape_node = key.tolist()
            null = _null_statistics(model, size, fits, shape_node * _SHAPE_STEP)
            chosen = (keys == key).all(axis=1)
            larger = null.size - np.searchsorted(null, statistic[chosen])
            p_value[cells[chosen]] += weight[chosen] * (larger + 1) / (null.size + 1)
    # The simulation cannot vouch for a fit that calls an observed value impossible.
    return np.where(np.isinf(fitted.nll), 0.0, np.minimum(p_value, 1))


def _upper_tail_statistic(hazards: Floats, weights: Floats) -> Floats:
    """Anderson and Darling's with its weight on the upper tail alone, for rows of falling hazards."""
    weights = np.where(np.isnan(hazards), 0, weights)
    above = np.cumsum(weights, axis=1)
    terms = 0.5 + 2 * np.expm1(-hazards) + (2 * above - weights) / above[:, -1:] * hazards
    return total_weight(hazards, weights * terms)


@fit_test.register(BayesianFit)
@np.errstate(all="ignore")
def _upper_tail_test(fitted: BayesianFit) -> Floats:
    """Against the posterior's mean distribution.

    The null distribution is that of a fit of a scale and a shape, whatever the sample's size.
    """
    peaks, null = fitted.peaks, _null_upper_tail_statistics()
    statistic = _upper_tail_statistic(fitted.hazards(peaks.falling), peaks.weights) / peaks.inflation
    return np.where(fitted.ok, (null.size - np.searchsorted(null, statistic) + 1) / (null.size + 1), np.nan)


@lru_cache(maxsize=1)
def _null_upper_tail_statistics() -> Floats:
    hazards = -np.sort(-np.random.default_rng(0).exponential(size=(2 * _SIMULATIONS, 200)), axis=1)
    hazards /= hazards.mean(axis=1, keepdims=True)
    shape = (hazards**2).mean(axis=1, keepdims=True) / 2 - 1  # one step of scoring from the exponential
    hazards /= 1 + shape * hazards / 2
    return np.sort(
        _upper_tail_statistic(hazards / hazards.mean(axis=1, keepdims=True), np.ones(hazards.shape))
    )


def _test_of_maxima(fitted: CompiledFit) -> Floats:
    """Of an r-largest fit: do the yearly maxima follow it? It is taken as known, so p-values run high."""
    reduced = _unrounded_variates(fitted).reshape(fitted.sample.values.shape)[:, :, 0]
    statistic, p_value = anderson_darling(reduced, maxima=True), np.full(len(reduced), np.nan)
    for cell in np.flatnonzero(fitted.ok).tolist():
        size = (_SIMULATIONS, np.sum(~np.isnan(reduced[cell])))
        null = anderson_darling(np.random.default_rng(0).gumbel(size=size), maxima=True)
        p_value[cell] = (np.sum(null >= statistic[cell]) + 1) / (null.size + 1)
    return p_value


def shape_test(fitted: CompiledFit) -> tuple[Floats, Floats]:
    """Deviance and p-value of the likelihood-ratio test of GEV against Gumbel, or GPD against exponential.

    Both are fitted by maximum likelihood, with no prior and with this fit's seasons.
    """
    fitted = unweighted(fitted)
    deviance = _deviance(fitted)
    if fitted.model.seasonality == "harmonic" or fitted.sample.is_r_largest:
        return deviance, np.asarray(chdtrc(1, deviance))
    # Chi-squared rejects too often in small samples, and over twelve months its errors add up.
    # There it is scaled to the simulated mean and variance.
    counts = _season_counts(fitted)
    sizes = _nearest(counts, _SIZES)
    moments = (counts > 0)[..., None] * _CHI_SQUARED_MOMENTS
    scaled = fitted.ok[:, None] & (counts > 0)
    if fitted.model.seasonality == "none":
        scaled &= sizes <= _SMALL_SIZES[-1]
    for size in np.unique(sizes[scaled]).tolist():
        moments[scaled & (sizes == size)] = _null_deviance_moments(fitted.model.plain(has_shape=True), size)
    mean, variance = np.where(fitted.ok, moments.sum(axis=1).T, np.nan)
    return deviance, np.asarray(chdtrc(2 * mean**2 / variance, 2 * mean / variance * deviance))


def unweighted(fitted: AnyFit) -> AnyFit:
    """The tests judge the storms as they were seen, so they need the fit that weighs them all alike."""
    if fitted.sample.kind != "storms" or (fitted.batch.weight == 1).all():
        return fitted
    sample = fitted.sample
    evenly = sample.exposure.sum(axis=2, keepdims=True) * sample.calendar.month_share
    return cast(AnyFit, fit(replace(sample, exposure=evenly), fitted.model))


def _deviance(fitted: CompiledFit) -> Floats:
    models = [fitted.model.plain(has_shape=has_shape) for has_shape in (False, True)]
    simple, full = (
        fitted if model == fitted.model else fit_compiled(fitted.sample, model, order=fitted.order)
        for model in models
    )
    return np.where(fitted.ok, np.maximum(2 * (simple.nll - full.nll), 0), np.nan)


def _unrounded_variates(fitted: CompiledFit) -> Floats:
    """The reduced values with ties spread out, unless that would move one off the support."""
    values, spread = fitted.batch.values, fitted.reduced(fitted.sample.unrounded(fitted.batch.values))
    outside = np.isinf(spread) if fitted.model.family.maxima else np.isinf(spread) | (spread <= 0)
    return np.where(outside, fitted.reduced(values), spread) if outside.any() else spread


def _season_counts(fitted: CompiledFit) -> Ints:
    return count_by(fitted.batch.values, fitted.batch.season, fitted.design.n_seasons)


def _nearest(sizes: Floats | Ints, simulated: Ints) -> Ints:
    return simulated[np.searchsorted(np.sqrt(simulated[:-1] * simulated[1:]), sizes)]


@lru_cache(maxsize=1024)
def _null_statistics(model: Model, size: int, n_fits: int, shape: float) -> Floats:
    """Sorted statistics of records that are `n_fits` samples, each fitted apart."""
    most_fits = 12 if model.seasonality == "monthly" else 1
    variates = _null_variates(model.stationary(), most_fits * _SIMULATIONS, size, shape)
    records = variates.reshape(_SIMULATIONS, -1)[:, : n_fits * size]
    return np.sort(anderson_darling(records[~np.isnan(records).any(axis=1)], maxima=model.family.maxima))


@lru_cache(maxsize=8)
def _null_variates(model: Model, rows: int, size: int, shape: float) -> Floats:
    shape = float(np.clip(shape, *model.shape_bounds)) if model.family.has_shape else 0.0
    refitted = fit_compiled(_standard_sample(model.family.maxima, rows, size, shape), model)
    return refitted.reduced(refitted.batch.values)


@lru_cache(maxsize=64)
def _null_deviance_moments(model: Model, size: int) -> tuple[float, float]:
    """Mean and variance of the deviance of one stationary fit where the shape is 0."""
    sample = _standard_sample(model.family.maxima, 4 * _SIMULATIONS, size, 0.0)
    deviance = _deviance(fit_compiled(sample, model.stationary()))
    return float(np.nanmean(deviance)), float(np.nanvar(deviance))


def _standard_sample(maxima: bool, rows: int, size: int, shape: float) -> Sample:
    """The fits are equivariant, so location 0 and scale 1 stand for all."""
    generator = np.random.default_rng(0)
    y = (generator.gumbel if maxima else generator.standard_exponential)(size=(rows, 1, size))
    return Sample(
        kind="annual" if maxima else "storms",
        values=np.expm1(shape * y) / shape if shape else y,
        season=np.zeros(y.shape, dtype=np.int64),
        exposure=np.ones((rows, 1, 12)),
        origin=np.zeros(rows),
        status=np.zeros(rows, dtype=np.int32),
    )


def highest_storms_test(fitted: Fit, highest_years: Floats) -> Floats:
    """The p-value of the record's three highest yearly maxima, falling along (cell, year), under the fit.

    For the k-th it is the Poisson chance of k or more storms so high. Bonferroni's rule joins the three.
    """
    highest = highest_years[:, :_N_HIGHEST]
    if fitted.sample.kind == "storms":  # the fit says nothing of the years that stayed under its threshold
        highest = np.where(highest > fitted.sample.origin[:, None], highest, np.nan)
    expected = fitted.sample.years_observed[:, None] * fitted.intensities(highest)
    chances = pdtrc(np.arange(highest.shape[1]), np.minimum(expected, 1e6))
    least = np.fmin.reduce(np.where(np.isnan(highest), np.nan, chances), axis=1)
    # A trend's fit is of one year's climate, not of the record's.
    return np.where(fitted.ok & (fitted.model.trend == "none"), np.minimum(_N_HIGHEST * least, 1), np.nan)


def is_sound(values: Floats, status: Ints, highest_storms_p_value: Floats) -> Bools:
    """Whether there is a value that none of the tests speaks against."""
    return np.isfinite(values) & ~has(status, _UNSOUND) & ~(highest_storms_p_value < IMPLAUSIBLE_LEVEL)


def sound_spread(values: Floats, sound: Bools) -> Floats:
    """The highest less the lowest of the sound methods' values (method, cell); NaN where there is none.

    A method that fails in much of a grid has only escaped the tests in the rest.
    """
    fails_widely = sound.sum(axis=1) < (1 - _MAX_UNSOUND_SHARE) * np.isfinite(values).sum(axis=1)
    kept = np.where(sound & ~fails_widely[:, None], values, np.nan)
    return np.asarray(np.fmax.reduce(kept, axis=0) - np.fmin.reduce(kept, axis=0))


def adjusted_p_values(p_values: Floats) -> Floats:
    """The false-discovery rate at which each test is significant (Benjamini and Hochberg). NaN is no test."""
    from scipy.stats import false_discovery_control  # slow to import

    adjusted, tested = np.full(p_values.shape, np.nan, p_values.dtype), np.isfinite(p_values)
    if tested.any():
        adjusted[tested] = false_discovery_control(p_values[tested])
    return adjusted
