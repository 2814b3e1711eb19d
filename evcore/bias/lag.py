"""The lag at which observations agree best with a model, which gives away a clock that is off."""

from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import HOUR

_LAGS = np.arange(-36, 37)  # hours: any time zone, and a day's slip
_MIN_HOURS = 2  # waves may take an hour from a buoy to its cell
_MIN_PAIRS = 100
_MAX_PAIRS = 30_000
_CLEARLY_BETTER = 0.85  # the share of the unexplained variance that may remain
_MIN_CORRELATION = 0.7
_PARTS = 4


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
