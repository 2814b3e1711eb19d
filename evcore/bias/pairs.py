"""A model's values and observations at the same instants: how well they agree, and at what lag."""

from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints, as_floats
from evcore.core.calendars import DAY, HOUR, as_seconds, episode_starts, month_of

UPPER_SHARES = np.arange(90, 100) / 100

_CEILING_STORMS = 6
_CEILING_SPREAD = 0.25  # of the model's; real series under 8 % of noise keep more
_LEAST_SPREAD = 0.03
_NOTICEABLE = 0.01  # of the observed mean
_SCATTER_ALLOWANCE = 1.15  # stretching a model to the observed spread stretches its noise too

_LAGS = np.arange(-36, 37)  # hours: any time zone, and a day's slip
_MIN_HOURS = 2  # waves may take an hour from a buoy to its cell
_MIN_PAIRS = 100
_MAX_PAIRS = 30_000
_CLEARLY_BETTER = 0.85  # the share of the unexplained variance that may remain
_MIN_CORRELATION = 0.7
_PARTS = 4


@dataclass(frozen=True)
class Pairs:
    """A model's values and observations at the same instants.

    Parameters
    ----------
    time : array_like, shape (pair,)
        As datetime64 or in seconds since 1970, in any order. The pairs are sorted by it.
    model, observed : array_like, shape (pair,)
        In the same units.
    """

    time: Ints  # rising, in seconds since 1970 of the standard calendar
    model: Floats
    observed: Floats

    def __post_init__(self) -> None:
        time, model, observed = as_seconds(self.time), as_floats(self.model), as_floats(self.observed)
        if time.ndim != 1 or not time.shape == model.shape == observed.shape:
            raise ValueError("pairs need one model value and one observed value for each time")
        # Storms are counted by the gaps between times.
        order = np.argsort(time, kind="stable") if (time[1:] < time[:-1]).any() else slice(None)
        for name, values in [("time", time), ("model", model), ("observed", observed)]:
            object.__setattr__(self, name, values[order])

    def __len__(self) -> int:
        return int(self.time.size)

    def __getitem__(self, index: Ints | Bools) -> "Pairs":
        return Pairs(self.time[index], self.model[index], self.observed[index])

    @property
    def days(self) -> int:
        return int(np.unique(self.time // DAY).size)

    @property
    def ratio(self) -> float:
        """The observed mean over the model's."""
        return float(self.observed.mean() / self.model.mean())

    @property
    def correlation(self) -> float:
        return float(np.corrcoef(self.model, self.observed)[0, 1])

    @property
    def month(self) -> Ints:
        """From 0."""
        return month_of(self.time)

    @property
    def blocks(self) -> Ints:
        """The stretch that each pair lies in. Stretches are long enough to be nearly independent."""
        days = 30 if self.days >= 300 else 7
        return np.asarray(self.time // (days * DAY) * days)


def count_storms(times: Ints, values: Floats, level: float) -> int:
    return episode_starts(times[values > level]).size


def meets_a_ceiling(pairs: Pairs) -> bool:
    """Whether the highest observed storms are all alike, as under a limit, while the model's are not."""
    spreads = []
    for values in (pairs.model, pairs.observed):
        high = values > np.quantile(values, 0.9)
        starts = episode_starts(pairs.time[high])
        if starts.size < _CEILING_STORMS:
            return False
        spreads.append(np.log(np.sort(np.maximum.reduceat(values[high], starts))[-_CEILING_STORMS:]).std())
    return bool(spreads[0] > _LEAST_SPREAD and spreads[1] < _CEILING_SPREAD * spreads[0])


def nearest_steps(times: Ints, steps: Ints, observed_times: Ints) -> tuple[Ints, Ints, Floats]:
    """Observations within half a step of the model's times: the model's index, their own, and a weight.

    One that lies exactly between two times counts half for each.
    """
    after = np.searchsorted(times, observed_times)
    at = np.concatenate([after - 1, after])
    own = np.tile(np.arange(observed_times.size), 2)
    exists = (at >= 0) & (at < times.size)
    at, own = at[exists], own[exists]
    weight = (np.sign(steps[at] - 2 * np.abs(observed_times[own] - times[at])) + 1) / 2
    return at[weight > 0], own[weight > 0], weight[weight > 0]


def average_by(
    group: Ints, values: Floats, offsets: Ints, weight: Floats, steps: Ints
) -> tuple[Ints, Floats]:
    """The groups whose observations are centred on their instant, by a member's index, and their means."""
    _, first, index = np.unique(group, return_index=True, return_inverse=True)
    total = np.bincount(index, weight)
    centred = np.abs(np.bincount(index, weight * offsets) / total) <= np.maximum(HOUR, steps[first] / 4)
    return first[centred], (np.bincount(index, weight * values) / total)[centred]


def pair_up(times: Ints, steps: Ints, model: Floats, observed_times: Ints, observed: Floats) -> Pairs:
    """Observations averaged over the model's step, centred on each of its times. NaN is missing."""
    valid = np.isfinite(observed)
    observed_times, observed = observed_times[valid], observed[valid]
    at, own, weight = nearest_steps(times, steps, observed_times)
    members, means = average_by(at, observed[own], observed_times[own] - times[at], weight, steps[at])
    pairs = Pairs(times[at[members]], model[at[members]], means)
    return pairs[np.isfinite(pairs.model)]


@dataclass(frozen=True)
class Scores:
    bias: float  # model less observed
    rmse: float
    scatter_index: float  # the errors' standard deviation over the observed mean
    upper_quantile_error: float  # RMS over the 90th to 99th percentiles

    @classmethod
    def of(cls, model: Floats, observed: Floats) -> "Scores":
        error = model - observed
        upper = np.quantile(model, UPPER_SHARES) - np.quantile(observed, UPPER_SHARES)
        rmse, upper_rmse = (float(np.sqrt(np.mean(errors**2))) for errors in (error, upper))
        return cls(float(error.mean()), rmse, float(error.std() / observed.mean()), upper_rmse)

    def worse_than(self, other: "Scores", observed_mean: float) -> str:
        """Which score is noticeably worse, and by how much; empty if none is."""
        for name, before, after, allowance in [
            ("upper-quantile error", other.upper_quantile_error, self.upper_quantile_error, 1.0),
            ("RMSE", other.rmse, self.rmse, _SCATTER_ALLOWANCE),
        ]:
            if after > allowance * before + _NOTICEABLE * observed_mean:
                return f"{name} goes from {before:.2f} to {after:.2f}"
        return ""


@dataclass(frozen=True)
class Lag:
    hours: int  # by which the observations come later
    correlation: float  # at that lag
    correlation_as_given: float


def find_lag(times: Ints, model: Floats, observed_times: Ints, observed: Floats) -> Lag | None:
    """The lag that is clearly better than none, in each quarter of the overlap too. NaN is missing."""
    step = np.median(np.diff(times)) if times.size > 1 else 0
    gaps = np.flatnonzero(np.diff(times) > 1.5 * step) + 1
    times, model = np.insert(times, gaps, times[gaps] - 1), np.insert(model.astype(np.float64), gaps, np.nan)
    within = np.flatnonzero((observed_times >= times[0]) & (observed_times <= times[-1]))
    taken = within[:: within.size // _MAX_PAIRS + 1]
    shifted = np.interp(observed_times[taken] - HOUR * _LAGS[:, None], times, model, np.nan, np.nan)
    whole = np.isfinite(shifted).all(axis=0) & np.isfinite(observed[taken])
    if whole.sum() < _MIN_PAIRS:
        return None
    shifted, observed = shifted[:, whole], observed[taken][whole]
    correlations = _correlations(shifted, observed)
    best, none = int(correlations.argmax()), int(np.flatnonzero(_LAGS == 0)[0])
    parts = [
        _correlations(shifted[[best, none]][:, part], observed[part])
        for part in np.array_split(np.arange(observed.size), _PARTS)
    ]
    is_clear = (
        max(_MIN_HOURS, step / HOUR / 2) <= abs(_LAGS[best]) < _LAGS[-1]
        and correlations[best] > _MIN_CORRELATION
        and 1 - correlations[best] ** 2 < _CLEARLY_BETTER * (1 - max(correlations[none], 0) ** 2)
        and sum(at_lag > as_given for at_lag, as_given in parts) >= _PARTS - 1
    )
    return Lag(int(_LAGS[best]), float(correlations[best]), float(correlations[none])) if is_clear else None


def _correlations(rows: Floats, observed: Floats) -> Floats:
    rows, observed = rows - rows.mean(axis=1, keepdims=True), observed - observed.mean()
    return np.asarray(
        rows @ observed / np.sqrt(np.maximum((rows**2).sum(axis=1) * (observed @ observed), 1e-300))
    )
