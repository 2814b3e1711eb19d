"""Intervals from resampling whole years, which keeps the dependence within a year."""

from collections.abc import Callable
from dataclasses import replace
from functools import singledispatch

import numpy as np
from scipy.special import ndtr, ndtri

from evcore.core.arrays import Floats, Ints
from evcore.estimation.fitted import Fit
from evcore.estimation.fitting import fit
from evcore.estimation.model import MIN_SAMPLES
from evcore.sampling.sample import Sample

Statistic = Callable[[Fit], Floats]  # as (cell, value)

# A resample may be thinner than its record; refusing those would bias the interval.
_MIN_RESAMPLED = 4
_MAX_FAILED_SHARE = 0.1
_VALUES_PER_BATCH = 1_000_000
# A ready sample of peaks can have thousands of rows: its jackknife leaves out groups of them.
_MAX_JACKKNIFE = 100


def bootstrap_limits(
    fitted: Fit,
    targets: Floats,
    month: int | None,
    confidence: float,
    resamples: int,
    seeds: Ints,
    cells: Ints,
) -> Floats:
    """Bias-corrected and accelerated limits (Efron 1987) of these cells, as (cell, target, 2).

    `seeds` has a row for each of the fit's cells.
    """

    def levels(refitted: Fit) -> Floats:
        return refitted.levels(targets, month)

    limits = np.full((cells.size, targets.size, 2), np.nan)
    for row, (cell, estimates) in enumerate(zip(cells.tolist(), levels(fitted)[cells], strict=True)):
        if not np.isfinite(estimates).all():
            continue
        if (replicas := _replicas(fitted, cell, levels, resamples, seeds[cell])) is None:
            continue
        jackknife: Floats = np.empty((0, targets.size))
        if law_to_draw_from(fitted, cell) is None:
            jackknife = _refit(fitted, cell, _leave_out(_years_in_use(fitted, cell)), levels)
        for t, estimate in enumerate(estimates):
            shares = _corrected_shares(estimate, replicas[:, t], jackknife[:, t], confidence)
            limits[row, t] = np.quantile(replicas[:, t], shares)
    return limits


def bootstrap_errors(fitted: Fit, resamples: int, seed: int) -> dict[str, float]:
    """Standard errors of the first cell's parameters, without seasons: half the span of their middle 68 %.

    Their standard deviation would follow the few resamples that run to a bound.
    """
    replicas = _replicas(
        fitted,
        0,
        lambda refitted: np.hstack([*refitted.parameters.values()]),
        resamples,
        np.array([seed, 0]),
    )
    if replicas is None:
        return dict.fromkeys(fitted.parameters, np.nan)
    low, high = np.quantile(replicas, ndtr([-1, 1]), axis=0)
    return dict(zip(fitted.parameters, ((high - low) / 2).tolist(), strict=True))


def _replicas(fitted: Fit, cell: int, measure: Statistic, resamples: int, seed: Ints) -> Floats | None:
    """None where the years are too few, or too many resamples fail."""
    years = _years_in_use(fitted, cell)
    if years.size < MIN_SAMPLES:
        return None
    random = np.random.default_rng(seed)
    replicas = _refit(fitted, cell, random.choice(years, (resamples, years.size)), measure, random)
    return replicas if len(replicas) >= (1 - _MAX_FAILED_SHARE) * resamples else None


def _years_in_use(fitted: Fit, cell: int) -> Ints:
    sample = fitted.sample
    if sample.kind == "storms":  # a year without storms is data too
        return np.flatnonzero(sample.exposure[cell].any(axis=1))
    return np.flatnonzero(np.isfinite(sample.values[cell]).any(axis=1))


def _leave_out(years: Ints) -> Ints:
    """Rows that each lack another year, or another run of years."""
    run = -(-years.size // _MAX_JACKKNIFE)
    return years[(np.arange(0, years.size, run)[:, None] + np.arange(run, years.size)) % years.size]


@singledispatch
def law_to_draw_from(fitted: Fit, cell: int) -> Callable[[Floats], Floats] | None:
    """Values by their hazards, for a kind of fit that resampled years would mislead."""
    return None


def _varied(sample: Sample, fitted: Fit, cell: int, random: np.random.Generator) -> Sample:
    """Resamples, with the chance that drawing rows leaves out."""
    if sample.is_list:  # the number of rows is a Poisson count, of this relative spread
        rows = sample.values.shape[1]
        sample = replace(sample, power=sample.power * random.gamma(rows, 1 / rows, sample.n_cells))
    if quantile := law_to_draw_from(fitted, cell):
        drawn = quantile(random.exponential(size=sample.values.shape))
        sample = replace(sample, values=np.where(np.isnan(sample.values), np.nan, drawn))
    return sample


def _refit(
    fitted: Fit, cell: int, years: Ints, measure: Statistic, random: np.random.Generator | None = None
) -> Floats:
    """The measures of the resamples that could be fitted. The jackknife's have no `random`."""
    rows = max(1, _VALUES_PER_BATCH // (years.shape[1] * max(fitted.sample.values.shape[2], 12)))
    parts = []
    for start in range(0, len(years), rows):
        sample = fitted.sample.resampled(cell, years[start : start + rows])
        if random is not None:
            sample = _varied(sample, fitted, cell, random)
        parts.append(measure(fit(sample, fitted.model, min_samples=_MIN_RESAMPLED)))
    measures = np.concatenate(parts)
    return np.asarray(measures[np.isfinite(measures).all(axis=1)])


def _corrected_shares(estimate: float, replicas: Floats, jackknife: Floats, confidence: float) -> Floats:
    edge = 1 / (replicas.size + 1)
    bias = ndtri(np.clip(np.mean(replicas < estimate), edge, 1 - edge))
    influence = jackknife.mean() - jackknife if jackknife.size else jackknife
    spread = np.sum(influence**2)
    acceleration = np.sum(influence**3) / (6 * spread**1.5) if spread > 0 else 0.0
    z = bias + ndtri((1 + confidence) / 2) * np.array([-1, 1])
    return np.asarray(ndtr(bias + z / np.maximum(1 - acceleration * z, 1e-3)))
