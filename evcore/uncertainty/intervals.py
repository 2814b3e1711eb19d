"""Return values with their confidence intervals."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from evcore.core.arrays import Bools, Floats, Ints, any_in_row
from evcore.core.options import require_confidence
from evcore.core.return_periods import Definition, intensities, is_short
from evcore.core.status import Status, flag
from evcore.estimation.compiled.trend import is_extrapolated
from evcore.estimation.fitted import Fit, return_levels, stops_at_threshold
from evcore.estimation.model import MAX_RESAMPLES, Interval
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
    targets = intensities(return_periods, definition)
    value = return_levels(fitted, targets, month)
    limits = np.full((*value.shape, 2), np.nan)
    if method != "bootstrap":
        limits = fitted.limits(targets, month, confidence, interval)
    if (bootstrapped := is_bootstrapped(fitted, interval)) is not None:
        cells = np.flatnonzero(bootstrapped)
        keys = np.zeros(len(value), dtype=np.int64) if cell_keys is None else cell_keys
        seeds = np.column_stack([np.full_like(keys, seed), keys])
        limits[cells] = bootstrap_limits(fitted, targets, month, confidence, resamples, seeds, cells)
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


def is_bootstrapped(fitted: Fit, interval: Interval) -> Bools | None:
    """Whether each cell's limits are the bootstrap's; None for a model whose limits never are."""
    resolved = fitted.model.resolve_interval(interval, fitted.sample.kind)
    if fitted.model.is_bayesian or resolved not in ("bootstrap", "auto"):
        return None
    return fitted.ok if resolved == "bootstrap" else fitted.ok & ~fitted.is_regular


def interval_used(fitted: Fit, interval: Interval) -> str:
    """For the first cell's all-year values. Limits that `auto` has calibrated are still named profile."""
    if fitted.model.is_bayesian:
        return "credible"
    resolved = fitted.model.resolve_interval(interval, fitted.sample.kind)
    return resolved if resolved != "auto" else "delta" if fitted.is_regular[0] else "bootstrap"
