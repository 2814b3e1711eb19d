"""Plots' worth of numbers for choosing a threshold by eye (Coles 2001, section 4.3)."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from evcore.core.arrays import Floats, Ints, as_floats
from evcore.core.options import require_confidence
from evcore.extremes.compiled.estimators import fit_compiled
from evcore.extremes.model import Model
from evcore.extremes.sampling.sample import Sample
from evcore.kernels.likelihood import LOG_SCALE, SHAPE


@dataclass(frozen=True)
class Band:
    """An estimate at each threshold, with its confidence limits; NaN where too few values exceed."""

    estimate: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def normal(cls, estimate: Floats, error: Floats, confidence: float) -> "Band":
        require_confidence(confidence)
        reach = ndtri((1 + confidence) / 2) * error
        return cls(estimate, estimate - reach, estimate + reach)


@dataclass(frozen=True)
class MeanResidualLife:
    threshold: Floats
    count: Ints
    mean_excess: Band


@dataclass(frozen=True)
class ParameterStability:
    threshold: Floats
    count: Ints
    shape: Band
    modified_scale: Band
    status: Ints


def _exceedances(values: ArrayLike, thresholds: ArrayLike) -> tuple[Floats, Floats]:
    """The thresholds, and the values above each as (threshold, value), padded with NaN."""
    series, levels = as_floats(values), np.atleast_1d(as_floats(thresholds))
    if series.ndim != 1 or levels.ndim != 1 or levels.size == 0 or not np.isfinite(levels).all():
        raise ValueError("give one series of independent values, and a list of finite thresholds")
    top = np.append(series[series > levels.min()], np.nan)
    return levels, np.where(top > levels[:, None], top, np.nan)


def mean_residual_life(
    values: ArrayLike, thresholds: ArrayLike, *, confidence: float = 0.95
) -> MeanResidualLife:
    """Give the mean excess E(X - v | X > v) over each threshold v (Coles 2001, section 4.3).

    Where a GPD holds above u, it is the line (scale + shape (v - u)) / (1 - shape).

    Parameters
    ----------
    values : array_like, shape (value,)
        Independent values, such as storm peaks.
    thresholds : array_like, shape (threshold,)
        In the same units.
    confidence : float, default 0.95
        Of the limits.

    Returns
    -------
    MeanResidualLife
        With `threshold`, `count`, and `mean_excess`, which has `estimate`, `lower` and `upper`. Each is
        (threshold,), and NaN where under two values exceed.
    """
    levels, above = _exceedances(values, thresholds)
    count = np.isfinite(above).sum(axis=1)
    mean, error = np.full((2, levels.size), np.nan)
    enough = count > 1
    mean[enough] = np.nanmean(above[enough], axis=1) - levels[enough]
    error[enough] = np.nanstd(above[enough], axis=1, ddof=1) / np.sqrt(count[enough])
    return MeanResidualLife(levels, count, Band.normal(mean, error, confidence))


def parameter_stability(
    values: ArrayLike,
    thresholds: ArrayLike,
    *,
    confidence: float = 0.95,
    shape_bounds: tuple[float, float] = (-0.5, 0.5),
) -> ParameterStability:
    """Fit a GPD above each threshold v (Coles 2001, section 4.3).

    Where one holds, the shape and the modified scale, scale - shape v, stay constant.

    Parameters
    ----------
    values : array_like, shape (value,)
        Independent values, such as storm peaks.
    thresholds : array_like, shape (threshold,)
        In the same units.
    confidence : float, default 0.95
        Of the limits.
    shape_bounds : (float, float), default (-0.5, 0.5)
        Of the fits.

    Returns
    -------
    ParameterStability
        With `threshold`, `count` and `status`; and `shape` and `modified_scale`, which have `estimate`,
        `lower` and `upper`. Each is (threshold,).
    """
    levels, above = _exceedances(values, thresholds)
    sample = replace(Sample.of_peaks(above, threshold=levels.min(), years=1), origin=levels)
    fitted = fit_compiled(sample, Model(distribution="gpd", shape_bounds=shape_bounds))
    scale, shape = fitted.scale[:, 0], fitted.shape[:, 0]
    gradient = np.zeros(fitted.coefficients.shape)
    gradient[:, LOG_SCALE], gradient[:, SHAPE] = scale, -levels
    error = np.sqrt(np.einsum("cp,cpq,cq->c", gradient, fitted.covariance, gradient))
    return ParameterStability(
        levels,
        sample.counts,
        Band.normal(shape, fitted.standard_errors["shape"][:, 0], confidence),
        Band.normal(scale - shape * levels, error, confidence),
        fitted.status,
    )
