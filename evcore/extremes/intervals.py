"""Return values with their intervals. The bootstrap resamples whole years, to keep their dependence."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import singledispatch

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from evcore.core.arrays import Bools, Floats, Ints, any_in_row
from evcore.core.options import require_confidence
from evcore.core.return_periods import Definition, intensities, is_short
from evcore.core.status import Status, flag
from evcore.extremes.compiled.estimators import is_extrapolated
from evcore.extremes.fitted import Fit, return_levels, stops_at_threshold
from evcore.extremes.fitting import fit
from evcore.extremes.model import MAX_RESAMPLES, MIN_SAMPLES, Interval
from evcore.extremes.sampling.sample import Sample

Statistic = Callable[[Fit], Floats]  # as (cell, value)

# A resample may be thinner than its record; refusing those would bias the interval.
_MIN_RESAMPLED = 4
_MAX_FAILED_SHARE = 0.1
_VALUES_PER_BATCH = 1_000_000
# A ready sample of peaks can have thousands of rows: its jackknife leaves out groups of them.
_MAX_JACKKNIFE = 100

_MIN_RESAMPLES = 20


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
