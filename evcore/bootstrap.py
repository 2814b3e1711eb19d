"""Intervals from resampling whole years, which keeps the dependence within a year."""

import numpy as np
from scipy.special import ndtr, ndtri

from evcore.arrays import Floats, Ints
from evcore.fitting import Fit, fit
from evcore.levels import extended_levels
from evcore.model import MIN_SAMPLES

# A resample may be thinner than its record; refusing those would bias the interval.
_MIN_RESAMPLED = 4
_MAX_FAILED_SHARE = 0.1
_VALUES_PER_BATCH = 1_000_000
# A ready sample of peaks can have thousands of rows: its jackknife leaves out groups of them.
_MAX_JACKKNIFE = 100


def bootstrap_limits(
    fitted: Fit, targets: Floats, month: int | None, confidence: float, resamples: int, seeds: Ints
) -> Floats:
    """Bias-corrected and accelerated limits (Efron 1987) as (cell, target, 2). `seeds` has a row a cell."""
    estimates = extended_levels(fitted, targets, month)
    limits = np.full((*estimates.shape, 2), np.nan)
    for cell in np.flatnonzero(np.isfinite(estimates).all(axis=1)).tolist():
        years = _years_in_use(fitted, cell)
        if years.size < MIN_SAMPLES:
            continue
        draws = np.random.default_rng(seeds[cell]).choice(years, (resamples, years.size))
        replicas = _refit(fitted, cell, draws, targets, month)
        if len(replicas) < (1 - _MAX_FAILED_SHARE) * resamples:
            continue
        jackknife = _refit(fitted, cell, _leave_out(years), targets, month)
        for t, estimate in enumerate(estimates[cell]):
            shares = _corrected_shares(estimate, replicas[:, t], jackknife[:, t], confidence)
            limits[cell, t] = np.quantile(replicas[:, t], shares)
    return limits


def _years_in_use(fitted: Fit, cell: int) -> Ints:
    sample = fitted.sample
    if sample.kind == "storms":  # a year without storms is data too
        return np.flatnonzero(sample.exposure[cell].any(axis=1))
    return np.flatnonzero(np.isfinite(sample.values[cell]).any(axis=1))


def _leave_out(years: Ints) -> Ints:
    """Rows that each lack another year, or another run of years."""
    run = -(-years.size // _MAX_JACKKNIFE)
    return years[(np.arange(0, years.size, run)[:, None] + np.arange(run, years.size)) % years.size]


def _refit(fitted: Fit, cell: int, years: Ints, targets: Floats, month: int | None) -> Floats:
    """The levels of the resamples that could be fitted."""
    rows = max(1, _VALUES_PER_BATCH // (years.shape[1] * max(fitted.sample.values.shape[2], 12)))
    parts = []
    for start in range(0, len(years), rows):
        sample = fitted.sample.resampled(cell, years[start : start + rows])
        parts.append(extended_levels(fit(sample, fitted.model, min_samples=_MIN_RESAMPLED), targets, month))
    levels = np.concatenate(parts)
    return np.asarray(levels[np.isfinite(levels).all(axis=1)])


def _corrected_shares(estimate: float, replicas: Floats, jackknife: Floats, confidence: float) -> Floats:
    edge = 1 / (replicas.size + 1)
    bias = ndtri(np.clip(np.mean(replicas < estimate), edge, 1 - edge))
    influence = jackknife.mean() - jackknife if jackknife.size else jackknife
    spread = np.sum(influence**2)
    acceleration = np.sum(influence**3) / (6 * spread**1.5) if spread > 0 else 0.0
    z = bias + ndtri((1 + confidence) / 2) * np.array([-1, 1])
    return np.asarray(ndtr(bias + z / np.maximum(1 - acceleration * z, 1e-3)))
