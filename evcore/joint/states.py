"""A record of sea states at one place: how steep they can be, and how evenly they cover the year."""

from dataclasses import dataclass, field
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from evcore.core.arrays import Bools, Floats, Ints, as_floats
from evcore.core.calendars import HOUR, HOURS_A_YEAR, as_seconds, durations, month_of, nominal_steps
from evcore.core.findings import Finding
from evcore.core.options import require_option
from evcore.extremes.sampling.sample import MONTH_SEEN
from evcore.waves.seas import GRAVITY, USUAL_GAMMA, PeriodKind, ratio_to_peak

CALM = 0.005  # lower values round to 0, where no model here has any density
LONGEST_PERIOD = 50.0  # no sea has such a period, but 99 and 999 are common fill values
WORDS = {"hs": "Hs", "period": "period", "wind_speed": "wind speed"}
UNITS = {"hs": "m", "period": "s", "wind_speed": "m/s"}

# Periods, and the limits of 2 pi Hs / (g T^2) up to the first and from the second.
_STEEPEST = {"tz": ((6, 12), (1 / 10, 1 / 15)), "tp": ((8, 15), (1 / 15, 1 / 25))}
LIMITED_KINDS = tuple(_STEEPEST)
_PERIODS = np.geomspace(0.05, 60, 4000)

_WHOLE_YEAR = 0.9
_HIGH_SHARE = 0.99
_LARGEST_SHIFT = 0.03


@dataclass(frozen=True)
class SeaStates:
    """A record of sea states at one place: arrays as (time,), with NaN where a value is missing.

    Parameters
    ----------
    time : array_like
        As datetime64, or seconds since 1970.
    hs : ndarray
        Significant wave height in m.
    period : ndarray, optional
        Wave period in s. It is never converted to another kind.
    period_kind : {"tp", "tz", "te", "tm"}, optional
        Peak, zero-crossing, energy or mean period.
    wind_speed : ndarray, optional
        In m/s.
    state_hours : float
        Duration of a sea state in hours, to which a `StormTail` is tied.
    year : ndarray of int, optional
        The year of each sea state, by which `contour_band` resamples. The default is the calendar year.
    raw_period : ndarray, optional
        The period before a correction. A fit allows for the steps that a wave model gave it in.

    Notes
    -----
    Fits leave out values under 0.005, which are calms, and periods of 50 s or more, which are fill values.
    """

    time: Ints
    hs: Floats
    period: Floats | None = None
    period_kind: PeriodKind | None = None
    wind_speed: Floats | None = None
    state_hours: float = 1.0
    year: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    raw_period: Floats | None = None

    def __post_init__(self) -> None:
        if self.period_kind is not None:
            require_option("the kind of period", self.period_kind, get_args(PeriodKind))
        if not 0 < self.state_hours < np.inf:
            raise ValueError(f"a sea state lasts more than 0 hours, not {self.state_hours}")
        time = as_seconds(self.time)
        object.__setattr__(self, "time", time)
        if self.year is None or np.size(self.year) == 0:
            years = time.astype("datetime64[s]").astype("datetime64[Y]")
            object.__setattr__(self, "year", years.astype(np.int64) + 1970)
        for name in ("time", "year", "raw_period", *WORDS):
            values = getattr(self, name)
            if values is not None and np.shape(values) != (np.size(self.time),):
                raise ValueError(f"{name} has shape {np.shape(values)}, for {np.size(self.time)} times")

    def columns(self, variables: tuple[str, ...]) -> Floats:
        """As (variable, time), with NaN also for calms and for values that cannot be."""
        for name in variables:
            require_option("a joint model's variable", name, tuple(WORDS))
            if getattr(self, name) is None:
                raise ValueError(f"the record has no {WORDS[name]}")
        values = np.array([as_floats(getattr(self, name)) for name in variables])
        limits = np.array([[LONGEST_PERIOD if name == "period" else np.inf] for name in variables])
        return np.where((values >= CALM) & (values < limits), values, np.nan)


def steepness_limit(period: ArrayLike, period_kind: str | None) -> Floats:
    """Give the highest Hs that a sea of each period can have.

    Parameters
    ----------
    period : array_like
        Period in s.
    period_kind : str or None
        The kind of that period. Only ``"tz"`` and ``"tp"`` have a limit.

    Returns
    -------
    ndarray
        Hs in m, shaped like `period`; NaN for the other kinds.

    Notes
    -----
    The limit on 2 pi Hs / (g T^2) is 1/10 up to a Tz of 6 s and 1/15 from 12 s, or 1/15 up to a Tp of 8 s and
    1/25 from 15 s, and linear between.

    Examples
    --------
    >>> steepness_limit([6.0, 12.0], "tz").round(1).tolist()
    [5.6, 15.0]
    """
    period = np.asarray(period, dtype=np.float64)
    if period_kind not in _STEEPEST:
        return np.full(period.shape, np.nan)
    return np.asarray(np.interp(period, *_STEEPEST[period_kind]) * GRAVITY * period**2 / (2 * np.pi))


def shortest_period(hs: Floats, period_kind: str | None) -> Floats:
    """At the steepness limit. The energy and mean periods take that of Tz, by the JONSWAP ratios."""
    if period_kind in ("te", "tm"):
        return (
            shortest_period(hs, "tz")
            * ratio_to_peak(period_kind, USUAL_GAMMA)
            / ratio_to_peak("tz", USUAL_GAMMA)
        )
    if period_kind is None:
        return np.zeros(np.shape(hs))
    # A hair longer, so that rounding leaves no point over the limit.
    return np.asarray(1.00002 * np.interp(hs, steepness_limit(_PERIODS, period_kind), _PERIODS))


def observed_years(states: SeaStates, chosen: Bools) -> float:
    return float(_years_of_each(states)[chosen].sum())


def _years_of_each(states: SeaStates) -> Floats:
    """By the clock, as `state_hours` need not be the record's step."""
    times, index, repeats = np.unique(states.time, return_inverse=True, return_counts=True)
    return np.asarray((durations(times, nominal_steps(times)) / repeats)[index] / (HOUR * HOURS_A_YEAR))


def season_findings(states: SeaStates, variables: tuple[str, ...]) -> list[Finding]:
    years, words = _years_of_each(states), [WORDS[name] for name in variables]
    whole = np.isfinite(states.columns(variables)).all(axis=0)
    if (covered := years[whole].sum()) < _WHOLE_YEAR:
        return [
            Finding(
                "missing_season",
                "serious",
                f"The fit rests on {covered * HOURS_A_YEAR / 24:.0f} days, which cannot hold all seasons. "
                "Add data.",
            )
        ]
    month = month_of(states.time)
    if unseen := np.count_nonzero(12 * np.bincount(month[whole], years[whole], 12) < MONTH_SEEN):
        return [
            Finding(
                "missing_season",
                "serious",
                f"{unseen} of the 12 months have next to no sea states with {' and '.join(words)}. "
                "The contour holds only for the other months, and is too low if the missing ones are "
                "rough. Add data for them.",
            )
        ]
    values = as_floats(getattr(states, variables[0]))
    values, month = values[np.isfinite(values)], month[np.isfinite(values)]
    plain, even = (
        float(np.quantile(values, _HIGH_SHARE, weights=weights, method="inverted_cdf"))
        for weights in (np.ones(month.size), 1 / np.bincount(month)[month])
    )
    # Months differ in length by a little, which must not count as a step of rounded values.
    step = np.diff(np.unique(values[values >= min(plain, even)])[:2]).sum()
    if abs(plain - even) <= max(_LARGEST_SHIFT * even, 1.5 * step):
        return []
    return [
        Finding(
            "uneven_seasons",
            "caution",
            f"The record covers the seasons unevenly. The {words[0]} exceeded {1 - _HIGH_SHARE:.0%} of the "
            f"time is {plain:.2f} in the fit's data, and {even:.2f} with all months weighed alike: "
            f"the contour is likely too {'low' if plain < even else 'high'}. Fit whole years, or use "
            "the model tail.",
        )
    ]
