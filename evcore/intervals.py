"""Return values with their confidence intervals."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from evcore.arrays import Floats, Ints, any_in_row
from evcore.bootstrap import bootstrap_limits
from evcore.fitted import Fit
from evcore.kernels.profile import profile_batch
from evcore.levels import Definition, intensities, return_levels
from evcore.model import MOST_RESAMPLES, Interval, Model, require_confidence
from evcore.sharing import widen_for_shape
from evcore.status import Status, flag
from evcore.trend import is_extrapolated

# Ten calendar years can be a day short of ten mean years.
_LEAP_DAY_SLACK = 1 / 365
_LEAST_RESAMPLES = 20
# Mean and shrinkage of the deviance's root for each unit of a profile's lean, and the most lean that counts.
# With these, storms whose shape is drawn from the prior miss as often on each side as the confidence says.
_ROOT_MEAN, _ROOT_SHRINKAGE, _MOST_LEAN = 0.65, 0.13, 0.45


@dataclass(frozen=True)
class ReturnValues:
    value: Floats  # (cell, return period)
    lower: Floats
    upper: Floats
    status: Ints  # (cell,) the fit's, and what this step adds


def return_values(
    fitted: Fit,
    return_periods: ArrayLike,
    *,
    confidence: float = 0.95,
    interval: Interval = "auto",
    definition: Definition = "annual_maximum",
    month: int | None = None,
    resamples: int = 1000,
    seed: int = 0,
    cell_keys: Ints | None = None,
) -> ReturnValues:
    """Return values of the whole year, or of one `month` (1 to 12) of a seasonal model.

    The bootstrap draws from `seed` and each cell's key, so that batching cannot change it.
    """
    require_confidence(confidence)
    if month is not None and (month not in range(1, 13) or fitted.model.seasonality == "none"):
        raise ValueError(f"values for month {month} need a month from 1 to 12 and a seasonal model")
    if not _LEAST_RESAMPLES <= resamples <= MOST_RESAMPLES:
        raise ValueError(f"resamples must be from {_LEAST_RESAMPLES} to {MOST_RESAMPLES:,}, not {resamples}")
    method = fitted.model.resolve_interval(interval, fitted.sample.kind, one_month=month is not None)
    if method == "bootstrap" and fitted.shared is not None:
        raise ValueError("a shared shape needs interval auto, profile or delta: the bootstrap sees one cell")
    targets = intensities(return_periods, definition)
    value = return_levels(fitted, targets, month)
    quantile = float(ndtri((1 + confidence) / 2))
    limits = np.full((*value.shape, 2), np.nan)
    if method == "profile":
        limits = _profile_limits(fitted, value, targets, month, quantile)
        if interval == "auto" and _has_calibration(fitted.model):
            limits = _calibrated(value, limits, quantile)
    elif method != "bootstrap":
        limits = value[..., None] + fitted.level_errors(targets, month)[..., None] * [-quantile, quantile]
    if method in ("bootstrap", "auto"):
        cells = np.flatnonzero(fitted.ok if method == "bootstrap" else ~fitted.is_regular)
        keys = np.zeros(len(value), dtype=np.int64) if cell_keys is None else cell_keys
        seeds = np.column_stack([np.full_like(keys, seed), keys])
        limits[cells] = bootstrap_limits(fitted, targets, month, confidence, resamples, seeds, cells)
    limits = widen_for_shape(fitted, value, limits, targets, month, confidence)
    limits[np.isnan(value)] = np.nan

    short = fitted.sample.years_used + _LEAP_DAY_SLACK < np.max(np.asarray(return_periods)) / 5
    status = fitted.status | flag(short & fitted.ok, Status.SHORT_RECORD)
    status |= flag(any_in_row(np.isfinite(value)[..., None] & np.isnan(limits)), Status.NO_INTERVAL)
    if fitted.model.trend != "none":
        status |= flag(fitted.ok & is_extrapolated(fitted), Status.TREND_EXTRAPOLATED)
    if fitted.sample.kind == "storms":
        below = fitted.levels(targets, month) < fitted.sample.origin[:, None]
        status |= flag(any_in_row(below), Status.BELOW_THRESHOLD)
    return ReturnValues(value, limits[..., 0], limits[..., 1], status)


def _has_calibration(model: Model) -> bool:
    return model.distribution == "gpd" and model.seasonality == "none" and model.shape_prior is not None


def _calibrated(value: Floats, limits: Floats, quantile: float) -> Floats:
    """Profile limits moved up: a fitted GPD's tail is too short more often than too long.

    Through the value and both limits, the level at a root r of the deviance grows as exp(lean r).
    """
    below, above = value - limits[..., 0], limits[..., 1] - value
    with np.errstate(divide="ignore", invalid="ignore"):
        lean = (np.log(above / below) / quantile)[..., None]
        roots = np.array([-quantile, quantile])
        roots = roots + np.minimum(lean, _MOST_LEAN) * (_ROOT_MEAN - _ROOT_SHRINKAGE * roots)
        roots[..., 0] = np.minimum(roots[..., 0], 0)
        moved = value[..., None] + above[..., None] * np.expm1(lean * roots) / np.expm1(lean * quantile)
    return np.where(lean > 0, moved, limits)


def _profile_limits(
    fitted: Fit, value: Floats, targets: Floats, month: int | None, quantile: float
) -> Floats:
    limits = np.full((*value.shape, 2), np.nan)
    cells = any_in_row(np.isfinite(value))
    limits[cells] = profile_batch(
        fitted.design.structure,
        *fitted.batch.cells(cells),
        fitted.free[cells],
        fitted.coefficients[cells],
        fitted.weights(month)[cells],
        targets,
        quantile,
    )
    return limits
