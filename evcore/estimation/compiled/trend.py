"""A linear trend in the location of block maxima, and its test."""

from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, fdtrc

from evcore.core.arrays import Bools, Floats
from evcore.estimation.batch import lay_out
from evcore.estimation.compiled.coefficients import minimise
from evcore.estimation.compiled.fitted import CompiledFit
from evcore.estimation.design_matrix import design_for
from evcore.estimation.fitted import Fit
from evcore.estimation.model import Model
from evcore.kernels.likelihood import LOG_SCALE, SHAPE

_SLACK_YEARS = 2  # a record's last year may be incomplete, and a block is named for the year of its start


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
