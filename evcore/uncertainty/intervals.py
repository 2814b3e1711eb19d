"""Return values with their confidence intervals."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit

from evcore.core.arrays import Floats, Ints, any_in_row
from evcore.core.options import require_confidence
from evcore.core.return_periods import Definition, intensities, is_short
from evcore.core.status import Status, flag
from evcore.estimation.compiled.fitted import CompiledFit
from evcore.estimation.compiled.shared_shape import with_shape
from evcore.estimation.compiled.trend import is_extrapolated
from evcore.estimation.fitted import Fit, return_levels, stops_at_threshold
from evcore.estimation.model import MAX_RESAMPLES, Interval
from evcore.kernels.likelihood import SHAPE
from evcore.uncertainty.bootstrap import bootstrap_limits

_MIN_RESAMPLES = 20


@dataclass(frozen=True)
class ReturnValues:
    """Return values with their limits, as `return_values` gives them.

    Attributes
    ----------
    value, lower, upper : ndarray, shape (cell, return period)
        In the sample's units; NaN where there is none.
    status : ndarray of int, shape (cell,)
        The fit's bits of `Status`, and those of the values, such as a short record.
    """

    value: Floats
    lower: Floats
    upper: Floats
    status: Ints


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
    """Give a fit's return values, with their intervals.

    Parameters
    ----------
    fitted : Fit
        As `fit` gives it.
    return_periods : array_like
        In years.
    interval : {"auto", "profile", "delta", "bootstrap"}, default "auto"
        "auto" is the cheapest that holds its coverage for the model. For a GPD with a `shape_prior` and no
        seasons, it moves the profile limits up to where they miss as often on each side; "profile" does not.
        The bootstrap resamples whole years. A Bayesian fit has its credible interval.
    month : int, optional
        From 1 to 12, of a seasonal or Bayesian model. The default is the whole year.
    confidence : float, default 0.95
        Of the intervals.
    definition : {"annual_maximum", "recurrence"}, default "annual_maximum"
        The T-year value x has P(annual maximum <= x) = 1 - 1/T, and exp(-1) for T = 1; by "recurrence",
        exp(-1/T) for any T.
    resamples : int, default 1000
        Of a bootstrap.
    seed : int, default 0
        Of a bootstrap.
    cell_keys : ndarray of int, shape (cell,), optional
        A further seed for each cell, so that batching cannot change its bootstrap.

    Returns
    -------
    ReturnValues

    Examples
    --------
    >>> import evcore, numpy as np
    >>> maxima = np.random.default_rng(0).gumbel(8, 1, 40)
    >>> fifty = evcore.return_values(evcore.fit(evcore.Sample.of_maxima(maxima), evcore.Model()), [50])
    >>> [round(each.item(), 1) for each in (fifty.lower, fifty.value, fifty.upper)]
    [11.1, 12.1, 13.6]
    """
    require_confidence(confidence)
    if month is not None and (month not in range(1, 13) or not fitted.model.gives_months):
        raise ValueError(f"values for month {month} need a month from 1 to 12 and a seasonal model")
    if not _MIN_RESAMPLES <= resamples <= MAX_RESAMPLES:
        raise ValueError(f"resamples must be from {_MIN_RESAMPLES} to {MAX_RESAMPLES:,}, not {resamples}")
    method = fitted.model.resolve_interval(interval, fitted.sample.kind, one_month=month is not None)
    if method == "bootstrap" and isinstance(fitted, CompiledFit) and fitted.shared is not None:
        raise ValueError("a shared shape needs interval auto, profile or delta: the bootstrap sees one cell")
    targets = intensities(return_periods, definition)
    value = return_levels(fitted, targets, month)
    limits = np.full((*value.shape, 2), np.nan)
    if method != "bootstrap":
        limits = fitted.limits(targets, month, confidence, interval)
    if method in ("bootstrap", "auto"):
        cells = np.flatnonzero(fitted.ok if method == "bootstrap" else ~fitted.is_regular)
        keys = np.zeros(len(value), dtype=np.int64) if cell_keys is None else cell_keys
        seeds = np.column_stack([np.full_like(keys, seed), keys])
        limits[cells] = bootstrap_limits(fitted, targets, month, confidence, resamples, seeds, cells)
    if isinstance(fitted, CompiledFit):
        limits = _widen_for_shape(fitted, value, limits, targets, month, confidence)
    limits[np.isnan(value)] = np.nan

    short = is_short(fitted.sample.years_used, return_periods)
    status = fitted.status | flag(short & fitted.ok, Status.SHORT_RECORD)
    status |= flag(any_in_row(np.isfinite(value)[..., None] & np.isnan(limits)), Status.NO_INTERVAL)
    if fitted.model.trend != "none":
        status |= flag(fitted.ok & is_extrapolated(fitted), Status.TREND_EXTRAPOLATED)
    if stops_at_threshold(fitted, month):
        below = fitted.levels(targets, month) < fitted.sample.origin[:, None]
        status |= flag(any_in_row(below), Status.BELOW_THRESHOLD)
    return ReturnValues(value, limits[..., 0], limits[..., 1], status)


def interval_used(fitted: Fit, interval: Interval) -> str:
    """For the first cell's all-year values. Limits that `auto` has calibrated are still named profile."""
    if fitted.model.is_bayesian:
        return "credible"
    resolved = fitted.model.resolve_interval(interval, fitted.sample.kind)
    return resolved if resolved != "auto" else "delta" if fitted.is_regular[0] else "bootstrap"


def _widen_for_shape(
    fitted: CompiledFit, value: Floats, limits: Floats, targets: Floats, month: int | None, confidence: float
) -> Floats:
    """Limits (cell, target, 2) that took the shared shape as known, with its own uncertainty added.

    The two errors add in squares on each side: a fit at a given shape says nothing of the shape's error.
    """
    if fitted.shared is None:
        return limits
    shared, share = fitted.shared, (1 + confidence) / 2
    # The cell's true shape may lie as far from the mean as its neighbours' do.
    reach = np.hypot(stdtrit(shared.freedom, share) * shared.error, ndtri(share) * shared.spread)
    # From the bound, where the mean lies beyond it: else both ends could fall on the bound.
    centre = fitted.coefficients[:, SHAPE]
    ends = (np.clip(centre + side * reach, *fitted.model.shape_bounds) for side in (-1, 1))
    one, other = (with_shape(fitted, end).levels(targets, month) - value for end in ends)
    down, up = np.minimum(np.minimum(one, other), 0), np.maximum(np.maximum(one, other), 0)
    widened = np.stack(
        [value - np.hypot(limits[..., 0] - value, down), value + np.hypot(limits[..., 1] - value, up)],
        axis=-1,
    )
    return np.where(np.isfinite(shared.shape)[:, None, None], widened, limits)
