"""Whether a record is of one piece: steps between its years, and stretches that are off by one factor.

Every model is linear with Gaussian errors, so its evidence has a closed form. The errors are the weather's,
whose size is known from the months, and a swing, over whose size and memory the evidence is averaged.

Weather alone can double a month's mean. But it does not do so within one step and then undo it within
another, so a stretch is judged by its level against that season's in other years, and by its two ends.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d
from scipy.special import logsumexp, ndtr, stdtrit

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.calendars import DAY, Calendar, by_year_and_month
from evcore.extremes.sampling.block_maxima import Blocks, MonthTotals

_MIN_COVERAGE = 0.6

MIN_YEARS = 10
_MAX_YEARS = 120  # longer records are taken in blocks of years
_SHORTEST_ERA = 3
_STEP_SIZE, _TREND_SIZE = 0.12, 0.12  # prior standard deviations; a trend's is over the whole record
_PRIORS = {"steady": 0.70, "trend": 0.20, "step": 0.07, "trend and step": 0.015, "two steps": 0.015}
_MEMORIES = {0.1: 0.5, 0.5: 0.35, 0.8: 0.15}  # of a swing from one year to the next, with their priors
_SWINGS = {0.003: 0.3, 0.01: 0.22, 0.02: 0.2, 0.03: 0.13, 0.045: 0.08, 0.07: 0.04, 0.11: 0.02, 0.2: 0.01}

_YEARS_FOR_A_LEVEL = 3  # of one calendar month, for it to have a usual level
_MONTH = 30.44 * DAY
_LONGEST_MONTHS = 24
_LEAST_FACTOR = np.log(1.2)
_LEAST_SPREAD, _LEAST_STEP_SCALE = 0.03, 0.004
_PERSISTENT = 0.35  # the share of a month's variance that does not average out over a year or two
_WEATHER_DAYS = 4  # shorter stretches vary no more than this one
_STEEPEST_STEPS, _NEARBY_STEPS = 30, 8
_SHORTEST, _SHORTEST_FILE_STEPS = 5 * DAY, 8
_LEVEL_FREEDOM, _STEP_FREEDOM = 30, 4  # of Student's t
_LOG_ODDS = 5.0
_SURE_SCORE = 6.5  # standard deviations from which the level alone decides


def anomaly_sums(months: Blocks, totals: MonthTotals, calendar: Calendar) -> Floats:
    """As (mean or maximum, actual or usual, year, month): sums over the cells that saw enough of a month."""
    first = int(months.first)
    lengths = np.resize(np.roll(calendar.month_days, -first), months.maximum.shape[1]) * DAY
    seen = months.observed >= _MIN_COVERAGE * lengths
    values = by_year_and_month(np.where(seen, [totals.means(months), months.maximum], 0), first)
    seen = by_year_and_month(seen, first)
    usual = values.sum(axis=2, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    return np.stack([values.sum(axis=1), (usual * seen).sum(axis=1)], axis=1)


@dataclass(frozen=True)
class Changes:
    """Sizes are in the series' own unit, which is meant to be a logarithm."""

    step_probability: float
    trend_probability: float  # of a trend with no step
    steps: tuple[tuple[int, float], ...]  # the likeliest: each one's first year and size
    trend: float  # over the whole record, if it has no step
    with_steps: Floats  # the fit at each year
    with_trend: Floats


def find_changes(years: Ints, values: Floats, weather: float) -> Changes:
    """Of at least MIN_YEARS rising `years`, which may have gaps, and their finite `values`.

    `weather` is the standard deviation that they would have if no month remembered the one before.
    """
    block = np.arange(years.size) // -(-years.size // _MAX_YEARS)
    firsts, count = years[np.unique(block, return_index=True)[1]], np.bincount(block)
    starts = firsts[_SHORTEST_ERA : firsts.size - _SHORTEST_ERA + 1]
    # A model is two of these columns: nothing, the trend, and a step at each year.
    columns = np.vstack([0 * years, (years - years[0]) / np.ptp(years), years >= starts[:, None]])
    sizes = np.array([1, _TREND_SIZE, *[_STEP_SIZE] * starts.size])
    step = 2 + np.arange(starts.size)
    models = {
        "steady": np.array([[0], [0]]),
        "trend": np.array([[0], [1]]),
        "step": np.array([0 * step, step]),
        "trend and step": np.array([0 * step + 1, step]),
        "two steps": 2 + np.array(np.triu_indices(starts.size, _SHORTEST_ERA + 1)),
    }
    pairs = np.hstack(list(models.values()))
    prior = np.concatenate(
        [np.full(m.shape[1], _PRIORS[name] / max(m.shape[1], 1)) for name, m in models.items()]
    )
    series = np.array([np.bincount(block, row) / count for row in (*columns * sizes[:, None], values)])
    evidence = [
        _log_evidence(series, firsts, pairs, weather**2 / count.mean(), memory) + np.log(p)
        for memory, p in _MEMORIES.items()
    ]
    posterior = np.log(prior) + logsumexp(evidence, axis=0)
    posterior = np.exp(posterior - logsumexp(posterior))
    by_model = dict(
        zip(models, np.split(posterior, np.cumsum([m.shape[1] for m in models.values()])), strict=False)
    )

    stepped = ("step", "trend and step", "two steps")
    likeliest = max(stepped, key=lambda name: by_model[name].sum())
    chosen = models[likeliest][:, by_model[likeliest].argmax()]
    step_sizes, with_steps = _least_squares(columns[chosen], values)
    (trend,), with_trend = _least_squares(columns[[1]], values)
    return Changes(
        float(sum(by_model[name].sum() for name in stepped)),
        float(by_model["trend"].sum()),
        tuple((int(starts[i - 2]), float(size)) for i, size in zip(chosen, step_sizes, strict=True) if i > 1),
        float(trend),
        with_steps,
        with_trend,
    )


def _log_evidence(series: Floats, years: Ints, pairs: Ints, weather: float, memory: float) -> Floats:
    """Of each pair of rows of `series` as a model of its last row, with a flat prior on the level."""
    strengths, patterns = np.linalg.eigh(memory ** np.abs(years - years[:, None]))
    variances = weather + np.array(list(_SWINGS))[:, None] ** 2 * strengths
    rows = np.vstack([np.ones(years.size), series]) @ patterns
    products = np.moveaxis((rows / variances[:, None]) @ rows.T, 0, -1)
    level = products[0, 0]
    gram = products[1:, 1:] - products[1:, :1] * products[:1, 1:] / level
    i, j = pairs
    a, b, c, u, v = 1 + gram[i, i], gram[i, j], 1 + gram[j, j], gram[i, -1], gram[j, -1]
    determinant = a * c - b**2
    misfit = gram[-1, -1] - (c * u**2 - 2 * b * u * v + a * v**2) / determinant
    volume = np.log(variances).sum(axis=1) + np.log(level * determinant)
    return np.asarray(logsumexp(-(misfit + volume) / 2, axis=1, b=list(_SWINGS.values())))


def _least_squares(columns: Floats, values: Floats) -> tuple[Floats, Floats]:
    design = np.vstack([columns, np.ones(values.size)]).T
    coefficients = np.linalg.lstsq(design, values)[0]
    return coefficients[:-1], design @ coefficients


@dataclass(frozen=True)
class OddPeriod:
    steps: slice
    factor: float  # over the usual
    error: float  # of its logarithm


def monthly_spread(anomalies: Floats) -> Floats:
    """The standard deviation of each calendar month of `anomalies` (year, month), outliers aside."""
    beside = np.vstack([np.roll(anomalies, shift, axis=1) for shift in (-1, 0, 1)])
    pooled, own = _robust_spread(beside), _robust_spread(anomalies)
    years = np.maximum(np.isfinite(anomalies).sum(axis=0), 2)
    return np.asarray(np.fmax(np.fmax(pooled, (pooled + own) / 2) / np.sqrt(1 - 1 / years), _LEAST_SPREAD))


def _robust_spread(anomalies: Floats) -> Floats:
    sizes = np.abs(anomalies)
    kept = sizes <= 6 * column_medians(sizes)
    return np.asarray(np.sqrt(np.where(kept, sizes**2, 0).sum(axis=0) / np.maximum(kept.sum(axis=0), 1)))


def column_medians(values: Floats) -> Floats:
    """Of (year, month); NaN for a month with too few years."""
    enough = np.isfinite(values).sum(axis=0) >= _YEARS_FOR_A_LEVEL
    return np.where(enough, np.nanmedian(np.where(enough, values, 0), axis=0), np.nan)


def find_odd_periods(
    times: Ints, seconds: Ints, level: Floats, calendar: Calendar, files: Ints
) -> list[OddPeriod]:
    """Among the `level` at each time, which is above 0 or NaN. `files` (file, 2) are ranges of steps."""
    edges = np.searchsorted(times, calendar.edges("monthly", *map(calendar.year, times[[0, -1]])))
    month = np.repeat(np.arange(edges.size - 1), np.diff(edges))
    logs = np.log(np.where(level > 0, level, np.nan))
    levels = _Levels(logs, seconds, month, edges)
    jump = np.concatenate([[np.nan], np.diff(logs), [np.nan]])
    jump[1:-1][np.diff(times) > 1.5 * seconds[:-1]] = np.nan
    if not (np.isfinite(jump).any() and levels.time[-1]):
        return []
    scale = _step_scales(jump, [edges, edges[::12], np.unique(files)])

    # The more stretches of a kind there are to choose from, the more evidence one needs.
    n_months = edges.size - 1
    kinds = [
        (_month_runs(edges), np.log(2 * n_months)),
        (files[np.diff(files)[:, 0] >= _SHORTEST_FILE_STEPS], np.log(max(len(files), 2 * n_months))),
        (_between_jumps(jump / scale, times), 2 * np.log(times.size) - _LOG_ODDS),
    ]
    start, stop = np.vstack([spans for spans, _ in kinds]).T
    cost = np.repeat([cost for _, cost in kinds], [len(spans) for spans, _ in kinds])
    shortest = np.repeat([_SHORTEST, 0, _SHORTEST], [len(spans) for spans, _ in kinds])
    anomaly, spread, months = levels.between(start, stop)
    odd = (np.abs(anomaly) > np.maximum(_LEAST_FACTOR, 1.5 * spread)) & (months * _MONTH > shortest)
    start, stop, cost, anomaly, spread, months = (
        a[odd] for a in (start, stop, cost, anomaly, spread, months)
    )

    signs = np.array([anomaly, jump[start], -jump[stop]])  # three measures of the log of the factor
    scales = np.array([spread, scale[start], scale[stop]])
    gain, factor, error = _best_factor(signs, scales)
    sure = -stdtrit(max(2 * levels.years, 3), ndtr(-_SURE_SCORE + 1.3))
    is_far = (np.abs(anomaly) > max(sure, _SURE_SCORE) * spread) & (months > 0.9)
    by_ends = gain > cost + _LOG_ODDS
    factor, error = np.where(by_ends, factor, anomaly), np.where(by_ends, error, spread)
    score = np.where(by_ends, gain - cost, np.abs(anomaly) / spread - 1e3)
    found: list[OddPeriod] = []
    for i in sorted(np.flatnonzero(by_ends | is_far).tolist(), key=lambda i: -score[i]):
        if all(stop[i] <= other.steps.start or other.steps.stop <= start[i] for other in found):
            found.append(OddPeriod(slice(int(start[i]), int(stop[i])), np.exp(factor[i]), float(error[i])))
    return _merged(sorted(found, key=lambda period: period.steps.start))


class _Levels:
    """The mean log over any stretch, less that of its season."""

    def __init__(self, logs: Floats, seconds: Ints, month: Ints, edges: Ints) -> None:
        weight, n_months = np.where(np.isfinite(logs), seconds, 0), edges.size - 1
        seen = np.bincount(month, weight, n_months)
        means = np.bincount(month, np.nan_to_num(logs) * weight, n_months) / np.maximum(seen, 1)
        means = np.where(seen > _MONTH / 2, means, np.nan).reshape(-1, 12)
        usual = column_medians(means)
        anomaly = logs - usual[month % 12]
        weight = np.where(np.isfinite(anomaly), seconds, 0)
        terms = (weight, weight * np.nan_to_num(anomaly), weight * monthly_spread(means - usual)[month % 12])
        self.time, self._anomaly, self._spread = (np.append(0, np.cumsum(term)) for term in terms)
        self.years = np.isfinite(means).sum() / 12

    def between(self, start: Ints, stop: Ints) -> tuple[Floats, Floats, Floats]:
        """With its standard deviation, and the months observed."""
        time = np.maximum(self.time[stop] - self.time[start], 1)
        anomaly, spread = ((sums[stop] - sums[start]) / time for sums in (self._anomaly, self._spread))
        passing = (1 - _PERSISTENT) * _MONTH / np.maximum(time, _WEATHER_DAYS * DAY)
        return anomaly, spread * np.sqrt(_PERSISTENT + passing), time / _MONTH


def _step_scales(jump: Floats, seams: list[Ints]) -> Floats:
    """A model that restarts with each month, year or file is rougher there, so those have own scales."""
    sizes = np.abs(jump)
    usual = np.nanquantile(sizes, 0.99) / stdtrit(_STEP_FREEDOM, 0.995)
    around = np.r_[np.ones(_NEARBY_STEPS), 0, np.ones(_NEARBY_STEPS)] / (2 * _NEARBY_STEPS)
    nearby = convolve1d(np.nan_to_num(sizes), around, mode="constant")  # as in a calm that is rounded
    scale: Floats = np.maximum(nearby, max(usual, _LEAST_STEP_SCALE))
    for steps in seams:
        if np.isfinite(sizes[steps]).sum() >= 6:
            own = np.nanquantile(sizes[steps], 2 / 3) / stdtrit(_STEP_FREEDOM, 5 / 6)
            scale[steps] = np.maximum(scale[steps], own)
    return scale


def _month_runs(edges: Ints) -> Ints:
    edges = np.unique(edges)
    lengths = range(1, min(_LONGEST_MONTHS + 1, edges.size))
    return np.vstack([np.column_stack([edges[:-length], edges[length:]]) for length in lengths])


def _between_jumps(scores: Floats, times: Ints) -> Ints:
    steepest = np.argpartition(-np.nan_to_num(np.abs(scores)), min(_STEEPEST_STEPS, scores.size - 1))[
        :_STEEPEST_STEPS
    ]
    ends = np.unique([0, *steepest, times.size])
    start, stop = ends[np.array(np.triu_indices(ends.size, 1))]
    length = times[stop - 1] - times[start]
    suits = length < _LONGEST_MONTHS * _MONTH
    return np.column_stack([start[suits], stop[suits]])


def _best_factor(signs: Floats, scales: Floats) -> tuple[Floats, Floats, Floats]:
    """The log likelihood ratio of one factor over none, the log of that factor, and its standard error."""
    freedom = np.array([[_LEVEL_FREEDOM], [_STEP_FREEDOM], [_STEP_FREEDOM]])

    def log_likelihood(factor: Floats | float) -> Floats:
        return np.asarray(
            np.nansum(-(freedom + 1) / 2 * np.log1p(((signs - factor) / scales) ** 2 / freedom), 0)
        )

    weights = np.where(np.isnan(signs), 0, scales**-2)
    trials = np.vstack([signs, np.nansum(signs * weights, axis=0) / weights.sum(axis=0)])
    allowed: Bools = trials * np.sign(signs[0]) > _LEAST_FACTOR
    gains = np.where(allowed, [log_likelihood(trial) - log_likelihood(0) for trial in trials], -np.inf)
    return gains.max(axis=0), np.choose(gains.argmax(axis=0), trials), 1.5 * weights.sum(axis=0) ** -0.5


def _merged(periods: list[OddPeriod]) -> list[OddPeriod]:
    merged = periods[:1]
    for period in periods[1:]:
        last = merged[-1]
        is_alike = abs(np.log(period.factor / last.factor)) < 3 * np.hypot(period.error, last.error)
        if period.steps.start == last.steps.stop and is_alike:
            surer = min(last, period, key=lambda each: each.error)
            merged[-1] = OddPeriod(slice(last.steps.start, period.steps.stop), surer.factor, surer.error)
        else:
            merged.append(period)
    return merged
